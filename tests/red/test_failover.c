/* What real Red does when daemons and workers restart, drain, freeze and die. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DAEMONS = 3
};

static void start_again(test_daemon *daemon)
{
    test_daemon before = *daemon;
    *daemon = daemon_start(COMMAND("--listen", before.address));
}

static process start_call(const player *who, const char *address, const char *plan)
{
    process caller = player_start(who, COMMAND("one", address, "-", plan));
    free(process_await(&caller, "started"));
    return caller;
}

/* Waits until the worker has registered as many methods as before, and calls one. */
static void expect_worker(const test_daemon *daemon, double methods)
{
    daemon_await_stat(daemon, "methods", methods);
    wire *caller = wire_connect(daemon->address);
    wire_say(caller, "[call 1 test/add [2 3]]");
    wire_expect(caller, "[reply 1 5]");
    wire_close(caller);
}

START_TEST(a_worker_outlives_its_daemon)
{
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(player_at(_i), daemon.address, NULL);
    double methods = daemon_stat(&daemon, "methods");

    daemon_stop(&daemon);
    start_again(&daemon);
    expect_worker(&daemon, methods);

    process_kill(&daemon.process);
    start_again(&daemon);
    expect_worker(&daemon, methods);

    player_stop(player_at(_i), &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(a_worker_answers_and_then_moves_on)
{
    test_daemon first = daemon_start(NULL), second = daemon_start(NULL);
    char both[2 * sizeof first.address];
    snprintf(both, sizeof both, "%s,%s", first.address, second.address);
    process worker = player_serve(player_at(_i), both, NULL);
    double methods = daemon_stat(&first, "methods");

    wire *caller = wire_connect(first.address);
    wire_say(caller, "[call 1 test/count [2] #[window: 1]]");
    wire_expect(caller, "[item 1 1]");
    kill(first.process.pid, SIGTERM);
    wire_expect(caller, "[bye 0 *");
    wire_say(caller, "[more 1 1]");
    wire_expect(caller, "[item 1 2]");
    wire_expect(caller, "[reply 1 counted]");
    wire_close(caller);
    outcome end = process_finish(&first.process, 0);
    ck_assert_int_eq(end.status, 0);
    outcome_free(&end);

    expect_worker(&second, methods);
    player_stop(player_at(_i), &worker, second.address);
    daemon_stop(&second);
}
END_TEST

static void await_caller(const test_daemon *daemon)
{
    while (daemon_stat(daemon, "in-flight") == 0)
        sleep_ms(3);
}

START_TEST(a_rolling_restart_fails_no_call)
{
    test_daemon daemons[DAEMONS];
    for (int i = 0; i < DAEMONS; i++)
        daemons[i] = daemon_start(NULL);
    char all[DAEMONS * sizeof daemons[0].address];
    snprintf(all, sizeof all, "%s,%s,%s", daemons[0].address, daemons[1].address,
             daemons[2].address);
    const char *stop = scratch_path("stop");
    process caller = player_start(player_at(_i), COMMAND("steady", all, "-", stop));

    for (int i = 0; i < 2 * DAEMONS; i++) {
        test_daemon *in_use = &daemons[i % DAEMONS];
        await_caller(in_use);
        sleep_ms(23 * i); /* to meet the caller at different points of its round */
        daemon_stop(in_use);
        start_again(in_use);
    }

    file_write(stop, "", 0);
    player_finish(player_at(_i), &caller);
    for (int i = 0; i < DAEMONS; i++)
        daemon_stop(&daemons[i]);
}
END_TEST

static void answer(wire *worker, const char *kind, const char *rest)
{
    int32_t id = message_id(wire_expect(worker, "[call * \"c/flaky\" [7] *"));
    wire_say(worker, "[%s %d %s]", kind, id, rest);
}

START_TEST(only_a_call_that_never_ran_is_sent_again)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    wire *worker = wire_worker(daemon.address, "c/flaky", "");

    process caller = player_start(who, COMMAND("one", daemon.address, "-", "c/flaky [7] 60"));
    answer(worker, "fail", "busy \"full\"");
    answer(worker, "fail", "closing \"leaving\"");
    answer(worker, "fail", "lost \"who knows\"");
    player_fails(who, &caller, "lost: who knows");
    wire_expect_quiet(worker);

    wire_close(worker);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(a_call_whose_daemon_dies_is_lost)
{
    test_daemon doomed = daemon_start(NULL), spare = daemon_start(NULL);
    char both[2 * sizeof doomed.address];
    snprintf(both, sizeof both, "%s,%s", doomed.address, spare.address);

    process caller = start_call(player_at(_i), both, "demo/sleep [50000] 60");
    process_kill(&doomed.process);
    player_fails(player_at(_i), &caller, "lost: the daemon at");
    ck_assert(daemon_stat(&spare, "accepted") == 1);

    caller = player_start(player_at(_i), COMMAND("one", doomed.address, "-", "rpc/ping [] 1"));
    player_fails(player_at(_i), &caller, "lost: the daemon at");
    daemon_stop(&spare);
}
END_TEST

START_TEST(a_worker_that_dies_in_a_call_is_noticed)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(COMMAND("--session-idle", "1s", "--cancel-grace", "1s"));
    process worker = player_serve(who, daemon.address, NULL);

    wire *caller = wire_connect(daemon.address);
    wire_say(caller, "[call 1 test/die [] #[timeout: %d]]", who->compiled ? 60 : 1);
    wire_expect(caller, "[fail 1 %s *", who->compiled ? "lost" : "timeout");
    daemon_await_stat(&daemon, "workers", 0);
    wire_close(caller);

    process_kill(&worker);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(an_idle_worker_answers_pings)
{
    test_daemon daemon = daemon_start(COMMAND("--ping", "50ms", "--ping-timeout", "1s"));
    process worker = player_serve(player_at(_i), daemon.address, NULL);

    /* A worker that was dropped would register again, with a call for each of its methods. */
    double calls = daemon_stat(&daemon, "calls");
    sleep_ms(1500);
    ck_assert(daemon_stat(&daemon, "calls") == calls + 1);
    ck_assert(daemon_stat(&daemon, "workers") == 1);

    player_stop(player_at(_i), &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(a_compiled_caller_gives_up_on_a_frozen_daemon)
{
    test_daemon daemon = daemon_start(NULL);
    process caller = start_call(player_at(_i), daemon.address, "demo/sleep [50000] 1");
    kill(daemon.process.pid, SIGSTOP);
    player_fails(player_at(_i), &caller, "timeout: demo/sleep");
    process_kill(&daemon.process);
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/failover");
    TCase *cases = suite_case(suite, "failover");
    tcase_add_loop_test(cases, a_worker_outlives_its_daemon, 0, count);
    tcase_add_loop_test(cases, a_worker_answers_and_then_moves_on, 0, count);
    tcase_add_loop_test(cases, a_rolling_restart_fails_no_call, 0, count);
    tcase_add_loop_test(cases, only_a_call_that_never_ran_is_sent_again, 0, count);
    tcase_add_loop_test(cases, a_call_whose_daemon_dies_is_lost, 0, count);
    tcase_add_loop_test(cases, a_worker_that_dies_in_a_call_is_noticed, 0, count);
    tcase_add_loop_test(cases, an_idle_worker_answers_pings, 0, count);
    tcase_add_loop_test(cases, a_compiled_caller_gives_up_on_a_frozen_daemon, players_in_consoles(),
                        count);
    return suite;
}
