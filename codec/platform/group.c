#include "codec/platform/group.h"

#include "codec/platform/children.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    CANNOT_RUN = 127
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

const char *redrpc_group_obstacle(const char *program)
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

static bool set_variables(const redrpc_variable *variables)
{
    for (; variables->name; variables++)
        if (variables->value ? setenv(variables->name, variables->value, 1)
                             : unsetenv(variables->name))
            return false;
    return true;
}

static _Noreturn void become(const redrpc_group_options *options)
{
    setpgid(0, 0);
    redrpc_process_die_with_parent();
    bool is_enrolled = redrpc_guard_enrol(options->guard); /* while its pipe still has its number */
    for (int stream = 0; stream < options->stream_count; stream++) {
        dup2(options->streams[stream], stream);
        fcntl(stream, F_SETFD, 0);
    }
    if (is_enrolled && set_variables(options->variables)) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        signal(SIGPIPE, SIG_DFL);
        execvp(options->command[0], options->command);
    }
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", options->command[0], strerror(errno));
    _exit(CANNOT_RUN);
}

bool redrpc_group_start(redrpc_group *group, const redrpc_group_options *options)
{
    *group = (redrpc_group){.pid = fork(), .guard = options->guard};
    if (group->pid == 0)
        become(options);
    if (group->pid > 0)
        setpgid(group->pid, group->pid); /* here too, so that the group exists before any signal */
    return group->pid > 0;
}

void redrpc_group_close(redrpc_group *group)
{
    redrpc_guard_forget(group->guard, group->pid);
    if (!group->exit.is_reaped)
        waitpid(group->pid, NULL, 0);
}

void redrpc_group_note_exit(redrpc_group *group)
{
    siginfo_t info = {0};
    if (group->exit.happened ||
        waitid(P_PID, (id_t)group->pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || !info.si_pid)
        return;
    group->exit.happened = true;
    *(info.si_code == CLD_EXITED ? &group->exit.status : &group->exit.fatal_signal) =
        info.si_status;
}

pid_t redrpc_group_reap_any(redrpc_exit *exit)
{
    int status;
    pid_t child = waitpid(-1, &status, WNOHANG);
    if (child <= 0)
        return 0;
    *exit = (redrpc_exit){.happened = true,
                          .is_reaped = true,
                          .status = WIFEXITED(status) ? WEXITSTATUS(status) : 0,
                          .fatal_signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0};
    return child;
}

/* The processes that a shell script has left are our children by then, if the system allows. */
bool redrpc_group_lives(const redrpc_group *group)
{
    siginfo_t info;
    return waitid(P_PGID, (id_t)group->pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0 ||
           kill(-group->pid, 0) == 0;
}

static void send_signal(const redrpc_group *group, int number)
{
    kill(-group->pid, number);
    if (!group->exit.happened && getpgid(group->pid) != group->pid)
        kill(group->pid, number);
}

void redrpc_group_ask_to_end(const redrpc_group *group)
{
    send_signal(group, SIGTERM);
}

void redrpc_group_kill(const redrpc_group *group)
{
    send_signal(group, SIGKILL);
}

void redrpc_group_sweep(const redrpc_group *group)
{
    redrpc_group_kill(group);
    redrpc_guard_sweep(group->guard, group->pid);
}
