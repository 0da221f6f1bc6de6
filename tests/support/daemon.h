/* A real redrpcd for a test. */
#ifndef TESTS_SUPPORT_DAEMON_H
#define TESTS_SUPPORT_DAEMON_H

#include "tests/support/process.h"

typedef struct test_daemon {
    process process;
    char address[128];
} test_daemon;

/*
 * Starts it with the demo module and these flags, which may be NULL, and waits until it is ready.
 * Unless the flags have --listen, it takes a free port on 127.0.0.1.
 */
test_daemon daemon_start(const char *const *flags);
/* Has it drain, and requires a clean exit: under a sanitizer, that means no leak. */
void daemon_stop(test_daemon *daemon);

/* One counter of rpc/stats, on a daemon without keys. The question takes one connection. */
double daemon_stat(const test_daemon *daemon, const char *name);
/* Waits until the counter has this value. */
void daemon_await_stat(const test_daemon *daemon, const char *name, double value);

/* The resident memory of a process, in bytes. */
size_t resident_bytes(pid_t pid);

/* Set by a build whose programs run under qemu. */
#ifndef IS_EMULATED
#define IS_EMULATED 0
#endif

/* Sanitizers and emulators keep freed memory, so tests of its size mean nothing under them. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || IS_EMULATED
#define MEMORY_IS_MEASURABLE false
#else
#define MEMORY_IS_MEASURABLE true
#endif

#endif
