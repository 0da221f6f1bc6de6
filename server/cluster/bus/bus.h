/* NATS as the loop sees it: messages are queued during a turn, and leave together at its end. */
#ifndef SERVER_CLUSTER_BUS_BUS_H
#define SERVER_CLUSTER_BUS_BUS_H

#include "server/cluster/bus/subject.h"
#include "server/cluster/nats/link.h"
#include "server/core/server.h"

/* How long work waits for a connection that was just lost, or is first being made. */
#define RECONNECT_PATIENCE SECOND

enum {
    MOST_NODES = 1024
};

typedef struct redrpc_bus {
    redrpc_server *server;
    const char *prefix;
    uint64_t node;       /* this daemon's number */
    redrpc_time timeout; /* the silence after which another daemon counts as gone */

    redrpc_nats *nats;
    redrpc_nats_state state;
    redrpc_time away_since;
    redbin_buffer outbox;
    size_t backlog; /* bytes that the link has yet to send */
} redrpc_bus;

static inline redrpc_time redrpc_bus_now(const redrpc_bus *bus)
{
    return redrpc_hub_now(&bus->server->hub);
}

/* Whether there is no connection, and it is no longer worth waiting for one. */
static inline bool redrpc_bus_is_away(const redrpc_bus *bus)
{
    return !bus->state.connected && redrpc_bus_now(bus) - bus->away_since >= RECONNECT_PATIENCE;
}

/* Has the link subscribe, or leave. */
void redrpc_bus_post(redrpc_bus *bus, redrpc_envelope_kind kind, const char *subject);
/* False if the message was dropped: there is no connection, no memory, or too much waits. */
bool redrpc_bus_publish(redrpc_bus *bus, const redrpc_envelope *message);
/* The same to a node's subject. */
bool redrpc_bus_publish_to(redrpc_bus *bus, redrpc_destination to, redrpc_envelope message);

#endif
