/* `redrpc pool`, with C programs and shell scripts as its workers. */
#include "tests/e2e/pool_checks.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WORKER BUILD_DIR "/tests/bin/pool_worker"
#define RUN_WORKER "exec " WORKER " $REDRPC_SERVER -"
#define SHELL(script) "--", "sh", "-c", script

static void enter_scratch(void)
{
    ck_assert_int_eq(chdir(scratch_path(".")), 0);
}

static process start(const char *const *command)
{
    return process_start(command, NULL, 0);
}

START_TEST(a_c_worker_is_restarted_replaced_and_drained)
{
    check_pool(COMMAND(WORKER), (pool_way)_i);
}
END_TEST

START_TEST(wrong_use_is_said_at_once)
{
    expect_run(TOOL("pool", "--size", "2"), 2, "", "*usage: redrpc pool --size N -- PROGRAM*");
    expect_run(TOOL("pool", "--size", "0", "--", "cat"), 2, "", "*more than 0\n");
    expect_run(TOOL("pool", "--size", "257", "--", "cat"), 2, "", "*at most 256\n");
    expect_run(TOOL("pool", "--", "no-such-program"), 2, "", "*cannot run no-such-program*");
    expect_run(TOOL("pool", "--key", "none.key", "--", "cat"), 2, "", "*none.key*");
    expect_run(TOOL("pool", "--server", "a:b:c", "--", "cat"), 2, "", "*a:b:c*");
}
END_TEST

START_TEST(no_proxy_is_asked_for_the_relay)
{
    setenv("http_proxy", "http://proxy.invalid", 1);
    setenv("no_proxy", "inside.invalid", 1);
    process pool = start(TOOL("pool", SHELL("echo exempt $no_proxy; exec sleep 600")));
    free(process_await(&pool, "exempt "));
    expect_outcome(process_finish(&pool, SIGTERM), 0, "exempt 127.0.0.1,inside.invalid\n", "*");
}
END_TEST

START_TEST(the_pause_before_a_restart_doubles)
{
    process pool = start(TOOL("pool", SHELL("echo number $REDRPC_WORKER; exit 3")));
    free(process_await(&pool, "again in 400"));
    expect_outcome(process_finish(&pool, SIGTERM), 0, "number 1\nnumber 1\nnumber 1\n*",
                   "*) exited with status 3; it starts again in 100ms\n"
                   "*) exited with status 3; it starts again in 200ms\n"
                   "*) exited with status 3; it starts again in 400ms\n*");
}
END_TEST

START_TEST(a_new_version_that_cannot_start_leaves_the_old_workers)
{
    test_daemon server = tool_daemon_start(NULL);
    process pool =
        start(TOOL("pool", "--size", "2", SHELL("[ -e broken ] && exit 7; " RUN_WORKER)));
    await_workers("test/nap", 2);
    file_write("broken", "", 0);
    kill(pool.pid, SIGHUP);
    free(process_await(&pool, "exited with status 7, so the old workers"));
    ck_assert_int_eq(kill(pool_worker_pid(&pool, 1), 0), 0);
    await_workers("test/nap", 2);

    unlink("broken");
    kill(pool.pid, SIGHUP);
    free(process_await(&pool, "every worker has been"));
    ck_assert_int_ne(kill(pool_worker_pid(&pool, 1), 0), 0);
    expect_outcome(process_finish(&pool, SIGTERM), 0, "", "*");
    daemon_stop(&server);
}
END_TEST

START_TEST(no_descendant_outlives_its_worker_or_the_pool)
{
    static const int signals[] = {SIGTERM, SIGINT, SIGKILL, 0};
    process pool = start(TOOL("pool", SHELL("[ -e pids ] && exec sleep 600; " FAMILY)));
    await_file("pids");
    kill(signals[_i] ? pool.pid : pool_worker_pid(&pool, 1), signals[_i] ? signals[_i] : SIGKILL);
    await_end_of_all("pids");
    outcome end = process_finish(&pool, SIGINT);
    outcome_free(&end);
}
END_TEST

START_TEST(a_worker_that_will_not_end_is_killed)
{
    test_daemon server = tool_daemon_start(NULL);
    process pool = start(TOOL("pool", "--drain-time", "100ms", "--grace", "100ms",
                              SHELL("trap '' TERM; " RUN_WORKER)));
    await_workers("test/nap", 1);
    process caller = start(TOOL("call", "test/nap", "600"));
    daemon_await_stat(&server, "routed", 1);
    expect_outcome(process_finish(&pool, SIGTERM), 0, "", "*(--drain-time)\n*is killed\n*");
    expect_outcome(process_finish(&caller, 0), 1, "", "redrpc: lost: *");
    daemon_stop(&server);
}
END_TEST

