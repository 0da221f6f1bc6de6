/* One run of a program, in a process group of its own, with pipes that never block its parent. */
#ifndef CLIENT_CLI_SERVE_CHILD_H
#define CLIENT_CLI_SERVE_CHILD_H

#include "client/cli/loop/poller.h"
#include "codec/platform/group.h"
#include "codec/platform/pipe.h"

enum {
    FAILURE_STREAM = 3, /* follows the standard three */
    CHILD_PIPES = 4,
    KEPT_ERRORS = 4096
};

/* Set `guard`, `input` and `max_output`, and leave the rest zero. */
typedef struct child {
    const redrpc_guard *guard;
    redbin_buffer input; /* owned, as are the output and the failure */
    size_t max_output;

    redrpc_group group;
    redrpc_child_pipe pipes[CHILD_PIPES];
    size_t input_sent;
    redbin_buffer output, failure;
    bool overflowed;              /* it wrote more than `max_output`, or than there is memory for */
    char errors[KEPT_ERRORS + 1]; /* the end of its stderr, NUL-ended */
    size_t errors_size;
} child;

/* Runs the NULL-ended command, never through a shell. False, with errno set, on failure. */
bool child_start(child *self, char *const *command, const redrpc_variable *variables);
/* Waits for its pipes. Its exit is told by SIGCHLD. */
void child_watch(const child *self, poller *waiting);
/* Moves what can be moved through its pipes, and notes its exit. */
void child_attend(child *self);
/* After its exit: frees what it holds. */
void child_close(child *self);

/* It has exited, and nothing that it started can write more output. */
static inline bool child_finished(const child *self)
{
    return self->group.exit.happened && !self->pipes[1].is_open;
}

#endif
