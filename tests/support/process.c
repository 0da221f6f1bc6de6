#include "tests/support/process.h"

#include "tests/support/files.h"
#include "tests/support/wine.h"

#include <check.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    POLL_MS = 5,
    AWAIT_MS = 60000,
    CANNOT_RUN = 127
};

static const char *stream_file(const char *stream, const void *content, size_t size)
{
    static unsigned serial;
    char name[32];
    snprintf(name, sizeof name, "%s-%u", stream, serial++);
    const char *path = scratch_path(name);
    file_write(path, content ? content : "", size);
    return path;
}

static void redirect(int descriptor, const char *path, int mode)
{
    int file = open(path, mode | O_CLOEXEC);
    if (file < 0 || dup2(file, descriptor) < 0)
        _exit(CANNOT_RUN);
}

process process_start(const char *const *command, const void *input, size_t input_size)
{
    wine_check(command);
    const char *in_path = stream_file("stdin", input, input_size);
    process child = {.out_path = stream_file("stdout", NULL, 0),
                     .err_path = stream_file("stderr", NULL, 0)};
    child.pid = fork();
    if (child.pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        signal(SIGPIPE, SIG_DFL);
        redirect(STDIN_FILENO, in_path, O_RDONLY);
        redirect(STDOUT_FILENO, child.out_path, O_WRONLY | O_APPEND);
        redirect(STDERR_FILENO, child.err_path, O_WRONLY | O_APPEND);
        wine_exec(command);
        perror(command[0]);
        _exit(CANNOT_RUN);
    }
    ck_assert_int_gt(child.pid, 0);
    wine_note_start(command, child.pid);
    return child;
}

static char *rest_of_line(const char *path, const char *text)
{
    redbin_buffer content = file_read(path);
    const char *found = strstr((char *)content.data, text);
    const char *rest = found ? found + strlen(text) : NULL;
    const char *end = rest ? strchr(rest, '\n') : NULL;
    char *copy = end ? strndup(rest, (size_t)(end - rest)) : NULL;
    redbin_buffer_free(&content);
    return copy;
}

static bool has_ended(const process *child)
{
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid;
}

char *process_await(const process *child, const char *text)
{
    for (unsigned waited = 0;; waited += POLL_MS) {
        bool last_look = has_ended(child) || waited >= AWAIT_MS;
        char *rest = rest_of_line(child->err_path, text);
        if (rest || (rest = rest_of_line(child->out_path, text)))
            return rest;
        if (last_look)
            ck_abort_msg("no \"%s\" in:\n%.900s\n%.900s", text, file_read(child->out_path).data,
                         file_read(child->err_path).data);
        sleep_ms(POLL_MS);
    }
}

outcome process_finish(process *child, int signal_number)
{
    ck_assert_int_gt(child->pid, 0);
    if (signal_number)
        kill(child->pid, signal_number);
    int status;
    ck_assert_int_eq(waitpid(child->pid, &status, 0), child->pid);
    child->pid = 0;
    redbin_buffer out = file_read(child->out_path);
    return (outcome){.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                     .out = (char *)out.data,
                     .out_size = out.size,
                     .err = (char *)file_read(child->err_path).data};
}

void process_kill(process *child)
{
    outcome end = process_finish(child, SIGKILL);
    outcome_free(&end);
}

outcome process_run(const char *const *command, const char *input)
{
    process child = process_start(command, input, input ? strlen(input) : 0);
    return process_finish(&child, 0);
}

void outcome_free(outcome *result)
{
    free(result->out);
    free(result->err);
    *result = (outcome){0};
}

bool program_exists(const char *name)
{
    if (strchr(name, '/'))
        return access(name, X_OK) == 0;
    for (const char *folder = getenv("PATH"); folder && *folder;) {
        size_t length = strcspn(folder, ":");
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/%s", (int)length, folder, name);
        if (access(path, X_OK) == 0)
            return true;
        folder += length + (folder[length] == ':');
    }
    return false;
}

static const char *console_in(const char *variable)
{
    const char *console = getenv(variable);
    return console && *console ? console : NULL;
}

const char *red_console(void)
{
    const char *console = console_in("RED");
    /* Where GNU ed is installed, `red` on PATH is its restricted editor. */
    if (!console && program_exists("red") &&
        system("red --version </dev/null 2>/dev/null | grep -q 'GNU ed'") != 0)
        console = "red";
    return console;
}

const char *red_peer_console(void)
{
    return console_in("RED_PEER");
}

void sleep_ms(unsigned milliseconds)
{
    struct timespec pause = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
    nanosleep(&pause, NULL);
}
