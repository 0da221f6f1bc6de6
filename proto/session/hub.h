/* What the sessions of one loop share: limits, time, spare memory, and other threads' answers. */
#ifndef PROTO_SESSION_HUB_H
#define PROTO_SESSION_HUB_H

#include "proto/session/call_table.h"
#include "proto/session/limits.h"
#include "proto/session/message.h"
#include "proto/session/options.h"
#include "proto/session/task.h"
#include "proto/util/list.h"
#include "proto/util/table.h"

#include <pthread.h>
#include <redrpc/call.h>
#include <stdatomic.h>

enum {
    SPARE_BUFFERS = 1024,
    CODE_COUNT = REDRPC_LOST + 1,
    COPIES_PER_WORK = 32 /* copying a byte is this much cheaper than making one */
};

/* For the steps of every call that have a second, rare caller, and so would not be inlined. */
#define HOT_INLINE static inline __attribute__((always_inline))

typedef enum redrpc_role {
    /* Answers for a cancelled call at once, and names the caller by the key that it proved. */
    ROLE_DAEMON,
    /* Answers for a cancelled call when its handler ends, so that the daemon holds the slot. */
    ROLE_CLIENT
} redrpc_role;

typedef struct redrpc_hub redrpc_hub;
struct redrpc_answer;

typedef struct redrpc_hub_events {
    /* From any thread, with the hub's lock held: have the loop call redrpc_hub_run soon. */
    void (*wake)(redrpc_hub *hub);
    /* A call's outcome is settled, whether or not it could be sent. May be NULL. */
    void (*settled)(redrpc_hub *hub, redrpc_call *call, const struct redrpc_answer *outcome);
    /* A handler is about to start a timer, so the hub's time should be fresh. May be NULL. */
    void (*before_timer)(redrpc_hub *hub);

    /* These are for a client, whose users' callbacks may wait for input. Each may be NULL. */

    /* Around a handler's use of its call. The loop's thread changes only under this lock. */
    void (*lock)(redrpc_hub *hub);
    void (*unlock)(redrpc_hub *hub);
    /* A handler's callback is due, and is left for redrpc_call_take_due_hook. */
    void (*hook_due)(redrpc_hub *hub, redrpc_call *call);
    /* Its owner has ended a call, which is about to be freed. */
    void (*ended)(redrpc_hub *hub, redrpc_call *call);
} redrpc_hub_events;

struct redrpc_hub {
    redrpc_role role;
    const redrpc_hub_events *events;
    const redrpc_call_table *call_table;
    redrpc_limits limits;
    _Atomic redrpc_time now;
    redrpc_timers timers;
    redrpc_runner *runner; /* for heavy messages; or NULL */
    size_t work; /* grows, and wraps, with what the loop does: about the bytes that it has made */

    redrpc_table calls;    /* from peers, by session and id */
    redrpc_table requests; /* to peers, likewise */
    uint32_t next_session;
    redrpc_link live_calls; /* every call that outlasted its arrival and has not ended */
    size_t live_count;
    size_t live_bytes; /* that those calls hold */

    redbin_graph *constants;
    const redbin_value *kind_words[KIND_UNKNOWN];
    const redbin_value *code_words[CODE_COUNT];
    redbin_graph *scratch; /* the parts of a message being written; reset after each */
    redrpc_options_memo options;
    /* Set anew for each frame, and kept only because clearing them each time shows in a profile. */
    redbin_read_options reading;
    redbin_write_options writing;

    redrpc_link spare_calls;
    size_t spare_call_count;
    redbin_buffer spare_buffers[SPARE_BUFFERS];
    size_t spare_buffer_count, spare_buffer_bytes;

    _Atomic pthread_t thread; /* the one that runs the loop */
    pthread_mutex_t lock;
    pthread_cond_t item_taken;
    redrpc_link handoffs; /* calls for which another thread left something; under the lock */
    atomic_bool has_handoffs;
};

/* The hub must not move afterwards. False when out of memory, or if libsodium cannot start. */
bool redrpc_hub_init(redrpc_hub *hub, redrpc_role role, const redrpc_limits *limits,
                     const redrpc_hub_events *events);
/* Every session must have ended, and no other thread may still hold a call. Frees those left. */
void redrpc_hub_close(redrpc_hub *hub);

/* Makes the calling thread the loop's. */
void redrpc_hub_adopt_thread(redrpc_hub *hub);

static inline bool redrpc_on_loop_thread(const redrpc_hub *hub)
{
    return pthread_equal(pthread_self(), atomic_load_explicit(&hub->thread, memory_order_relaxed));
}

static inline redrpc_time redrpc_hub_now(const redrpc_hub *hub)
{
    return atomic_load_explicit(&hub->now, memory_order_relaxed);
}

/* Call this before feeding a session, or starting a call on one. */
static inline void redrpc_hub_set_time(redrpc_hub *hub, redrpc_time now)
{
    atomic_store_explicit(&hub->now, now, memory_order_relaxed);
}

static inline void redrpc_hub_after(redrpc_hub *hub, redrpc_timer *timer, redrpc_time delay,
                                    redrpc_timer_callback *callback)
{
    redrpc_timer_start(&hub->timers, timer, redrpc_hub_now(hub) + delay, callback);
}

/* Acts on other threads' answers, and runs due timers; redrpc_timers_next says when again. */
void redrpc_hub_run(redrpc_hub *hub);
/* Cancels every call that has not ended, casts included. */
void redrpc_hub_cancel_all(redrpc_hub *hub, redrpc_code code, const char *reason);

/* An empty buffer, with memory if there is some to spare. */
redbin_buffer redrpc_hub_take_buffer(redrpc_hub *hub);
/* Keeps or frees its memory, and leaves it empty. */
void redrpc_hub_give_buffer(redrpc_hub *hub, redbin_buffer *buffer);
/* Whether most of a buffer's memory is idle, as when a large spare one holds a few bytes. */
static inline bool redrpc_buffer_is_slack(const redbin_buffer *buffer)
{
    return buffer->capacity > 4 * buffer->size + 4096;
}
/* Shrinks such a buffer to its content, which may move. Limits count bytes, and not idle memory. */
void redrpc_buffer_tighten(redbin_buffer *buffer);

/* Frees the spare buffers that are larger than this, and says whether there were any. */
bool redrpc_hub_trim_buffers(redrpc_hub *hub, size_t capacity);
/* Frees all the spare memory. */
void redrpc_hub_trim(redrpc_hub *hub);

#endif
