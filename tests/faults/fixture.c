#include "tests/faults/fixture.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    CPU_SECONDS = 3,
    DATA_BYTES = 128 * MIB,
    POLL_MS = 5,
    AWAIT_MS = 30000
};

#ifdef __OPTIMIZE__
#define SLOWNESS (MEMORY_IS_MEASURABLE ? 1 : 10)
#else
#define SLOWNESS 10
#endif

rlim_t set_soft_limit(pid_t pid, int resource, rlim_t value)
{
    struct rlimit limit;
    ck_assert_int_eq(prlimit(pid, resource, NULL, &limit), 0);
    rlim_t before = limit.rlim_cur;
    limit.rlim_cur = value < limit.rlim_max ? value : limit.rlim_max;
    ck_assert_int_eq(prlimit(pid, resource, &limit, NULL), 0);
    return before;
}

test_daemon capped_daemon_start(const char *const *flags)
{
    /* The threads' stacks count as data, and their size is this limit. */
    set_soft_limit(0, RLIMIT_STACK, 2 * MIB);
    test_daemon daemon = daemon_start(flags);
    set_soft_limit(daemon.process.pid, RLIMIT_CORE, 0);
    set_soft_limit(daemon.process.pid, RLIMIT_CPU, CPU_SECONDS * SLOWNESS);
    if (MEMORY_IS_MEASURABLE)
        set_soft_limit(daemon.process.pid, RLIMIT_DATA, DATA_BYTES);
    return daemon;
}

size_t open_descriptors(pid_t pid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/fd", (int)pid);
    DIR *folder = opendir(path);
    ck_assert_ptr_nonnull(folder);
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    closedir(folder);
    return count;
}

size_t number_from(const char *variable, size_t usual)
{
    const char *wanted = getenv(variable);
    return wanted ? strtoul(wanted, NULL, 10) : usual;
}

void await_descriptors(pid_t pid, size_t count)
{
    size_t now;
    for (unsigned waited = 0; (now = open_descriptors(pid)) > count; waited += POLL_MS) {
        ck_assert_msg(waited < AWAIT_MS, "%zu descriptors stay open, not %zu", now, count);
        sleep_ms(POLL_MS);
    }
}

const redbin_value *zero_bytes(size_t size)
{
    void *bytes = calloc(1, size + 1);
    ck_assert_ptr_nonnull(bytes);
    const redbin_value *binary = redbin_new_binary(test_graph, bytes, size);
    free(bytes);
    return binary;
}

const redbin_value *repeated(const redbin_value *value, size_t count)
{
    const redbin_value *block = redbin_new_list(test_graph, REDBIN_BLOCK, count);
    for (size_t i = 0; i < count; i++)
        redbin_append(test_graph, block, value);
    return block;
}

const redbin_value *doubling(unsigned levels)
{
    const redbin_value *block = redbin_new_block(test_graph);
    while (levels-- > 0)
        block = repeated(block, 2);
    return block;
}

const redbin_value *loaded_call(int32_t id, const char *method, const char *args,
                                const redbin_value *load)
{
    return redbin_pack(test_graph, "[w i s v #[load: v]]", id ? "call" : "cast", id, method,
                       redbin_load(test_graph, args, NULL), load);
}

void wire_flush(wire *peer, redbin_buffer *frames)
{
    wire_send_bytes(peer, frames->data, frames->size);
    redbin_buffer_free(frames);
}

const redbin_value *wire_expect_reply(wire *peer)
{
    const redbin_value *message = wire_receive(peer);
    if (!redbin_is_named(redbin_at(message, 0), "reply"))
        ck_abort_msg("expected a reply, got %s",
                     message ? redbin_mold_part(peer->graph, message, 500) : "the end");
    return message;
}
