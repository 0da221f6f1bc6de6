#include "client/cli/serve/child.h"

#include "codec/platform/file.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PIPE_CAPACITY = 64 << 10
};

static void close_pipe(int *end)
{
    if (*end >= 0)
        close(*end);
    *end = -1;
}

static bool open_pipes(int *ours, int *theirs)
{
    for (int stream = 0; stream < CHILD_PIPES; stream++) {
        int ends[2];
        if (!redrpc_pipe_open(ends))
            return false;
        ours[stream] = ends[stream == STDIN_FILENO];
        theirs[stream] = ends[stream != STDIN_FILENO];
        fcntl(ours[stream], F_SETFL, O_NONBLOCK);
    }
    return true;
}

bool child_start(child *self, char *const *command, const spawn_variable *variables)
{
    int theirs[CHILD_PIPES];
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        self->pipes[stream] = theirs[stream] = -1;
    self->pid = open_pipes(self->pipes, theirs)
                    ? spawn(self->guard, command, variables, theirs, CHILD_PIPES)
                    : -1;

    int cause = errno;
    for (int stream = 0; stream < CHILD_PIPES; stream++) {
        close_pipe(&theirs[stream]);
        if (self->pid < 0)
            close_pipe(&self->pipes[stream]);
    }
    errno = cause;
    return self->pid > 0;
}

void child_watch(const child *self, poller *waiting)
{
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        poller_watch(waiting, self->pipes[stream], stream == STDIN_FILENO ? POLLOUT : POLLIN, NULL);
}

static void send_input(child *self)
{
    int *end = &self->pipes[STDIN_FILENO];
    size_t rest = self->input.size - self->input_sent;
    ssize_t count = *end >= 0 && rest ? write(*end, self->input.data + self->input_sent, rest) : 0;
    if (count > 0)
        self->input_sent += (size_t)count;
    if (self->input_sent == self->input.size || (count < 0 && errno != EAGAIN))
        close_pipe(end);
}

/* One read, so that a chatty program cannot starve the others. */
static size_t receive(int *end, char *bytes)
{
    ssize_t count = *end >= 0 ? read(*end, bytes, PIPE_CAPACITY) : 0;
    if (count == 0 || (count < 0 && errno != EAGAIN))
        close_pipe(end);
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

/* It is not reaped until child_close, so its number cannot come to mean another group. */
static void note_exit(child *self)
{
    siginfo_t info = {0};
    if (self->exited || waitid(P_PID, (id_t)self->pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 ||
        !info.si_pid)
        return;
    self->exited = true;
    *(info.si_code == CLD_EXITED ? &self->exit_status : &self->fatal_signal) = info.si_status;
}

void child_attend(child *self)
{
    note_exit(self); /* first, so that its last words are in the pipes by the reads below */
    send_input(self);

    char bytes[PIPE_CAPACITY];
    keep(self, &self->output, bytes, receive(&self->pipes[STDOUT_FILENO], bytes));
    keep(self, &self->failure, bytes, receive(&self->pipes[FAILURE_STREAM], bytes));
    keep_errors(self, bytes, receive(&self->pipes[STDERR_FILENO], bytes));
}

void child_signal(const child *self, int signal_number)
{
    kill(-self->pid, signal_number);
    if (signal_number == SIGKILL)
        kill(self->pid, SIGKILL); /* in case it has left its group */
}

void child_close(child *self)
{
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        close_pipe(&self->pipes[stream]);
    guard_forget(self->guard, self->pid);
    waitpid(self->pid, NULL, 0);
    redbin_buffer_free(&self->input);
    redbin_buffer_free(&self->output);
    redbin_buffer_free(&self->failure);
}
