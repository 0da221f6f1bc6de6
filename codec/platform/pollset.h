/* A set of descriptors to wait on, which can itself be polled. For one thread at a time. */
#ifndef CODEC_PLATFORM_POLLSET_H
#define CODEC_PLATFORM_POLLSET_H

#include "codec/platform/time.h"

#include <stdbool.h>
#include <stddef.h>

enum {
    POLLSET_BATCH = 8
};

typedef struct redrpc_pollset redrpc_pollset;

typedef struct redrpc_pollset_event {
    void *owner;
    bool readable, writable, hung_up;
} redrpc_pollset_event;

/* NULL, with errno set, on failure. Freeing takes NULL too, and closes no member. */
redrpc_pollset *redrpc_pollset_new(void);
void redrpc_pollset_free(redrpc_pollset *set);

/* Watches for input, and for room to write if that is wanted. Sets errno on failure. */
bool redrpc_pollset_add(redrpc_pollset *set, int fd, void *owner, bool wants_room);
void redrpc_pollset_change(redrpc_pollset *set, int fd, void *owner, bool wants_room);
/* Call it before closing the descriptor, since a child process may hold a copy. */
void redrpc_pollset_remove(redrpc_pollset *set, int fd);

/* Waits at most so long, which may be NEVER, or until a signal. Gives the number of events. */
size_t redrpc_pollset_wait(redrpc_pollset *set, redrpc_time span,
                           redrpc_pollset_event events[POLLSET_BATCH]);

/*
 * A descriptor that is readable while a wait would find something. The set owns it. Where the
 * kernel has no such descriptor, the first call starts a thread, and gives -1 if that fails.
 */
int redrpc_pollset_fd(redrpc_pollset *set);
/* For a set that is never waited on: has that descriptor notice that members have been read. */
void redrpc_pollset_refresh(redrpc_pollset *set);

#endif
