/* One process of a pool, from its start until nothing of it is left. */
#ifndef CLIENT_CLI_POOL_WORKER_H
#define CLIENT_CLI_POOL_WORKER_H

#include "client/cli/relay/relay.h"
#include "codec/platform/group.h"

typedef struct worker_options {
    char *const *command;
    redrpc_guard guard;
    int nothing;            /* /dev/null */
    route_defaults *routes; /* NULL to run without a relay */
    redrpc_time drain_time; /* for the calls under way to end */
    redrpc_time grace;      /* from SIGTERM to SIGKILL */
    redrpc_time warm_up;    /* after which it counts as ready, if nothing tells sooner */
} worker_options;

typedef enum worker_stage {
    WORKER_RUNNING,
    WORKER_DRAINING, /* it gets no new calls */
    WORKER_STOPPING, /* it has had SIGTERM */
    WORKER_ENDED     /* its processes are gone, and its relay hangs up */
} worker_stage;

typedef struct worker {
    redrpc_link link;
    const worker_options *options;
    size_t number; /* its place in the pool, from 1 */
    uint64_t generation;

    worker_stage stage;
    redrpc_group group;
    relay *relay; /* or NULL */
    redrpc_time started_at, deadline;
    bool warned;
} worker;

/* NULL, with errno set, on failure. */
worker *worker_start(const worker_options *options, size_t number, redrpc_time now);
void worker_watch(worker *self, poller *waiting);
void worker_attend(worker *self, redrpc_time now);

/* Lets its calls end, and then ends it. */
void worker_retire(worker *self, redrpc_time now);
/* Ends it within a second. */
void worker_stop(worker *self, redrpc_time now);

/* From when it can take the place of `old`, which may be NULL; NEVER if it cannot yet. */
redrpc_time worker_ready_at(const worker *self, const worker *old);

typedef struct worker_ending {
    char text[96];
} worker_ending;

/* Such as "exited with status 3". */
worker_ending worker_ending_of(const worker *self);

/* Whether it is only left to be freed. */
bool worker_is_gone(const worker *self);
void worker_free(worker *self);

#endif
