#include "client/cli/serve/child.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    CANNOT_RUN = 127,
    PIPE_CAPACITY = 64 << 10
};

static bool is_program(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

static bool is_on_path(const char *program)
{
    const char *folders = getenv("PATH");
    for (folders = folders ? folders : "/bin:/usr/bin";; folders++) {
        size_t size = strcspn(folders, ":");
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s%s%s", (int)size, folders, size ? "/" : "", program);
        if (is_program(path))
            return true;
        if (!*(folders += size))
            return false;
    }
}

const char *child_obstacle(const char *program)
{
    bool is_path = strchr(program, '/') != NULL;
    if (is_path ? is_program(program) : is_on_path(program))
        return NULL;
    struct stat status;
    if (stat(program, &status) != 0)
        return is_path ? strerror(errno) : "there is no such program";
    if (!S_ISREG(status.st_mode))
        return "it is not a file";
    return is_path ? "it is not executable (see chmod +x)"
                   : "it is not on the PATH; for the file here, put ./ before its name";
}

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
        if (pipe2(ends, O_CLOEXEC) != 0)
            return false;
        ours[stream] = ends[stream == STDIN_FILENO];
        theirs[stream] = ends[stream != STDIN_FILENO];
        fcntl(ours[stream], F_SETFL, O_NONBLOCK);
    }
    return true;
}

static _Noreturn void become(char *const *command, const child_variable *variables,
                             const int *streams)
{
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        dup2(streams[stream], stream);
    for (; variables->name; variables++)
        if (variables->value ? setenv(variables->name, variables->value, 1)
                             : unsetenv(variables->name))
            _exit(CANNOT_RUN);

    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    execvp(command[0], command);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", command[0], strerror(errno));
    _exit(CANNOT_RUN);
}

bool child_start(child *self, char *const *command, const child_variable *variables)
{
    int theirs[CHILD_PIPES];
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        self->pipes[stream] = theirs[stream] = -1;
    self->pid = open_pipes(self->pipes, theirs) ? fork() : -1;
    if (self->pid == 0)
        become(command, variables, theirs);

    int cause = errno;
    if (self->pid > 0)
        setpgid(self->pid, self->pid); /* here too, so that the group exists before any signal */
    for (int stream = 0; stream < CHILD_PIPES; stream++) {
        close_pipe(&theirs[stream]);
        if (self->pid < 0)
            close_pipe(&self->pipes[stream]);
    }
    errno = cause;
    return self->pid > 0;
}

void child_watch(const child *self, struct pollfd *entries)
{
    for (int stream = 0; stream < CHILD_PIPES; stream++)
        entries[stream] = (struct pollfd){.fd = self->pipes[stream],
                                          .events = stream == STDIN_FILENO ? POLLOUT : POLLIN};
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
    size_t size = receive(&self->pipes[STDOUT_FILENO], bytes);
    if (size > 0 && !self->overflowed)
        self->overflowed = size > self->max_output - self->output.size ||
                           !redbin_buffer_append(&self->output, bytes, size);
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
    waitpid(self->pid, NULL, 0);
    redbin_buffer_free(&self->input);
    redbin_buffer_free(&self->output);
}
