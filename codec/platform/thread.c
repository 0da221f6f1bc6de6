#include "codec/platform/thread.h"

#include "codec/platform/clock.h"

#include <signal.h>

int redrpc_thread_start(pthread_t *thread, void *(*run)(void *context), void *context)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int status = pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return status;
}

int redrpc_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t monotonic;
    int status = pthread_condattr_init(&monotonic);
    if (status != 0)
        return status;
#if !defined __APPLE__ && !defined _WIN32
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
#endif
    status = pthread_cond_init(condition, &monotonic);
    pthread_condattr_destroy(&monotonic);
    return status;
}

bool redrpc_condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, redrpc_time due)
{
    if (due == NEVER)
        return pthread_cond_wait(condition, lock) == 0;
#if defined __APPLE__ || defined _WIN32 /* whose conditions know only the date */
    redrpc_time now = redrpc_clock_now();
    struct timespec span = redrpc_time_to_timespec(due > now ? due - now : 0);
    return pthread_cond_timedwait_relative_np(condition, lock, &span) == 0;
#else
    struct timespec until = redrpc_time_to_timespec(due);
    return pthread_cond_timedwait(condition, lock, &until) == 0;
#endif
}
