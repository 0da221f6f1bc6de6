/*
 * The base of a client: its lock, its queue of events, and the threads that are inside it.
 *
 * One lock guards the whole client, and is released only to sleep and to run the user's code. Input
 * and timers never run that code: they post events, which a wait runs afterwards. So the library is
 * in the middle of nothing when a callback, or another thread, enters it.
 *
 * Of the threads that wait, one polls for all, and the others sleep until they are woken. One
 * thread at a time, not always the polling one, runs events; the hub knows it as the loop's thread.
 */
#ifndef CLIENT_CORE_LOOP_H
#define CLIENT_CORE_LOOP_H

#include "client/core/poller.h"
#include "client/core/tracing.h"
#include "codec/platform/semaphore.h"
#include "proto/session/hub.h"

typedef struct redrpc_loop redrpc_loop;
typedef struct redrpc_event redrpc_event;

struct redrpc_event {
    redrpc_link link;
    void (*run)(redrpc_event *event);
};

typedef bool redrpc_condition(const void *subject);

/* One thread's time inside one public function. It lives on that function's stack. */
typedef struct redrpc_scope {
    redrpc_loop *loop;
    bool in_pool;      /* the thread is one that runs blocking handlers */
    bool wants_events; /* it runs them whenever no other thread does */
    bool runs_events;
    unsigned interruptions; /* those up to this count are not meant for it */

    /* While it waits. */
    redrpc_condition *holds;
    const void *subject;
    bool is_told; /* redrpc_loop_rouse is called when its condition may hold */
    bool asleep;
    redrpc_link link;
    redrpc_semaphore alarm;
} redrpc_scope;

typedef struct redrpc_loop_events {
    /* Write what can be written now. */
    void (*send)(redrpc_loop *loop);
    /* The last thread is leaving a closed client. This frees the loop, with the lock still held. */
    void (*destroy)(redrpc_scope *scope);
} redrpc_loop_events;

struct redrpc_loop {
    redrpc_hub hub;
    redrpc_poller poller;
    const redrpc_loop_events *owner;
    pthread_mutex_t lock;
    bool shared; /* only the functions that exist to run events do so */

    redrpc_link events;
    unsigned depth;       /* of the scopes that run events, one inside the other */
    size_t scope_count;   /* on all threads but the pool's */
    bool needs_attention; /* something may be ready to send */
    redrpc_time last_poll;
    bool closing; /* no call is accepted */
    bool doomed;  /* the last scope frees the client as it ends */

    atomic_uint interruptions;
    unsigned interruptions_reported; /* by the outermost scope that runs events */
    unsigned interruptions_spent;    /* the same, as of the end of that scope */
    unsigned interruptions_noticed;  /* on behalf of the sleepers */

    redrpc_scope *polling; /* or NULL */
    redrpc_time polling_until;
    bool poller_woken;
    redrpc_link told_sleepers, checked_sleepers;
    redrpc_link roused; /* to be woken once the lock is released */
    size_t waking;      /* roused, and not yet running */
};

/* The loop must not move afterwards. On failure there is nothing to close. */
bool redrpc_loop_init(redrpc_loop *loop, const redrpc_limits *limits,
                      const redrpc_hub_events *hub_events, const redrpc_loop_events *owner,
                      redrpc_error *error);
/* With the lock released, and no other thread inside. */
void redrpc_loop_close(redrpc_loop *loop);

/* These need no lock. The first two are safe in a signal handler. */

/* Ends the poll under way, or else the next. */
void redrpc_loop_wake(redrpc_loop *loop);
void redrpc_loop_interrupt(redrpc_loop *loop);
/* Marks the calling thread as one of this loop's pool: it runs no events, and is not interrupted.
 */
void redrpc_loop_join_pool(redrpc_loop *loop);

void redrpc_loop_lock(redrpc_loop *loop);
/* Also wakes whoever must act on what was done under the lock. */
void redrpc_loop_unlock(redrpc_loop *loop);

/* These take the lock, around a public function that may wait. */
void redrpc_loop_enter(redrpc_loop *loop, redrpc_scope *scope);
/* The same for one that runs events even in a shared client. */
void redrpc_loop_enter_to_run(redrpc_loop *loop, redrpc_scope *scope);
void redrpc_loop_leave(redrpc_scope *scope);

/* The rest need the lock. */

/* Queues the event, unless it is queued already. list_remove withdraws it. */
void redrpc_loop_post(redrpc_loop *loop, redrpc_event *event);
/* Reads the clock into the hub. */
redrpc_time redrpc_loop_tick(redrpc_loop *loop);

/* Makes the scope the one that runs events, if it wants that and no other thread does it. */
void redrpc_loop_claim_events(redrpc_scope *scope);
bool redrpc_loop_may_run_event(const redrpc_scope *scope);
/* Whether the scope's function must give up: the client is interrupted, or closed. */
bool redrpc_loop_must_stop(const redrpc_scope *scope);
/* The same, for a function that will tell its caller so; which uses the interruption up. */
bool redrpc_loop_report_stop(const redrpc_scope *scope);
/* Whether a waiting scope has something to do, other than to send. */
bool redrpc_loop_has_work(const redrpc_scope *scope);

/* Releases the lock until the scope is roused, or has work, or is the one to poll. */
void redrpc_loop_sleep(redrpc_scope *scope);
void redrpc_loop_rouse(redrpc_scope *scope);

/* Around the user's code, which runs without the lock. Its calls take on the trace, if any. */
static inline void redrpc_loop_begin_callback(redrpc_loop *loop, redrpc_tracing *tracing,
                                              const redrpc_trace *trace)
{
    redrpc_tracing_begin(tracing, trace);
    redrpc_loop_unlock(loop);
}

static inline void redrpc_loop_end_callback(redrpc_loop *loop, const redrpc_tracing *tracing)
{
    redrpc_tracing_end(tracing);
    redrpc_loop_lock(loop);
}

static inline redrpc_time redrpc_loop_now(const redrpc_loop *loop)
{
    return redrpc_hub_now(&loop->hub);
}

/* Has the owner's `send` called before the client, or the user's loop, next sleeps. */
static inline void redrpc_loop_attend_soon(redrpc_loop *loop)
{
    loop->needs_attention = true;
}

static inline redrpc_time earlier(redrpc_time a, redrpc_time b)
{
    return a < b ? a : b;
}

#endif
