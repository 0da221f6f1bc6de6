/* One connection to NATS after another, with the same subscriptions on each. These calls block. */
#ifndef SERVER_CLUSTER_NATS_CONNECTION_H
#define SERVER_CLUSTER_NATS_CONNECTION_H

#include "server/cluster/nats/envelope.h"
#include "server/cluster/nats/interests.h"
#include "server/cluster/nats/servers.h"
#include "server/cluster/nats/state.h"

/* For one thread. */
typedef struct redrpc_nats_connection {
    natsConnection *handle;   /* NULL while there is none */
    natsConnection *previous; /* after a move, until it has drained */
    redrpc_nats_state state;
    redrpc_nats_servers *servers;
    redrpc_interests interests;
    int64_t timeout_ms;
    _Atomic size_t unfinished; /* connections; their last callback must count this down */
} redrpc_nats_connection;

/* Checks the settings, and does not connect. The callbacks are borrowed. Close it either way. */
bool redrpc_nats_connection_init(redrpc_nats_connection *self, const redrpc_nats_settings *settings,
                                 const redrpc_nats_callbacks *callbacks, redrpc_error *error);
/* It must have no connection, and no callback may be left to run. */
void redrpc_nats_connection_close(redrpc_nats_connection *self);

void redrpc_nats_connect(redrpc_nats_connection *self);
/* Goes to another server without a gap, so some messages may come twice. Stays if there is none. */
void redrpc_nats_move(redrpc_nats_connection *self);
/* Waits until the server has what was sent. */
void redrpc_nats_disconnect(redrpc_nats_connection *self);

/* Without a connection, a message is dropped. */
void redrpc_nats_send(redrpc_nats_connection *self, const redrpc_envelope *envelope);
/* Brings the state up to date after a callback from the library. */
void redrpc_nats_check(redrpc_nats_connection *self);

#endif
