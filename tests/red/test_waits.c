/* Real Red goes on while calls are under way, and while its daemon is away or busy. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <stdlib.h>
#include <time.h>

START_TEST(passes_the_checks_of_waits_red)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    process workers[] = {player_serve(who, daemon.address, NULL),
                         player_serve(who, daemon.address, NULL)};

    player_passes(who, COMMAND("waits", daemon.address, "-"));

    process_kill(&workers[0]);
    process_kill(&workers[1]);
    process_kill(&daemon.process);
}
END_TEST

START_TEST(start_and_cast_do_not_wait_for_a_daemon)
{
    const player *who = player_at(_i);
    test_daemon first = daemon_start(NULL);
    const char *stopped = scratch_path("stopped");
    process caller = player_start(who, COMMAND("outage", first.address, "-", stopped));
    free(process_await(&caller, "connected"));

    process_kill(&first.process);
    file_write(stopped, "", 0);
    free(process_await(&caller, "went on"));
    test_daemon second = daemon_start(COMMAND("--listen", first.address));

    player_finish(who, &caller);
    daemon_stop(&second);
}
END_TEST

START_TEST(a_busy_caller_keeps_a_finished_result)
{
    test_daemon daemon = daemon_start(COMMAND("--session-idle", "1s"));
    player_passes(player_at(_i), COMMAND("busy", daemon.address, "-", "3.5"));
    daemon_stop(&daemon);
}
END_TEST

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

START_TEST(a_retry_waits_for_as_long_as_it_is_told)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    wire *worker = wire_worker(daemon.address, "c/full", "");
    process caller = player_start(who, COMMAND("one", daemon.address, "-", "c/full [] 600"));

    int32_t id = message_id(wire_expect(worker, "[call *"));
    double refused = seconds();
    wire_say(worker, "[fail %d busy \"soon\" #[retry-after: 0:00:00.6]]", id);
    id = message_id(wire_expect(worker, "[call *"));
    ck_assert_double_gt(seconds() - refused, 0.5);

    wire_say(worker, "[fail %d busy \"past your deadline\" #[retry-after: 1:00:00]]", id);
    player_fails(who, &caller, "busy: past your deadline");
    wire_close(worker);
    daemon_stop(&daemon);
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/waits");
    TCase *cases = suite_case(suite, "waits");
    tcase_add_loop_test(cases, passes_the_checks_of_waits_red, 0, count);
    tcase_add_loop_test(cases, start_and_cast_do_not_wait_for_a_daemon, 0, count);
    tcase_add_loop_test(cases, a_busy_caller_keeps_a_finished_result, 0, count);
    tcase_add_loop_test(cases, a_retry_waits_for_as_long_as_it_is_told, 0, count);
    return suite;
}
