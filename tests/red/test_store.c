/* Real Red uses topics and the store, and follows both through restarts of the daemon. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdlib.h>

START_TEST(broadcasts_and_subscribes)
{
    test_daemon daemon = daemon_start(NULL);
    player_passes(player_at(_i), COMMAND("topics", daemon.address, "-"));
    daemon_stop(&daemon);
}
END_TEST

START_TEST(subscribes_again_and_reports_the_gap)
{
    const player *who = player_at(_i);
    test_daemon first = daemon_start(NULL);
    process listener = player_start(who, COMMAND("resubscribe", first.address, "-"));
    free(process_await(&listener, "subscribed"));

    process_kill(&first.process);
    test_daemon second = daemon_start(COMMAND("--listen", first.address));
    free(process_await(&listener, "resumed"));
    wire *sender = wire_connect(second.address);
    for (int id = 1; id <= 2; id++) {
        wire_say(sender, "[call %d rpc/broadcast [news %d]]", id, id);
        wire_expect(sender, "[reply %d 1]", id);
    }

    player_finish(who, &listener);
    wire_close(sender);
    daemon_stop(&second);
}
END_TEST

START_TEST(uses_every_method_of_the_store)
{
    test_daemon daemon = daemon_start(COMMAND("--store", "memory"));
    player_passes(player_at(_i), COMMAND("store", daemon.address, "-"));
    daemon_stop(&daemon);
}
END_TEST

static void write_log(const test_daemon *daemon, const char *method, const char *value, int times)
{
    wire *writer = wire_connect(daemon->address);
    for (int id = 1; id <= times; id++) {
        wire_say(writer, "[call %d rpc/store/%s [log %s]]", id, method, value);
        wire_expect(writer, "[reply %d *", id);
    }
    wire_close(writer);
}

START_TEST(a_mirror_and_a_watch_resume_with_no_gap)
{
    const player *who = player_at(_i);
    const char *file = scratch_path("store.db"), *entry = "[[append [] [entry]]]";
    test_daemon daemon = daemon_start(COMMAND("--store", file));
    write_log(&daemon, "put", "[\"a first entry, which is longer than a patch\"]", 1);
    process follower = player_start(who, COMMAND("resume", daemon.address, "-", "20"));
    free(process_await(&follower, "watching"));

    for (int round = 0; round < 2; round++) {
        write_log(&daemon, "patch", entry, 5);
        kill(follower.pid, SIGSTOP); /* so that it misses the next five */
        test_daemon before = daemon;
        process_kill(&before.process);
        daemon = daemon_start(COMMAND("--store", file, "--listen", before.address));
        write_log(&daemon, "patch", entry, 5);
        kill(follower.pid, SIGCONT);
    }

    player_finish(who, &follower);
    daemon_stop(&daemon);
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/store");
    TCase *topics = suite_case(suite, "topics");
    tcase_add_loop_test(topics, broadcasts_and_subscribes, 0, count);
    tcase_add_loop_test(topics, subscribes_again_and_reports_the_gap, 0, count);
    TCase *store = suite_case(suite, "store");
    tcase_add_loop_test(store, uses_every_method_of_the_store, 0, count);
    tcase_add_loop_test(store, a_mirror_and_a_watch_resume_with_no_gap, 0, count);
    return suite;
}
