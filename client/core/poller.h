/* The descriptors that a client waits on, and the one that stands for them in the user's loop. */
#ifndef CLIENT_CORE_POLLER_H
#define CLIENT_CORE_POLLER_H

#include "codec/platform/alarm.h"
#include "codec/platform/pollset.h"
#include "codec/platform/wakeup.h"

typedef struct redrpc_watch redrpc_watch;

struct redrpc_watch {
    int fd;
    /* May remove and free this watch, but no other. */
    void (*ready)(redrpc_watch *watch, const redrpc_pollset_event *event);
};

typedef struct redrpc_poller {
    redrpc_pollset *set;
    redrpc_wakeup wakeup; /* a member of the set */
    unsigned removals;    /* when this changes, events found earlier may name a freed watch */

    /* A set of its own, so that no waiting thread takes what is meant for the user's loop. */
    redrpc_pollset *exposed; /* NULL until it is asked for */
    redrpc_wakeup work;
    bool has_work;
    redrpc_alarm alarm;
} redrpc_poller;

/* Sets errno on failure. Close it either way. */
bool redrpc_poller_init(redrpc_poller *poller);
void redrpc_poller_close(redrpc_poller *poller);

/* Watches for input, and for room to write if that is wanted. Sets errno on failure. */
bool redrpc_poller_add(redrpc_poller *poller, redrpc_watch *watch, bool wants_room);
void redrpc_poller_change(redrpc_poller *poller, redrpc_watch *watch, bool wants_room);
void redrpc_poller_remove(redrpc_poller *poller, redrpc_watch *watch);

/* Runs the watches of events that a wait on `set` has found. */
void redrpc_poller_dispatch(redrpc_poller *poller, const redrpc_pollset_event *events,
                            size_t count);

/* The descriptor for the user's loop, which the first call makes; or -1, with errno set. */
int redrpc_poller_expose(redrpc_poller *poller);
/* Keeps that descriptor readable while there is work, and makes it so at `next_timer`. */
void redrpc_poller_publish(redrpc_poller *poller, bool has_work, redrpc_time now,
                           redrpc_time next_timer);

#endif
