#include "codec/platform/clock.h"

redrpc_time redrpc_clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (redrpc_time)now.tv_sec * SECOND + (redrpc_time)now.tv_nsec / 1000;
}
