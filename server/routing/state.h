/* What the router's files share: workers, their methods, and the routes by which calls reach them.
 */
#ifndef SERVER_ROUTING_STATE_H
#define SERVER_ROUTING_STATE_H

#include "server/core/heap.h"
#include "server/core/peer.h"
#include "server/core/registry.h"
#include "server/routing/relay.h"

typedef struct redrpc_router_settings {
    size_t max_methods;
} redrpc_router_settings;

typedef struct redrpc_router {
    redrpc_server *server;
    const redrpc_router_settings *settings;
    redrpc_link workers;
    redrpc_table registrations; /* by redrpc_registration_key */
    redrpc_link spare_routes;
    uint32_t last_number; /* of a worker or a method */
    size_t worker_count, method_count;
    size_t registered_bytes;
    size_t calls_waiting, calls_routed;
} redrpc_router;

typedef struct redrpc_worker {
    redrpc_attachment attachment;
    redrpc_link link;
    redrpc_router *router;
    redrpc_peer *peer;
    uint32_t number;
    redrpc_link registrations;
    redrpc_link suspended; /* the registrations that its key has ceased to allow */
    redrpc_heap parked;    /* see choice.h; by the next turn in each one's queue, or earlier */
    size_t slots, busy;
    redrpc_time overdue_since; /* when it last let a cancelled call outlast the grace time */
    bool was_overdue;

    redrpc_request ping;
    redrpc_timer ping_timer;
} redrpc_worker;

/* The state of a registry's entry that workers serve. */
typedef struct redrpc_routed_method {
    redrpc_router *router;
    uint32_t number;
    redrpc_link registrations; /* oldest first */
    size_t slots;              /* of their workers */
    redrpc_queue waiting;
    redrpc_heap ranked;     /* see choice.h */
    redrpc_time work_given; /* the sum of what its calls were expected to take */
    redrpc_time usual_time; /* of a call, over all its workers */
} redrpc_routed_method;

/* One worker's registration of one method. */
typedef struct redrpc_registration {
    redrpc_table_node node;
    redrpc_worker *worker;
    redrpc_routed_method *method;
    redrpc_spec *spec;
    redrpc_link method_link, worker_link;
    redrpc_heap_node heap_node;
    bool is_parked;
    redrpc_time usual_time; /* of a call; 0 until one has been timed */
    redrpc_time chosen_at;  /* the method's `work_given` when it last got a call */
} redrpc_registration;

/* One call, from the queue to the end of the worker's answer. */
typedef struct redrpc_route {
    redrpc_place place; /* whose link also lists the spare routes */
    redrpc_router *router;
    redrpc_relay relay;
    redrpc_routed_method *method; /* while it waits */
    redrpc_worker *worker;        /* while it holds a slot */
    uint32_t timed_method;        /* its method's number, if the workers are being compared; or 0 */
    redrpc_time started;
} redrpc_route;

static inline redrpc_entry *redrpc_entry_of(const redrpc_routed_method *method)
{
    return OWNER(method, redrpc_entry, state);
}

static inline uint64_t redrpc_registration_key(const redrpc_worker *worker, uint32_t method)
{
    return (uint64_t)worker->number << 32 | method;
}

/* The worker's registration of the method with this number, or NULL. */
static inline redrpc_registration *redrpc_registration_find(const redrpc_worker *worker,
                                                            uint32_t method)
{
    uint64_t key = redrpc_registration_key(worker, method);
    redrpc_table_node *node = redrpc_table_find(&worker->router->registrations, key);
    while (node && OWNER(node, redrpc_registration, node)->worker != worker)
        node = redrpc_table_seek(node->next, key);
    return node ? OWNER(node, redrpc_registration, node) : NULL;
}

static inline bool redrpc_worker_has_room(const redrpc_worker *worker)
{
    const redrpc_peer *peer = worker->peer;
    return worker->busy < worker->slots && !peer->away && !peer->closed && !peer->session.broken &&
           !redrpc_session_congested(&peer->session);
}

/* Whether it is still at a call that the daemon gave up on, as far as anyone can tell. */
static inline bool redrpc_worker_overdue(const redrpc_worker *worker)
{
    return worker->overdue_since > worker->peer->last_heard;
}

#endif
