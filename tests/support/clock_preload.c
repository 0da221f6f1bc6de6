/* Preloaded into a daemon: its steady clock runs ahead by the seconds in the file CLOCK_LEAD. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

static const atomic_uint *lead;

__attribute__((constructor)) static void map_lead(void)
{
    const char *path = getenv("CLOCK_LEAD");
    int file = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    lead = mmap(NULL, sizeof *lead, PROT_READ, MAP_SHARED, file, 0);
    if (lead == MAP_FAILED)
        abort();
    close(file);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved. */

EXPORTED int clock_gettime(clockid_t clock, struct timespec *time)
{
    int (*real)(clockid_t, struct timespec *) = dlsym(RTLD_NEXT, "clock_gettime");
    int status = real(clock, time);
    if (clock == CLOCK_MONOTONIC && lead)
        time->tv_sec += (time_t)*lead;
    return status;
}

EXPORTED int timerfd_settime(int timer, int flags, const struct itimerspec *due,
                             struct itimerspec *before)
{
    int (*real)(int, int, const struct itimerspec *, struct itimerspec *) =
        dlsym(RTLD_NEXT, "timerfd_settime");
    struct itimerspec shifted = *due;
    if (flags & TFD_TIMER_ABSTIME) {
        time_t seconds = due->it_value.tv_sec - (time_t)*lead;
        shifted.it_value.tv_sec = seconds > 0 ? seconds : 1;
    }
    return real(timer, flags, &shifted, before);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
