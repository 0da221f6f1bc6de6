#include "tests/support/daemon.h"

#include "tests/support/files.h"
#include "tests/support/wire.h"

#include <check.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_ARGUMENTS = 64,
    POLL_MS = 5,
    AWAIT_MS = 30000
};

test_daemon daemon_start(const char *const *flags)
{
    const char *command[MOST_ARGUMENTS] = {REDRPCD, "--module", DEMO_MODULE};
    size_t count = 3;
    bool listens = false;
    for (; flags && *flags && count < MOST_ARGUMENTS - 3; flags++) {
        listens = listens || strcmp(*flags, "--listen") == 0;
        command[count++] = *flags;
    }
    if (!listens) {
        command[count++] = "--listen";
        command[count++] = "127.0.0.1:0";
    }

    test_daemon daemon = {.process = process_start(command, NULL, 0)};
    char *address = process_await(&daemon.process, "listening on ");
    snprintf(daemon.address, sizeof daemon.address, "%s", address);
    free(address);
    return daemon;
}

void daemon_stop(test_daemon *daemon)
{
    outcome end = process_finish(&daemon->process, SIGTERM);
    ck_assert_msg(end.status == 0, "redrpcd ended with %d:\n%.1900s", end.status, end.err);
    outcome_free(&end);
}

double daemon_stat(const test_daemon *daemon, const char *name)
{
    wire *asker = wire_connect(daemon->address);
    wire_say(asker, "[call 1 rpc/stats []]");
    const redbin_value *counter = redbin_get(redbin_at(wire_expect(asker, "[reply 1 *"), 2), name);
    ck_assert_msg(counter, "rpc/stats has no %s", name);
    double value = redbin_get_float(counter);
    wire_close(asker);
    return value;
}

void daemon_await_stat(const test_daemon *daemon, const char *name, double value)
{
    double now;
    for (unsigned waited = 0; (now = daemon_stat(daemon, name)) != value; waited += POLL_MS) {
        ck_assert_msg(waited < AWAIT_MS, "%s stays at %g, not %g", name, now, value);
        sleep_ms(POLL_MS);
    }
}

size_t resident_bytes(pid_t pid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/statm", (int)pid);
    redbin_buffer text = file_read(path);
    size_t pages = strtoul(strchr((char *)text.data, ' '), NULL, 10);
    redbin_buffer_free(&text);
    return pages * (size_t)sysconf(_SC_PAGESIZE);
}
