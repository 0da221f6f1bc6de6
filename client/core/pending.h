/* A call or cast that the client has accepted: its record, from then until it has ended. */
#ifndef CLIENT_CORE_PENDING_H
#define CLIENT_CORE_PENDING_H

#include "client/core/dialer.h"
#include "client/core/result.h"
#include "client/core/tracing.h"

/* All of a client's calls. */
typedef struct redrpc_pendings {
    redrpc_loop *loop;
    redrpc_dialer *dialer;

    /* Set by the owner. */
    redrpc_result_pool *results;
    size_t max_calls;
    bool timeout_given; /* the dialer's timeout is the user's, and not the default */

    redrpc_table tickets;
    redrpc_ticket last_ticket;
    redrpc_link all, waiting, spares;
    size_t bytes, spare_count;
} redrpc_pendings;

typedef enum redrpc_manner {
    MANNER_STARTED, /* its callbacks run as events */
    MANNER_AWAITED, /* the function that waits for it takes its items and its result */
    MANNER_CAST
} redrpc_manner;

typedef struct redrpc_pending {
    redrpc_pendings *set;
    redrpc_manner manner;
    redrpc_ticket ticket;
    redrpc_table_node node;
    redrpc_link link;  /* among all of the set, or its spares */
    redrpc_link place; /* among those that wait to be sent, or a connection's unwritten ones */
    redrpc_event event;
    redrpc_scope *waiter; /* of an awaited call */

    /* Until the call ends, the result's graph holds the method and the arguments. */
    redrpc_result *result;
    const redbin_value *method, *args;
    size_t bytes;
    redrpc_trace trace;
    void (*on_item)(redrpc_result *item, void *context);
    void (*on_end)(redrpc_result *result, void *context);
    void *context;

    redrpc_request request;
    redrpc_connection *connection; /* NULL unless it is in flight */
    uint64_t frame_end;            /* in that connection's output */
    redrpc_timer timer;
    redrpc_time delay, timeout, deadline;
    bool tells_timeout; /* false leaves the daemon to assume its own */
    bool open_ended;
    bool resumes;      /* it is made again if its daemon goes away, even after items */
    unsigned refusals; /* the last of which is in the result */

    redrpc_link items;
    uint32_t window, unreturned, consumed; /* items since they were last made room for */
    bool streamed, paused, delivering, ended;
} redrpc_pending;

void redrpc_pendings_init(redrpc_pendings *set, redrpc_dialer *dialer);
/* Every call must have been released. */
void redrpc_pendings_close(redrpc_pendings *set);

/* Takes everything from the request but its arguments; or returns NULL. */
redrpc_pending *redrpc_pending_new(redrpc_pendings *set, const redrpc_client_request *request,
                                   redrpc_manner manner, redrpc_error *error);
/* Forgets it, and returns its result, which the caller now owns. */
redrpc_result *redrpc_pending_release(redrpc_pending *pending);
redrpc_pending *redrpc_pending_find(const redrpc_pendings *set, redrpc_ticket ticket);

/* Takes it off its connection, or out of the queue. */
void redrpc_pending_detach(redrpc_pending *pending);
/* Ends it with the result that it has. */
void redrpc_pending_finish(redrpc_pending *pending);
/* Ends it with a failure that arose here, and tells the daemon. */
void redrpc_pending_abandon(redrpc_pending *pending, redrpc_code code, const char *text);

/* Whether the call has an item or its result to hand over now. */
bool redrpc_pending_is_due(const void *pending);
/* If it has, posts its event, or wakes the thread that waits for it. */
void redrpc_pending_announce(redrpc_pending *pending);

#endif
