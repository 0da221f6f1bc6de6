#include "client/cli/serve/child.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void close_pipes(child *self)
{
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        redrpc_child_pipe_close(&self->pipes[stream]);
}

bool child_start(child *self, char *const *command, const redrpc_variable *variables)
{
    int theirs[CHILD_PIPES], opened = 0;
    for (; opened < CHILD_PIPES; opened++) {
        theirs[opened] = redrpc_child_pipe_open(&self->pipes[opened], opened == STDIN_FILENO);
        if (theirs[opened] < 0)
            break;
    }
    redrpc_group_options options = {.guard = self->guard,
                                    .command = command,
                                    .variables = variables,
                                    .streams = theirs,
                                    .stream_count = CHILD_PIPES};
    bool started = opened == CHILD_PIPES && redrpc_group_start(&self->group, &options);

    int cause = errno;
    while (opened > 0)
        close(theirs[--opened]);
    if (!started)
        close_pipes(self);
    errno = cause;
    return started;
}

void child_watch(const child *self, poller *waiting)
{
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        if (self->pipes[stream].is_open)
            poller_watch(waiting, self->pipes[stream].fd, stream == STDIN_FILENO ? POLLOUT : POLLIN,
                         NULL);
}

static void send_input(child *self)
{
    redrpc_child_pipe *end = &self->pipes[STDIN_FILENO];
    size_t rest = self->input.size - self->input_sent;
    ssize_t count = end->is_open && rest
                        ? redrpc_child_pipe_write(end, self->input.data + self->input_sent, rest)
                        : 0;
    if (count > 0)
        self->input_sent += (size_t)count;
    if (self->input_sent == self->input.size || (count < 0 && errno != EAGAIN))
        redrpc_child_pipe_close(end);
}

/* One read, so that a chatty program cannot starve the others. */
static size_t receive(redrpc_child_pipe *end, char *bytes)
{
    ssize_t count = end->is_open ? redrpc_child_pipe_read(end, bytes, PIPE_CAPACITY) : 0;
    if (count == 0 || (count < 0 && errno != EAGAIN))
        redrpc_child_pipe_close(end);
    return count > 0 ? (size_t)count : 0;
}

static void keep(child *self, redbin_buffer *kept, const char *bytes, size_t size)
{
    if (size > 0 && !self->overflowed)
        self->overflowed =
            size > self->max_output - kept->size || !redbin_buffer_append(kept, bytes, size);
}

static void keep_errors(child *self, const char *bytes, size_t size)
{
    size_t added = size < KEPT_ERRORS ? size : KEPT_ERRORS;
    size_t kept = self->errors_size + added > KEPT_ERRORS ? KEPT_ERRORS - added : self->errors_size;
    memmove(self->errors, self->errors + self->errors_size - kept, kept);
    for (size_t i = 0; i < added; i++) {
        char byte = bytes[size - added + i];
        self->errors[kept + i] = (char)(byte ? byte : '?');
    }
    self->errors_size = kept + added;
    self->errors[self->errors_size] = '\0';
}

void child_attend(child *self)
{
    redrpc_group_note_exit(&self->group); /* first, so that the reads find its last words */
    send_input(self);

    char bytes[PIPE_CAPACITY];
    keep(self, &self->output, bytes, receive(&self->pipes[STDOUT_FILENO], bytes));
    keep(self, &self->failure, bytes, receive(&self->pipes[FAILURE_STREAM], bytes));
    keep_errors(self, bytes, receive(&self->pipes[STDERR_FILENO], bytes));
}

void child_close(child *self)
{
    close_pipes(self);
    redrpc_group_close(&self->group);
    redbin_buffer_free(&self->input);
    redbin_buffer_free(&self->output);
    redbin_buffer_free(&self->failure);
}
