/*
 * The wait of a command that runs for long. Before each wait, every part says what it waits for;
 * after it, every part looks at what has happened. So there are no callbacks to outlive anything.
 */
#ifndef CLIENT_CLI_LOOP_POLLER_H
#define CLIENT_CLI_LOOP_POLLER_H

#include "codec/platform/time.h"

#include <poll.h>
#include <redbin/buffer.h>

/* Start from all zeros. */
typedef struct poller {
    redbin_buffer entries, results; /* of struct pollfd, and of short pointers */
    redrpc_time due;                /* 0 for none */
} poller;

/* For the next wait only, which stores the descriptor's events in `*happened`, unless NULL. */
void poller_watch(poller *self, int fd, short events, short *happened);
/* Ends the next wait by that moment of redrpc_clock_now, which may be NEVER. */
void poller_wake_at(poller *self, redrpc_time due);
/* Returns the time after the wait. */
redrpc_time poller_wait(poller *self);
void poller_free(poller *self);

#endif
