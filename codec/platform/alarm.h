/* A descriptor that becomes readable at a set moment. For one thread at a time. */
#ifndef CODEC_PLATFORM_ALARM_H
#define CODEC_PLATFORM_ALARM_H

#include "codec/platform/time.h"

#include <stdbool.h>

typedef struct redrpc_alarm {
    int fd;                             /* to poll for reading; -1 if opening failed */
    redrpc_time due;                    /* as last set, or NEVER */
    struct redrpc_alarm_thread *thread; /* where the kernel has no such descriptor */
} redrpc_alarm;

/* Sets errno on failure. Closing is allowed either way. */
bool redrpc_alarm_open(redrpc_alarm *alarm);
void redrpc_alarm_close(redrpc_alarm *alarm);

/*
 * Makes it readable at that moment of redrpc_clock_now, or earlier. It is never moved later: one
 * early ring is cheaper than a system call for each deadline that was met.
 */
void redrpc_alarm_set(redrpc_alarm *alarm, redrpc_time due);
/* If it has rung, makes it unreadable and unset. Never blocks. */
void redrpc_alarm_clear(redrpc_alarm *alarm);

#endif
