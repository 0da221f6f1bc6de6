/* Listening sockets. They accept by themselves, since libuv hides running out of descriptors. */
#ifndef SERVER_TRANSPORT_LISTENER_H
#define SERVER_TRANSPORT_LISTENER_H

#include "server/transport/endpoint.h"
#include "server/transport/state.h"

/* The rule that only loopback is open without keys or clients' certificates, and TLS needs one. */
bool redrpc_may_listen(const redrpc_transport *transport, const redrpc_endpoint *endpoint,
                       redrpc_error *error);
/*
 * Listens on a bound socket, which it takes even on failure. With `owns_file`, it removes a Unix
 * socket's file when it stops.
 */
bool redrpc_listener_add(redrpc_transport *transport, int descriptor, bool owns_file, bool is_tls,
                         redrpc_error *error);
/* As redrpc_server_address. */
const char *redrpc_listener_address(const redrpc_transport *transport, size_t index);

void redrpc_listeners_stop(redrpc_transport *transport);
/* Once they have stopped, and the loop has settled. */
void redrpc_listeners_free(redrpc_transport *transport);

/* Sets the error, and returns false. */
bool redrpc_cannot_listen(redrpc_error *error, const char *address, const char *cause);

#endif
