#include "server/core/quota.h"

#include <inttypes.h>
#include <stdio.h>

/* Nobody knows when a call will end, so this is only a pause that keeps retries cheap. */
#define WAIT_FOR_A_CALL (100 * MILLISECOND)

/* The time until the rate allows one more call. */
static redrpc_time wait_for_rate(redrpc_quota *quota, redrpc_time now)
{
    redrpc_time passed = now - quota->counted_at;
    uint64_t drained = passed < SECOND ? passed * quota->rate : UINT64_MAX;
    uint64_t most = quota->rate * SECOND;
    quota->counted_at = now;
    quota->used = quota->used < most ? quota->used : most; /* a reload may have lowered the rate */
    quota->used = quota->used > drained ? quota->used - drained : 0;
    return quota->used + SECOND <= most ? 0 : (quota->used + SECOND - most) / quota->rate + 1;
}

static bool refuse(redrpc_call *call, const char *limit, uint32_t amount, redrpc_time wait)
{
    unsigned milliseconds = (unsigned)((wait + MILLISECOND - 1) / MILLISECOND);
    char text[256];
    snprintf(text, sizeof text, "the key %s may have %" PRIu32 " %s; try again in %u ms",
             call->key_name, amount, limit, milliseconds);
    redrpc_call_end(call, &(redrpc_answer){.code = REDRPC_BUSY,
                                           .text = text,
                                           .value = redbin_pack(call->graph, "#[retry-after: t]",
                                                                milliseconds / 1000.0)});
    return false;
}

bool redrpc_quota_admit(redrpc_quota *quota, redrpc_call *call)
{
    if (quota->max_calls && quota->in_flight >= quota->max_calls) {
        quota->over_max_calls++;
        return refuse(call, "calls in flight (max-calls)", quota->max_calls, WAIT_FOR_A_CALL);
    }
    if (quota->rate) {
        redrpc_time wait = wait_for_rate(quota, redrpc_hub_now(call->hub));
        if (wait > 0) {
            quota->over_rate++;
            return refuse(call, "calls a second (rate)", quota->rate, wait);
        }
        quota->used += SECOND;
    }
    quota->calls++;
    quota->in_flight++;
    call->quota = quota;
    return true;
}
