#include "codec/platform/clock.h"
#include "codec/platform/thread.h"

int redrpc_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t monotonic;
    int status = pthread_condattr_init(&monotonic);
    if (status != 0)
        return status;
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    status = pthread_cond_init(condition, &monotonic);
    pthread_condattr_destroy(&monotonic);
    return status;
}

bool redrpc_condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, redrpc_time due)
{
    if (due == NEVER)
        return pthread_cond_wait(condition, lock) == 0;
    struct timespec until = redrpc_time_to_timespec(due);
    return pthread_cond_timedwait(condition, lock, &until) == 0;
}
