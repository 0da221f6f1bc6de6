/* Daemons that are stopped and started while calls cross between them. */
#include "tests/cluster/nats.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DAEMONS = 3
};

/* With a single worker, each restart has a moment in which no daemon has it. */
START_TEST(a_rolling_restart_fails_no_call)
{
    nats_server nats = nats_start("", NULL);
    test_daemon daemons[DAEMONS];
    char addresses[DAEMONS][100], forwards[320], backwards[320];
    for (int i = 0; i < DAEMONS; i++) {
        snprintf(addresses[i], sizeof *addresses, "unix:%s%d", scratch_path("daemon"), i);
        daemons[i] = nats_join(nats.url, COMMAND("--listen", addresses[i]));
    }
    snprintf(forwards, sizeof forwards, "%s,%s,%s", addresses[0], addresses[1], addresses[2]);
    snprintf(backwards, sizeof backwards, "%s,%s,%s", addresses[2], addresses[1], addresses[0]);
    process worker = load_start("work", forwards), caller = load_start("call", backwards);

    for (int i = 0; i < DAEMONS; i++) {
        load_await_progress(&caller);
        daemon_stop(&daemons[i]);
        daemons[i] = nats_join(nats.url, COMMAND("--listen", addresses[i]));
    }
    load_await_progress(&caller);
    load_finish(&caller, &worker);
    for (int i = 0; i < DAEMONS; i++)
        process_kill(&daemons[i].process);
    nats_kill(&nats);
}

static void expect_word(wire *watcher, const char *word)
{
    nats_receive(watcher);
    ck_assert_uint_eq(watcher->payload.size, strlen(word));
    ck_assert_mem_eq(watcher->payload.data, word, strlen(word));
}

START_TEST(a_daemon_has_the_others_hold_their_calls_while_it_leaves)
{
    nats_server nats = nats_start("", NULL);
    wire *watcher = nats_client(&nats, "redrpc.list");
    test_daemon daemon = nats_join(nats.url, NULL);
    wire_close(wire_worker(daemon.address, "geo/area", "#[]"));
    daemon_stop(&daemon);
    expect_word(watcher, "hold");
    expect_word(watcher, "go on");
    wire_close(watcher);
    nats_kill(&nats);
}

/* The daemon publishes in order, so no call came before the answer to this listing. */
static void say_and_expect_no_call(wire *other, const char *word)
{
    nats_publish(other, "redrpc.list", "", word, strlen(word));
    nats_publish(other, "redrpc.list", "redrpc.node.1.method.1", "", 0);
    nats_receive(other);
    ck_assert_ptr_nonnull(memmem(other->payload.data, other->payload.size, "local/one", 9));
}

START_TEST(calls_are_held_until_every_leaver_says_to_go_on_or_a_second_has_passed)
{
    nats_server nats = nats_start("", NULL);
    test_daemon daemon = nats_join(nats.url, NULL);
    wire *worker = wire_worker(daemon.address, "local/one", "#[]");
    wire *caller = wire_connect(daemon.address);
    wire *other = nats_client(&nats, "redrpc.node.1.>");
    nats_serve(other, "redrpc.call.geo/area", 2);

    say_and_expect_no_call(other, "hold");
    wire_say(caller, "[call 1 geo/area []]");
    wire_say(caller, "[call 2 rpc/ping []]");
    wire_expect(caller, "[reply 2 *");
    say_and_expect_no_call(other, "hold");
    say_and_expect_no_call(other, "go on");
    if (_i == 0)
        nats_publish(other, "redrpc.list", "", "go on", 5);
    ck_assert_ptr_nonnull(strstr(nats_receive(other), ".unheard."));

    wire_close(other);
    wire_close(caller);
    wire_close(worker);
    process_kill(&daemon.process);
    nats_kill(&nats);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster restart");
    TCase *tests = suite_case(suite, "restart");
    tcase_add_test(tests, a_rolling_restart_fails_no_call);
    tcase_add_test(tests, a_daemon_has_the_others_hold_their_calls_while_it_leaves);
    tcase_add_loop_test(
        tests, calls_are_held_until_every_leaver_says_to_go_on_or_a_second_has_passed, 0, 2);
    return suite;
}
