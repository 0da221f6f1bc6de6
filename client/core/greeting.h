/* What a client and a daemon say of the connection itself: hellos, the key's proof, pings, bye. */
#ifndef CLIENT_CORE_GREETING_H
#define CLIENT_CORE_GREETING_H

#include "client/core/connection.h"

/* Fails the connection unless it is ready within its patience. */
void redrpc_greeting_expect(redrpc_connection *connection);
/* Sends the hello on a socket that has just connected. */
void redrpc_greeting_start(redrpc_connection *connection);
/* The best account of why the connection is over. */
void redrpc_greeting_explain(const redrpc_connection *connection, redrpc_error *why);

/* The session's events of these names. */
void redrpc_greeting_control(redrpc_session *session, const redrpc_message *message,
                             redbin_graph *graph, const uint8_t *payload, size_t size);
void redrpc_greeting_refused(redrpc_session *session, redrpc_code code, const char *reason);

#endif
