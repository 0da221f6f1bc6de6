/*
 * libsystemd, for a daemon that must also start where there is none. It is loaded on first use,
 * and only under systemd. Without it, each function does what it does outside a service: nothing.
 */
#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

typedef union function {
    void *symbol;
    int (*listen_fds)(int unset_environment);
    int (*notify)(int unset_environment, const char *state);
    int (*notify_with_fds)(pid_t pid, int unset_environment, const char *state, const int *fds,
                           unsigned count);
    int (*is_socket)(int fd, int family, int type, int listening);
    int (*watchdog_enabled)(int unset_environment, uint64_t *microseconds);
} function;

static function find(const char *name)
{
    static void *library;
    if (!library && (getenv("NOTIFY_SOCKET") || getenv("LISTEN_FDS")))
        library = dlopen("libsystemd.so.0", RTLD_NOW | RTLD_LOCAL);
    return (function){library ? dlsym(library, name) : NULL};
}

int sd_listen_fds(int unset_environment)
{
    function real = find("sd_listen_fds");
    return real.symbol ? real.listen_fds(unset_environment) : 0;
}

int sd_watchdog_enabled(int unset_environment, uint64_t *usec)
{
    function real = find("sd_watchdog_enabled");
    return real.symbol ? real.watchdog_enabled(unset_environment, usec) : 0;
}

int sd_notify(int unset_environment, const char *state)
{
    function real = find("sd_notify");
    return real.symbol ? real.notify(unset_environment, state) : 0;
}

int sd_pid_notify_with_fds(pid_t pid, int unset_environment, const char *state, const int *fds,
                           unsigned n_fds)
{
    function real = find("sd_pid_notify_with_fds");
    return real.symbol ? real.notify_with_fds(pid, unset_environment, state, fds, n_fds) : 0;
}

int sd_is_socket(int fd, int family, int type, int listening)
{
    function real = find("sd_is_socket");
    return real.symbol ? real.is_socket(fd, family, type, listening) : 0;
}

int sd_notifyf(int unset_environment, const char *format, ...)
{
    char state[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(state, sizeof state, format, arguments);
    va_end(arguments);
    return sd_notify(unset_environment, state);
}
