#include "client/core/backoff.h"

#include <sodium.h>

enum {
    MOST_DOUBLINGS = 24,
    RANDOM_STEPS = 1024
};

redrpc_time redrpc_backoff(redrpc_time first, redrpc_time cap, unsigned earlier_pauses)
{
    unsigned doublings = earlier_pauses < MOST_DOUBLINGS ? earlier_pauses : MOST_DOUBLINGS;
    redrpc_time pause = first << doublings < cap ? first << doublings : cap;
    return pause - pause / 2 * randombytes_uniform(RANDOM_STEPS) / RANDOM_STEPS;
}

redrpc_time redrpc_retry_after(const redrpc_answer *refusal)
{
    if (refusal->code != REDRPC_BUSY || redbin_type_of(refusal->value) != REDBIN_MAP)
        return 0;
    return redrpc_time_from_seconds(redbin_get_float(redbin_get(refusal->value, "retry-after")));
}
