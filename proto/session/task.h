/* Work that would hold up the loop, and so is done on another thread. */
#ifndef PROTO_SESSION_TASK_H
#define PROTO_SESSION_TASK_H

#include "proto/util/list.h"

enum {
    /* Handling this many bytes takes well under a millisecond. A message past them is *heavy*. */
    LIGHT_BYTES = 64 << 10, /* of a frame */
    LIGHT_REDBIN_BYTES =
        2 << 20, /* of a Redbin frame without a tag, whose series are only copied */
    LIGHT_GRAPH_BYTES = 256 << 10
};

typedef struct redrpc_thread_task {
    void (*run)(struct redrpc_thread_task *task);    /* on another thread */
    void (*finish)(struct redrpc_thread_task *task); /* then on the loop's; it may free the task */
    bool takes_memory; /* such a task starts after those that give memory back */
    redrpc_link link;  /* for the runner */
} redrpc_thread_task;

typedef struct redrpc_runner {
    /* Never fails, and never finishes a task before it has returned. */
    void (*submit)(struct redrpc_runner *runner, redrpc_thread_task *task);
} redrpc_runner;

#endif
