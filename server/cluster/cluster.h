/* Daemons joined by NATS, as the rest of the server sees them. Without NATS, none of it acts. */
#ifndef SERVER_CLUSTER_CLUSTER_H
#define SERVER_CLUSTER_CLUSTER_H

#include "server/core/registry.h"

typedef enum redrpc_cluster_status {
    CLUSTER_OFF,
    CLUSTER_AWAY,
    CLUSTER_JOINED
} redrpc_cluster_status;

/* Checks the settings. It connects from the server's first turn on. */
bool redrpc_cluster_open(redrpc_server *server, redrpc_error *error);
/* The server must have stopped. Sends what is left to send, for a bounded time. */
void redrpc_cluster_close(redrpc_server *server);
redrpc_cluster_status redrpc_cluster_state(const redrpc_server *server);

/* At the start and at the end of the server's turn. */
void redrpc_cluster_receive(redrpc_server *server);
void redrpc_cluster_send(redrpc_server *server);

void redrpc_cluster_drain(redrpc_server *server);
/* Whether a drain must go on, since calls may still be on their way here. */
bool redrpc_cluster_busy(const redrpc_server *server);
/* Once every call has been cancelled. */
void redrpc_cluster_stop(redrpc_server *server);

/* Says that a method has got its first worker, or lost its last. */
void redrpc_cluster_announce(redrpc_server *server, const redrpc_entry *entry, bool served);

/* Whether this call may go to another daemon now. */
bool redrpc_cluster_takes(const redrpc_server *server, const redrpc_call *call);
/* Takes such a call. If no other daemon serves it, a worker here may still get it. */
void redrpc_cluster_forward(redrpc_server *server, redrpc_call *call);

/* Takes a call of rpc/methods, and answers it once the other daemons have added to its map. */
void redrpc_cluster_list(redrpc_server *server, redrpc_call *call, const redbin_value *map);

#endif
