/* A descriptor that any thread can make readable, to end another thread's wait. */
#ifndef CODEC_PLATFORM_WAKEUP_H
#define CODEC_PLATFORM_WAKEUP_H

#include <stdbool.h>

typedef struct redrpc_wakeup {
    int fd; /* to poll for reading; -1 if opening failed */
    int sending_fd;
} redrpc_wakeup;

/* Sets errno on failure. Closing is allowed either way. */
bool redrpc_wakeup_open(redrpc_wakeup *wakeup);
void redrpc_wakeup_close(redrpc_wakeup *wakeup);

/* Safe from any thread and from a signal handler; keeps errno. */
void redrpc_wakeup_send(const redrpc_wakeup *wakeup);
/* Forgets all that were sent so far. Never blocks. */
void redrpc_wakeup_clear(const redrpc_wakeup *wakeup);

#endif
