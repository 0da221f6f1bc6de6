/* The two hellos that open a connection: the client's name and key, and the daemon's limits. */
#ifndef CLIENT_CORE_GREETING_H
#define CLIENT_CORE_GREETING_H

#include "client/core/relay.h"
#include "proto/auth/credential.h"

#include <redrpc/client.h>

#define NOT_A_DAEMON "what answers there is not a redrpc daemon"

/* What a client says to each daemon. It greets one at a time. */
typedef struct redrpc_greeting {
    const redbin_value *name; /* or NULL */
    redrpc_local_relay relay;
    bool compact, keeps_max_frame;
    redrpc_credential *credential; /* NULL without a key */
    const char *key_file;          /* absolute */
    bool key_is_named;
    redrpc_error unreadable; /* why the key file could not be read again, if it could not */
} redrpc_greeting;

/* Keeps its strings and values in the graph. Close it even if this fails. */
bool redrpc_greeting_init(redrpc_greeting *greeting, const redrpc_client_options *options,
                          redbin_graph *graph, redrpc_error *error);
void redrpc_greeting_close(redrpc_greeting *greeting);

/*
 * Sends the hello on a new session, with the key that the key file holds by now. `address` is for
 * the relay, and is NULL on a connection that bypasses it.
 */
bool redrpc_greeting_send(redrpc_greeting *greeting, redrpc_session *session, const char *address,
                          redrpc_error *why);
/* Takes the daemon's hello, and gives the session and its hub the limits that it announces. */
bool redrpc_greeting_accept(redrpc_greeting *greeting, redrpc_session *session,
                            const redrpc_message *hello, const uint8_t *payload, size_t size,
                            redrpc_error *why);
/* How many calls the daemon takes at once, by its hello. */
size_t redrpc_greeting_max_calls(const redrpc_message *hello);
/* The error for a key that the daemon did not accept. */
void redrpc_greeting_blame_key(const redrpc_greeting *greeting, redrpc_error *why);

#endif
