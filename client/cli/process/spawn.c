#include "client/cli/process/spawn.h"

#include "codec/platform/children.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    CANNOT_RUN = 127,
    OWN_DESCRIPTORS = 64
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

const char *spawn_obstacle(const char *program)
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

void spawn_make_room(size_t descriptors)
{
    struct rlimit limit;
    rlim_t wanted = OWN_DESCRIPTORS + descriptors;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < wanted) {
        limit.rlim_cur = wanted < limit.rlim_max ? wanted : limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static bool set_variables(const spawn_variable *variables)
{
    for (; variables->name; variables++)
        if (variables->value ? setenv(variables->name, variables->value, 1)
                             : unsetenv(variables->name))
            return false;
    return true;
}

static _Noreturn void become(const guard *watcher, char *const *command,
                             const spawn_variable *variables, const int *streams, int stream_count)
{
    setpgid(0, 0);
    redrpc_process_die_with_parent();
    bool is_enrolled = guard_enrol(watcher); /* while the guard's pipe still has its number */
    for (int stream = 0; stream < stream_count; stream++) {
        dup2(streams[stream], stream);
        fcntl(stream, F_SETFD, 0);
    }
    if (is_enrolled && set_variables(variables)) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        signal(SIGPIPE, SIG_DFL);
        execvp(command[0], command);
    }
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", command[0], strerror(errno));
    _exit(CANNOT_RUN);
}

pid_t spawn(const guard *watcher, char *const *command, const spawn_variable *variables,
            const int *streams, int stream_count)
{
    pid_t child = fork();
    if (child == 0)
        become(watcher, command, variables, streams, stream_count);
    if (child > 0)
        setpgid(child, child); /* here too, so that the group exists before any signal */
    return child;
}
