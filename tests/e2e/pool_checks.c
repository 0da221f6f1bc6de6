#include "tests/e2e/pool_checks.h"

#include "tests/support/files.h"
#include "tests/support/wire.h"

#include <check.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void await_workers(const char *method, int count)
{
    char row[128];
    snprintf(row, sizeof row, "%s ", method);
    for (long found = -1; found != count; sleep_ms(20)) {
        outcome list = process_run(TOOL("list"), NULL);
        const char *name = strstr(list.out, row);
        found = name ? strtol(name + strlen(row), NULL, 10) : 0;
        outcome_free(&list);
    }
}

pid_t pool_worker_pid(const process *pool, int number)
{
    char text[64];
    snprintf(text, sizeof text, "worker %d (pid ", number);
    char *rest = process_await(pool, text);
    pid_t pid = (pid_t)strtol(rest, NULL, 10);
    free(rest);
    return pid;
}

static void await_counter(const char *line)
{
    for (bool found = false; !found; sleep_ms(5)) {
        outcome stats = process_run(TOOL("stats"), NULL);
        found = strstr(stats.out, line) != NULL;
        outcome_free(&stats);
    }
}

static process start_pool(const char *const *program, pool_way way, const char *address,
                          const char *key)
{
    static const char *const scripts[] = {
        [WAY_VARIABLE] = "unset REDRPC_RELAY; exec \"$@\" $REDRPC_SERVER -",
        [WAY_VARIABLE_KEYED] = "unset REDRPC_RELAY; exec \"$@\" $REDRPC_SERVER \"$REDRPC_KEY\"",
        [WAY_OWN] = "exec \"$@\" $OWN_ADDRESS -",
        [WAY_OWN_KEYED] = "exec \"$@\" $OWN_ADDRESS \"$OWN_KEY\"",
        [WAY_POOLS_KEY] = "exec \"$@\" $REDRPC_SERVER -",
    };
    setenv("OWN_ADDRESS", address, 1);
    setenv("OWN_KEY", key, 1);
    bool is_told = way != WAY_OWN && way != WAY_OWN_KEYED;
    const char *command[24] = {"env",
                               "-u",
                               is_told ? "NOTHING" : "REDRPC_SERVER",
                               "-u",
                               is_told ? "NOTHING" : "REDRPC_KEY",
                               tool_path,
                               "pool",
                               "--size",
                               "2",
                               "--",
                               "sh",
                               "-c",
                               scripts[way],
                               "sh"};
    for (size_t used = 14; *program; program++)
        command[used++] = *program;
    return process_start(command, NULL, 0);
}

static void check_large_value(void)
{
    redbin_buffer text = {0};
    redbin_buffer_printf(&text, "\"%*s\"\n", 3000, "end");
    outcome result = process_run(TOOL("call", "test/echo", "@-"), (char *)text.data);
    ck_assert_uint_eq(result.out_size, text.size);
    expect_outcome(result, 0, "* end*", "");
    redbin_buffer_free(&text);
}

/* The calls could wait for ten minutes, and a console's session for two. */
static void check_death(const process *pool)
{
    process callers[2];
    for (int i = 0; i < 2; i++)
        callers[i] = process_start(TOOL("--timeout", "10min", "call", "test/nap", "600"), NULL, 0);
    await_counter("routed: 2");
    for (int i = 0; i < 2; i++)
        kill(pool_worker_pid(pool, i + 1), SIGKILL);
    for (int i = 0; i < 2; i++)
        expect_outcome(process_finish(&callers[i], 0), 1, "", "redrpc: lost: *");
    free(process_await(pool, "was ended by signal 9 (Killed); it starts again in "));
    await_workers("test/nap", 2);
}

static void check_replacement(const process *pool)
{
    process load = process_start(
        TOOL("bench", "--in-flight", "6", "--duration", "10min", "test/nap", "0.02"), NULL, 0);
    await_counter("routed: 2");
    kill(pool->pid, SIGHUP);
    free(process_await(pool, "every worker has been"));
    expect_outcome(process_finish(&load, SIGINT), 0, "* answered and 0 failed*", "*");
    await_workers("test/nap", 2);
    await_counter("routed: 0");
}

/* A call that ends before the test has seen it under way proves nothing, and is made again. */
static void check_drain(process *pool)
{
    for (int seconds = 1;; seconds *= 2) {
        char text[16];
        snprintf(text, sizeof text, "%d", seconds);
        process caller = process_start(TOOL("call", "test/nap", text), NULL, 0);
        bool under_way = false;
        for (bool ended = false; !under_way && !ended;) {
            outcome stats = process_run(TOOL("stats"), NULL);
            redbin_buffer said = file_read(caller.out_path);
            under_way = strstr(stats.out, "routed: 1") != NULL;
            ended = said.size > 0;
            redbin_buffer_free(&said);
            outcome_free(&stats);
        }
        if (under_way) {
            kill(pool->pid, SIGTERM);
            await_workers("test/nap", 0);
            expect_run(TOOL("call", "test/nap", "0"), 1, "", "redrpc: no-method: *");
        }
        expect_outcome(process_finish(&caller, 0), 0, "rested\n", "");
        if (under_way)
            return;
    }
}

void check_pool(const char *const *program, pool_way way)
{
    const char *key = scratch_path("test.key");
    bool keyed = way != WAY_VARIABLE && way != WAY_OWN;
    expect_run(TOOL("keygen", "test", "--register", "test/*", "--out", key), 0, "", "*");
    test_daemon server = tool_daemon_start(keyed ? COMMAND("--keys", key) : NULL);
    if (keyed)
        setenv("REDRPC_KEY", key, 1);

    process pool = start_pool(program, way, server.address, key);
    await_workers("test/nap", 2);
    check_large_value();
    check_death(&pool);
    check_replacement(&pool);
    check_drain(&pool);
    outcome end = process_finish(&pool, 0);
    ck_assert_msg(!strstr(end.err, "cannot read") && !strstr(end.err, "is killed"), "%s", end.err);
    expect_outcome(end, 0, "*", "*has stopped\n");
    daemon_stop(&server);
}
