/* Workers, what they offer, and the routes by which calls reach them. */
#ifndef SERVER_ROUTING_WORKER_H
#define SERVER_ROUTING_WORKER_H

#include "server/core/registry.h"
#include "server/routing/relay.h"
#include "server/routing/router.h"

struct redrpc_router {
    redrpc_link spare_routes;
    uint64_t next_ticket;
    size_t method_count; /* that workers serve */
    size_t offer_bytes;
};

struct redrpc_worker {
    redrpc_peer *peer;
    redrpc_link offers;
    /* Its offers for which calls may wait: a heap as for timers, ordered by tickets and never run.
     */
    redrpc_timers wanted;
    size_t slots, busy;
    redrpc_time overdue_since; /* when it last let a cancelled call outlast the grace time */

    redrpc_request ping;
    redrpc_timer ping_timer;
};

/* One worker's registration of one method. */
typedef struct redrpc_offer {
    redrpc_worker *worker;
    redrpc_entry *entry;
    redrpc_spec *spec;
    redrpc_link entry_link, worker_link;
    redrpc_timer wanted; /* its `due` is no later than the ticket of the first call that waits */
} redrpc_offer;

/* One call, from the queue to the end of the worker's answer. */
typedef struct redrpc_route {
    redrpc_link link; /* in its entry's queue, or among the spare ones */
    redrpc_server *server;
    redrpc_relay relay;
    redrpc_entry *entry;   /* while it waits */
    uint64_t ticket;       /* its place among all the calls that wait */
    redrpc_worker *worker; /* while it holds a slot */
} redrpc_route;

/* Whether it is still at a call that the daemon gave up on, as far as anyone can tell. */
static inline bool redrpc_worker_overdue(const redrpc_worker *worker)
{
    return worker->overdue_since > worker->peer->last_heard;
}

/* queue.c: the provider for every method that workers serve. */
void redrpc_queue_take(redrpc_server *server, redrpc_entry *entry, redrpc_call *call);
/* Notes that calls wait for this offer's method, for when its worker next has room. */
void redrpc_queue_want(redrpc_offer *offer);
/* Finds another way for the calls that wait for a method whose last worker has gone. */
void redrpc_queue_disband(redrpc_server *server, redrpc_entry *entry);

/* route.c: a route for a call, or NULL when out of memory. */
redrpc_route *redrpc_route_new(redrpc_server *server, redrpc_call *call);
/* Frees it, and returns its call if it still has one. */
redrpc_call *redrpc_route_free(redrpc_route *route);
/* Sends the call to the worker, or ends it with the reason why it cannot. */
void redrpc_route_start(redrpc_route *route, redrpc_worker *worker);

/* liveness.c: pings the worker from now on, whenever it is idle and silent. */
void redrpc_liveness_watch(redrpc_worker *worker);

#endif
