/* The server's libuv loop, as the rest of the server sees it. */
#ifndef SERVER_TRANSPORT_TRANSPORT_H
#define SERVER_TRANSPORT_TRANSPORT_H

#include "server/core/server.h"
#include "server/transport/endpoint.h"

/* Sets `server->transport`. */
bool redrpc_transport_open(redrpc_server *server, redrpc_error *error);
/* Closes every socket, and runs the loop until the thread pool has given back its handlers. */
void redrpc_transport_quiesce(redrpc_server *server);
void redrpc_transport_close(redrpc_server *server);

/* From any thread: makes the loop take a turn. */
void redrpc_transport_wake(redrpc_server *server);
/* Makes redrpc_server_run return. */
void redrpc_transport_halt(redrpc_server *server);
/* Sets the hub's time from the clock, and returns it. */
redrpc_time redrpc_transport_tick(redrpc_server *server);

/* Whether some socket has an owner, or bytes to send. */
bool redrpc_transport_busy(const redrpc_server *server);
/* The rule that only loopback is open without keys. */
bool redrpc_transport_may_listen(const redrpc_server *server, const redrpc_endpoint *endpoint,
                                 redrpc_error *error);
void redrpc_transport_stop_listening(redrpc_server *server);
/* Tells each socket's owner that the server is draining. */
void redrpc_transport_announce_drain(redrpc_server *server);

/* Starts the pool's threads. libuv aborts if it cannot, which must not wait for a peer's call. */
void redrpc_transport_start_pool(redrpc_server *server);
/* Runs a handler on the thread pool. */
void redrpc_transport_run_blocking(redrpc_server *server, redrpc_handler *handler, void *context,
                                   redrpc_call *call);

#endif
