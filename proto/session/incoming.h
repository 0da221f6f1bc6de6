/* The inside of a redrpc_call, and what the loop's thread does with one. */
#ifndef PROTO_SESSION_INCOMING_H
#define PROTO_SESSION_INCOMING_H

#include "proto/session/call_table.h"
#include "proto/session/request.h"
#include "proto/session/trace.h"

typedef struct redrpc_call_hook {
    redrpc_handler *callback;
    void *context;
    bool due; /* only where the hub has a `hook_due` event */
} redrpc_call_hook;

/* What a handler leaves for the loop to send. */
typedef enum redrpc_handoff {
    HANDOFF_NONE,
    HANDOFF_ITEM,
    HANDOFF_END
} redrpc_handoff;

/* For a stream that goes on when a heavy item turns out to be unwritable. Its owner embeds it. */
typedef struct redrpc_item_watch {
    bool is_writing; /* another thread is writing an item, and no further one may be sent */
    void (*on_written)(struct redrpc_item_watch *watch, bool has_succeeded);
} redrpc_item_watch;

struct redrpc_call {
    /* Kept while it is spare. */
    const redrpc_call_table *table; /* must be first */
    redrpc_hub *hub;
    redbin_graph *graph;
    redrpc_link hub_link; /* in the hub's live or spare calls */

    redrpc_session *session; /* NULL once that has ended, or has stopped counting this call */
    int32_t id;              /* 0 for a cast */
    uint32_t credit;         /* items for which the caller has room */
    const redbin_value *method, *args;
    const char *key_name;
    redrpc_time arrived, deadline;
    /* For whoever dispatches it. Each starts as 0. */
    void *target, *quota, *worker;
    redrpc_time started; /* when it stopped waiting; 0 while it is in a queue */

    bool has_timeout; /* of its own; else its deadline is the default one */
    bool arriving;    /* within the session's `call` event, which frees it if it ends there */
    bool ended;       /* by its owner */
    bool settled;     /* its outcome is decided; anything more is dropped */
    bool streamed;    /* an item was sent, so the handler has run */
    bool listed;      /* in the hub's table by id */
    _Atomic redrpc_code cancelled;
    redrpc_call_hook on_cancel, on_room, on_time;
    redrpc_timer timer; /* the deadline, then the grace after a cancellation */
    redrpc_timer handler_timer;
    redrpc_timer refill_timer; /* of a cast that streams */
    redrpc_table_node node;
    redrpc_link session_link;
    size_t bytes;        /* that it holds, as counted by the session and the hub */
    redbin_buffer frame; /* into which its values point, if they were not copied */
    size_t pins, pinned_bytes;
    bool is_spent; /* it was given back while pinned */
    redbin_graph *item_graph;
    redrpc_item_watch *item_watch; /* or NULL; whoever sets it clears it before ending the call */
    bool item_waits;               /* another thread waits for room for its item */

    /* From other threads, under the hub's lock. */
    redrpc_link handoff_link;
    redrpc_handoff handoff;
    redrpc_answer handed;
    bool item_sent;

    redrpc_trace trace;
    redrpc_name name;
};

/* A call with an empty graph and no session, into which to decode. NULL when out of memory. */
redrpc_call *redrpc_call_take(redrpc_hub *hub);
void redrpc_call_give_back(redrpc_call *call);
/* Keeps its graph and frame, even once it is given back, until it is unpinned as often. */
redrpc_call *redrpc_call_pin(redrpc_call *call);
void redrpc_call_unpin(redrpc_call *call);

/* The value as one of the call's graph: putting it in a block copies it only if it is of another.
 */
static inline const redbin_value *redrpc_call_adopt(redrpc_call *call, const redbin_value *value)
{
    return redbin_at(redbin_append(call->graph, redbin_new_block(call->graph), value), 0);
}

/* The call that holds the values of a peer's answer; NULL if the answer arose here. */
static inline redrpc_call *redrpc_answer_source(const redrpc_answer *answer)
{
    return answer->graph ? OWNER(answer->graph, redrpc_call, graph) : NULL;
}

/* Makes the message, decoded in the call's graph, a call of the session; or refuses it. */
void redrpc_call_arrive(redrpc_call *call, redrpc_session *session, const redrpc_message *message);
/* The session's call with this id, or NULL. */
redrpc_call *redrpc_call_find(const redrpc_session *session, int32_t id);

/* Ends the call with an answer whose values may be of any graphs. */
void redrpc_call_end(redrpc_call *call, const redrpc_answer *answer);
/* Ends it with a failure that arose here. */
static inline void redrpc_call_refuse(redrpc_call *call, redrpc_code code, const char *text)
{
    redrpc_call_end(call, &(redrpc_answer){.code = code, .text = text});
}

/* Sends an item for which there is credit. If that fails, so does the call; its owner ends it. */
bool redrpc_call_send_item_from(redrpc_call *call, const redbin_value *item, redrpc_call *source);

static inline bool redrpc_call_send_item(redrpc_call *call, const redbin_value *item)
{
    return redrpc_call_send_item_from(call, item, NULL);
}

/* What redrpc_call_room gives, without taking a lock. */
static inline size_t redrpc_call_usable_credit(const redrpc_call *call)
{
    if (atomic_load_explicit(&call->cancelled, memory_order_relaxed) != REDRPC_OK)
        return 0;
    if (call->id && call->session && redrpc_session_congested(call->session)) {
        call->session->streams_wait = true;
        return 0;
    }
    return call->credit;
}

/* Sends or refuses the item for which another thread waits, if that can be done now. */
void redrpc_call_retry_item(redrpc_call *call);
/* Adds credit, which may be 0, and tells the owner if there is room. */
void redrpc_call_offer_room(redrpc_call *call, uint32_t credit);
/* Settles the call as failed, and tells its owner, who must still end it. */
void redrpc_call_cancel(redrpc_call *call, redrpc_code code, const char *reason);
/* The same without telling the owner, who learns it from a result. */
void redrpc_call_abort(redrpc_call *call, redrpc_code code, const char *reason);
/* Runs one of the owner's callbacks, which may end the call, unless that has happened. */
void redrpc_call_run_hook(redrpc_call *call, redrpc_call_hook *hook);
/* Where the hub has a `hook_due` event: the first hook that was left, or NULL. */
redrpc_call_hook *redrpc_call_due_hook(redrpc_call *call);
/* Takes that hook for the caller to run. It has no callback if there is no longer a need. */
redrpc_call_hook redrpc_call_take_due_hook(redrpc_call *call);
/* Sets the timer for the deadline. */
void redrpc_call_watch_deadline(redrpc_call *call);
/* Cuts it loose from its session. */
void redrpc_call_detach(redrpc_call *call);

static inline redrpc_time redrpc_call_remaining(const redrpc_call *call)
{
    redrpc_time now = redrpc_hub_now(call->hub);
    return call->deadline > now ? call->deadline - now : 0;
}

#endif
