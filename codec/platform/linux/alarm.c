#include "codec/platform/alarm.h"

#include "codec/platform/clock.h"

#include <sys/timerfd.h>
#include <unistd.h>

bool redrpc_alarm_open(redrpc_alarm *alarm)
{
    alarm->due = NEVER;
    alarm->fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    return alarm->fd >= 0;
}

void redrpc_alarm_close(redrpc_alarm *alarm)
{
    if (alarm->fd >= 0)
        close(alarm->fd);
    alarm->fd = -1;
}

void redrpc_alarm_set(redrpc_alarm *alarm, redrpc_time due)
{
    if (due >= alarm->due)
        return;
    /* To the kernel, zero means never. */
    struct itimerspec once = {.it_value = redrpc_time_to_timespec(due ? due : 1)};
    timerfd_settime(alarm->fd, TFD_TIMER_ABSTIME, &once, NULL);
    alarm->due = due;
}

void redrpc_alarm_clear(redrpc_alarm *alarm)
{
    uint64_t rings;
    if (read(alarm->fd, &rings, sizeof rings) > 0)
        alarm->due = NEVER;
}
