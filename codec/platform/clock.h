/* The clock that is never stepped. For the date, use C11's timespec_get. */
#ifndef CODEC_PLATFORM_CLOCK_H
#define CODEC_PLATFORM_CLOCK_H

#include "codec/platform/time.h"

#include <time.h>

/* Safe from any thread. */
redrpc_time redrpc_clock_now(void);

static inline struct timespec redrpc_time_to_timespec(redrpc_time time)
{
    return (struct timespec){.tv_sec = (time_t)(time / SECOND),
                             .tv_nsec = (long)(time % SECOND * 1000)};
}

#endif
