/* What the foundation counts. Subsystems keep their own counts. */
#ifndef SERVER_CORE_COUNTERS_H
#define SERVER_CORE_COUNTERS_H

#include "proto/session/hub.h"

enum {
    LATENCY_BUCKETS = 12
};

/* Bucket n holds the calls that took at most this long; the last one has no bound. */
static inline redrpc_time redrpc_latency_bound(unsigned bucket)
{
    return (redrpc_time)16 << 2 * bucket;
}

/* Of the calls that have ended. */
typedef struct redrpc_call_counters {
    uint64_t by_code[CODE_COUNT];
    uint64_t by_latency[LATENCY_BUCKETS]; /* each call is in one bucket */
    redrpc_time total_latency, total_wait;
} redrpc_call_counters;

static inline uint64_t redrpc_call_count(const redrpc_call_counters *counters)
{
    uint64_t count = 0;
    for (unsigned code = 0; code < CODE_COUNT; code++)
        count += counters->by_code[code];
    return count;
}

/* Calls that have ended and are not yet in `by_latency`: see accounting.h. */
typedef struct redrpc_call_run {
    struct redrpc_entry *entry; /* NULL for calls that found no method */
    redrpc_time arrived;
    size_t count;
} redrpc_call_run;

typedef struct redrpc_counters {
    redrpc_call_counters calls;
    uint64_t refused_frames;
    uint64_t bytes_in, bytes_out, writes; /* counted by the carriers */
} redrpc_counters;

#endif
