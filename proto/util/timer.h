/* Timers without a clock or allocation: the owner says what time it is. A pairing heap. */
#ifndef PROTO_UTIL_TIMER_H
#define PROTO_UTIL_TIMER_H

#include "codec/platform/time.h"

#include <stdbool.h>

/* Negative numbers and NaN give 0; anything above a year gives a year. */
redrpc_time redrpc_time_from_seconds(double seconds);

static inline double redrpc_time_to_seconds(redrpc_time time)
{
    return (double)time / (double)SECOND;
}

typedef struct redrpc_timer redrpc_timer;
typedef void redrpc_timer_callback(redrpc_timer *timer);

/* All zeros is a stopped timer. */
struct redrpc_timer {
    redrpc_timer_callback *callback; /* NULL while stopped */
    redrpc_time due;
    redrpc_timer *child, *sibling;
    redrpc_timer *before; /* the elder sibling, or the parent of a first child */
};

/* All zeros is an empty set. */
typedef struct redrpc_timers {
    redrpc_timer *first;
} redrpc_timers;

/* Starts the timer, or moves it. It is stopped again before its callback runs. */
void redrpc_timer_start(redrpc_timers *timers, redrpc_timer *timer, redrpc_time due,
                        redrpc_timer_callback *callback);
void redrpc_timer_unlink(redrpc_timers *timers, redrpc_timer *timer);

static inline void redrpc_timer_stop(redrpc_timers *timers, redrpc_timer *timer)
{
    if (timer->callback)
        redrpc_timer_unlink(timers, timer);
}

static inline redrpc_time redrpc_timers_next(const redrpc_timers *timers)
{
    return timers->first ? timers->first->due : NEVER;
}

/* Runs every timer that is due by `now`, earliest first. */
void redrpc_timers_run(redrpc_timers *timers, redrpc_time now);

#endif
