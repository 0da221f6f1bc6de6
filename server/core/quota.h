/* A key's limits on its calls, and its counts. All of the key's connections share them. */
#ifndef SERVER_CORE_QUOTA_H
#define SERVER_CORE_QUOTA_H

#include "proto/session/incoming.h"

typedef struct redrpc_quota {
    uint32_t rate, max_calls; /* 0 for no limit */
    redrpc_time counted_at;
    uint64_t
        used; /* of one second's worth of calls, in millionths of a call; it drains with time */
    size_t in_flight;
    uint64_t calls, over_rate, over_max_calls;
} redrpc_quota;

/* Counts the call until it is settled; or fails it as `busy`, and returns false. */
bool redrpc_quota_admit(redrpc_quota *quota, redrpc_call *call);

static inline void redrpc_quota_settle(redrpc_call *call)
{
    if (call->quota)
        ((redrpc_quota *)call->quota)->in_flight--;
    call->quota = NULL;
}

#endif
