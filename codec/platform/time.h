/* The unit of time that every part counts in. */
#ifndef CODEC_PLATFORM_TIME_H
#define CODEC_PLATFORM_TIME_H

#include <limits.h>
#include <stdint.h>

/* Microseconds: a span, or a moment on a clock that is never stepped. */
typedef uint64_t redrpc_time;

#define MILLISECOND ((redrpc_time)1000)
#define SECOND ((redrpc_time)1000000)
#define NEVER UINT64_MAX

/* A span as poll takes it: milliseconds, rounded up, or -1 for NEVER. */
static inline int redrpc_time_to_timeout(redrpc_time span)
{
    if (span == NEVER)
        return -1;
    redrpc_time rounded_up = span / MILLISECOND + (span % MILLISECOND != 0);
    return rounded_up < INT_MAX ? (int)rounded_up : INT_MAX;
}

#endif
