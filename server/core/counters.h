/* What the server counts, for rpc/stats and for metrics. */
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
    redrpc_time total_latency;
} redrpc_call_counters;

/* Calls that have ended and are not yet in `by_latency`: see accounts.h. */
typedef struct redrpc_call_run {
    struct redrpc_entry *entry; /* NULL for calls that found no method */
    redrpc_time arrived;
    size_t count;
} redrpc_call_run;

typedef struct redrpc_counters {
    redrpc_call_counters calls;
    uint64_t refused_frames;
    uint64_t connections_accepted, connections_refused;
    uint64_t bytes_in, bytes_out;
    uint64_t writes;
    size_t connections; /* now, as are those below */
    size_t workers;
    size_t calls_waiting; /* for a worker's slot */
    size_t calls_routed;  /* that hold a worker's slot */
    size_t calls_remote;  /* passed to other daemons */
} redrpc_counters;

#endif