/* The shell above it dies of SIGTERM at once, which must not cut the worker's time short. */
START_TEST(a_direct_worker_finishes_its_own_calls)
{
    test_daemon server = tool_daemon_start(NULL);
    process pool = start(
        TOOL("pool", "--direct", "--warm-up", "100ms",
             SHELL(REDRPC_TOOL " serve t/slow -- sh -c ': > began; until [ -e go ]; do sleep 0.01; "
                               "done; echo \\\"$REDRPC_SERVER$REDRPC_RELAY\\\"'; exit")));
    process caller = start(TOOL("--wait", "call", "t/slow"));
    await_file("began");
    kill(pool.pid, SIGTERM);
    free(process_await(&pool, "has stopped"));
    file_write("go", "", 0);
    outcome answer = process_finish(&caller, 0);
    ck_assert_ptr_nonnull(strstr(answer.out, server.address));
    expect_outcome(answer, 0, "\"127.0.0.1:*\"\n", "");
    expect_outcome(process_finish(&pool, 0), 0, "", "*");
    daemon_stop(&server);
}
END_TEST

START_TEST(a_key_that_the_pool_lacks_passes_through_with_a_warning)
{
    expect_run(TOOL("keygen", "test", "--register", "test/*"), 0, "", "*");
    test_daemon server = tool_daemon_start(COMMAND("--keys", "test.key"));
    process pool =
        start(TOOL("pool", SHELL("unset REDRPC_RELAY; exec " WORKER " $REDRPC_SERVER test.key")));
    expect_run(TOOL("--key", "test.key", "--wait", "call", "test/echo", "7"), 0, "7\n", "");
    expect_outcome(process_finish(&pool, SIGTERM), 0, "", "*has a key that the pool cannot read*");
    daemon_stop(&server);
}
END_TEST

START_TEST(workers_move_on_with_their_daemons)
{
    test_daemon second = tool_daemon_start(NULL), first = daemon_start(NULL);
    redbin_buffer both = {0};
    redbin_buffer_printf(&both, "%s, %s", first.address, second.address);
    process pool = start(TOOL("--server", (char *)both.data, "pool", SHELL(RUN_WORKER)));
    daemon_await_stat(&first, "workers", 1);
    daemon_stop(&first);
    expect_run(TOOL("--wait", "call", "test/echo", "7"), 0, "7\n", "");
    expect_outcome(process_finish(&pool, SIGTERM), 0, "", "*");
    daemon_stop(&second);
    redbin_buffer_free(&both);
}
END_TEST

START_TEST(a_worker_may_use_a_unix_socket_that_the_relay_does_not_open_to_others)
{
    test_daemon server = tool_daemon_start(COMMAND("--listen", "unix:socket"));
    process pool =
        start(TOOL("pool", SHELL("echo relay ${REDRPC_RELAY#*@}; mkdir in; cd in; exec " WORKER
                                 " unix:../socket -")));
    expect_run(TOOL("--wait", "call", "test/echo", "7"), 0, "7\n", "");
    char *relay = process_await(&pool, "relay ");
    expect_run(TOOL("--server", relay, "ping"), 2, "", "*only its own program\n*");
    free(relay);
    expect_outcome(process_finish(&pool, SIGTERM), 0, "*", "*");
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc pool");
    TCase *tests = suite_case(suite, "redrpc pool");
    tcase_add_checked_fixture(tests, enter_scratch, NULL);
    tcase_add_loop_test(tests, a_c_worker_is_restarted_replaced_and_drained, 0, WAY_COUNT);
    tcase_add_test(tests, wrong_use_is_said_at_once);
    tcase_add_test(tests, no_proxy_is_asked_for_the_relay);
    tcase_add_test(tests, the_pause_before_a_restart_doubles);
    tcase_add_test(tests, a_new_version_that_cannot_start_leaves_the_old_workers);
    tcase_add_loop_test(tests, no_descendant_outlives_its_worker_or_the_pool, 0, 4);
    tcase_add_test(tests, a_worker_that_will_not_end_is_killed);
    tcase_add_test(tests, a_direct_worker_finishes_its_own_calls);
    tcase_add_test(tests, a_key_that_the_pool_lacks_passes_through_with_a_warning);
    tcase_add_test(tests, workers_move_on_with_their_daemons);
    tcase_add_test(tests, a_worker_may_use_a_unix_socket_that_the_relay_does_not_open_to_others);
    return suite;
}
