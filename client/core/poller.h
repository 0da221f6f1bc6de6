/* One descriptor that stands for a client's sockets, its next timer, and wake-ups. */
#ifndef CLIENT_CORE_POLLER_H
#define CLIENT_CORE_POLLER_H

#include "codec/platform/clock.h"
#include "proto/util/timer.h"

#include <redrpc/code.h>

enum {
    POLLER_BATCH = 8
};

typedef struct redrpc_poller {
    int fd, wake_fd, alarm_fd;
    redrpc_time alarm; /* when alarm_fd is set to ring, or NEVER */
    bool woken;        /* by redrpc_poller_nudge, since the last wait that saw it */
} redrpc_poller;

typedef struct redrpc_readiness {
    void *owner;
    bool readable, writable, hung_up;
} redrpc_readiness;

/* Close it even if this fails. */
bool redrpc_poller_init(redrpc_poller *poller, redrpc_error *error);
void redrpc_poller_close(redrpc_poller *poller);

/* Watches for input, and for room to write until told otherwise. Sets errno on failure. */
bool redrpc_poller_add(redrpc_poller *poller, int socket, void *owner);
void redrpc_poller_want_room(redrpc_poller *poller, int socket, void *owner, bool wanted);
void redrpc_poller_remove(redrpc_poller *poller, int socket);

/* Makes the descriptor readable. Safe from any thread, and from a signal handler. */
void redrpc_poller_wake(redrpc_poller *poller);
/* The same for the loop's thread, where repeating it is free. */
void redrpc_poller_nudge(redrpc_poller *poller);
/* Makes it readable at that moment, or earlier. */
void redrpc_poller_set_alarm(redrpc_poller *poller, redrpc_time due);

/* Waits at most so long, or without limit for NEVER, and returns how many sockets are ready. */
size_t redrpc_poller_wait(redrpc_poller *poller, redrpc_time span,
                          redrpc_readiness ready[POLLER_BATCH]);

#endif
