/*
 * The part of POSIX that the product uses and Windows lacks, or has with another meaning. The build
 * includes this before each source, and makes sockets.h stand for the headers of sockets.
 */
#ifndef CODEC_PLATFORM_WINDOWS_POSIX_H
#define CODEC_PLATFORM_WINDOWS_POSIX_H

/* The C library would take this name, which POSIX leaves to us. */
#define tell redrpc_unused_tell
#include <io.h>
#undef tell

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* text.c */

#define strerror redrpc_strerror
#define strcasestr redrpc_strcasestr
#define strndup redrpc_strndup
#define stpcpy redrpc_stpcpy
#define memmem redrpc_memmem
#define strsep redrpc_strsep
#define dprintf redrpc_dprintf
#define fprintf redrpc_fprintf
char *strerror(int cause);
char *strcasestr(const char *text, const char *part);
char *strndup(const char *text, size_t most);
char *stpcpy(char *to, const char *text);
void *memmem(const void *bytes, size_t size, const void *part, size_t part_size);
char *strsep(char **rest, const char *separators);
int dprintf(int fd, const char *format, ...);
/* Flushes stderr, which has a buffer here. After any other function, flush it yourself. */
__attribute__((format(gnu_printf, 2, 3))) int fprintf(FILE *stream, const char *format, ...);

#ifndef TIME_UTC
#define TIME_UTC 1
static inline int timespec_get(struct timespec *time, int base)
{
    return clock_gettime(CLOCK_REALTIME, time) == 0 ? base : 0;
}
#endif

/*
 * file.c. Every file is binary, no child inherits one, and an open one may be renamed. Of a mode,
 * only one thing counts: whether it gives the group or others anything. That maps to the ACL.
 */

#undef PATH_MAX
#define PATH_MAX 1024 /* 260 characters, as UTF-8 */
#define O_CLOEXEC 0
#define O_NOCTTY 0
#define O_NONBLOCK 0
#define O_DIRECTORY 0x1000000
#define S_ISSOCK(mode) 0
#define LOCK_EX 2
enum {
    F_GETFD,
    F_SETFD,
    F_SETFL,
    FD_CLOEXEC
};
typedef short uid_t;

#undef fstat
#define open redrpc_open
#define mkstemp redrpc_file_open_temporary
#define mkdtemp redrpc_mkdtemp
#define fstat redrpc_fstat
#define fchmod redrpc_fchmod
#define fcntl redrpc_fcntl
#define flock redrpc_flock
#define rename redrpc_rename
#define realpath redrpc_realpath
#define isatty redrpc_isatty
#define lstat stat
#define fsync _commit
#define readlink(path, target, size) ((void)(path), (void)(target), errno = EINVAL, -1)
#define geteuid() 0
#define fchown(fd, user, group) 0
int open(const char *path, int flags, ...);
int mkstemp(char *pattern);
char *mkdtemp(char *pattern);
int fstat(int fd, struct stat *status);
int fchmod(int fd, int mode);
/* Does nothing: descriptors here are born with the flags that they need. */
int fcntl(int fd, int command, ...);
/* Of a folder, for as long as the process lasts. */
int flock(int fd, int operation);
int rename(const char *from, const char *to);
char *realpath(const char *path, char resolved[PATH_MAX]);
int isatty(int fd);

/* process.c */

#define RLIMIT_NOFILE 0
typedef size_t rlim_t;
struct rlimit {
    rlim_t rlim_cur, rlim_max;
};
#define getrlimit(resource, limit) ((void)(limit), -1) /* sockets have no such limit */
#define setrlimit(resource, limit) ((void)(limit))

#define setenv(name, value, overwrites) _putenv_s(name, value) /* it always does */

#define RTLD_NOW 0
#define RTLD_LAZY 0
#define RTLD_LOCAL 0
#define dlopen redrpc_dlopen
#define dlsym redrpc_dlsym
#define dlclose redrpc_dlclose
#define dlerror redrpc_dlerror
void *dlopen(const char *path, int flags);
void *dlsym(void *library, const char *name);
int dlclose(void *library);
const char *dlerror(void);

/*
 * signals.c. A handler runs on a thread of its own, and nothing can be blocked. Ctrl-C is SIGINT,
 * and closing the console or stopping the service is SIGTERM. Ctrl-Break is SIGHUP for a program
 * that handles that, and else SIGTERM.
 */

#define SIGHUP 1
#define SIGPIPE 13
#define SIGALRM 14
#define SIGXFSZ 16
#define SIGCHLD 17
#define strsignal(number) "" /* none ends a process here */
#define SA_RESTART 0
#define SA_RESETHAND 1
#define sigset_t unsigned
struct redrpc_sigaction {
    void (*sa_handler)(int number);
    sigset_t sa_mask;
    int sa_flags;
};

#undef pthread_sigmask
#define sigemptyset(set) (void)(*(set) = 0)
#define sigfillset sigemptyset
#define sigaddset(set, number) (void)(set)
#define sigprocmask(how, set, before) ((void)(set), (void)(before))
#define pthread_sigmask sigprocmask
#define sigaction redrpc_sigaction
#define signal(number, handler) \
    sigaction(number, &(struct sigaction){.sa_handler = (handler)}, NULL)
#define alarm(seconds) redrpc_signal_alarm(seconds)
int sigaction(int number, const struct sigaction *action, struct sigaction *before);
void redrpc_signal_alarm(unsigned seconds);
/* Runs the handler, and says whether there is one. */
int redrpc_signal_deliver(int number);

enum { /* syslog.h */
    LOG_ERR = 3,
    LOG_WARNING = 4,
    LOG_INFO = 6,
    LOG_DEBUG = 7
};

#endif
