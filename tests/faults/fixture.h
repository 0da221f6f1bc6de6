/* What the suites about limits and faults share. Any failure fails the test. */
#ifndef TESTS_FAULTS_FIXTURE_H
#define TESTS_FAULTS_FIXTURE_H

#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"
#include "tests/support/wire.h"

#include <sys/resource.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum {
    KIB = 1 << 10,
    MIB = 1 << 20
};

/*
 * As daemon_start, under caps that the kernel keeps: 3 s of CPU and 128 MiB of data. CPU time does
 * not depend on the machine's load. Slow builds get more of it, and sanitizers no cap on memory.
 */
test_daemon capped_daemon_start(const char *const *flags);
/* Sets a soft limit of a running process, and returns what it was. */
rlim_t set_soft_limit(pid_t pid, int resource, rlim_t value);
size_t open_descriptors(pid_t pid);
/* Waits until the process has at most so many descriptors open. */
void await_descriptors(pid_t pid, size_t count);
/* The number in an environment variable, if that is set. */
size_t number_from(const char *variable, size_t usual);

/* The values below are in `test_graph`. */

const redbin_value *zero_bytes(size_t size);
/* A block of so many times one value. */
const redbin_value *repeated(const redbin_value *value, size_t count);
/* A block that holds one block twice, which holds one twice, and so on. */
const redbin_value *doubling(unsigned levels);
/* A call that carries `load` in an option, which the daemon decodes, keeps and ignores. */
const redbin_value *loaded_call(int32_t id, const char *method, const char *args,
                                const redbin_value *load);

/* Sends the bytes, and frees them. */
void wire_flush(wire *peer, redbin_buffer *frames);
/* Receives a message, which must be a reply; for loops, where a match by text would be slow. */
const redbin_value *wire_expect_reply(wire *peer);

#endif
