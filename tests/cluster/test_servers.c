/* What NATS's servers and their operators do: watch, limit, stop, die, and stand far away. */
#include "tests/cluster/delay.h"
#include "tests/cluster/nats.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LAME_DUCK "lame_duck_grace_period: \"2s\"\nlame_duck_duration: \"30s\"\n"

static const char *const watched[] = {">", "redrpc.>", "redrpc.call.*", "redrpc.node.>"};

START_TEST(a_watcher_changes_no_outcome)
{
    nats_server nats = nats_start("", NULL);
    test_daemon near = nats_join(nats.url, NULL), far = nats_join(nats.url, NULL);
    wire *caller = wire_connect(near.address), *worker = wire_worker(near.address, "geo/area", "");
    wire_say(caller, "[call 1 no/such []]");
    wire_expect(caller, "[fail 1 no-method *");
    wire *watcher = nats_client(&nats, watched[_i]);
    wire_say(caller, "[call 1 no/such []]");
    wire_expect(caller, "[fail 1 no-method *");

    for (int id = 1; id <= 3; id++)
        wire_say(caller, "[call %d geo/area [%d]]", id, id);
    for (int id = 1; id <= 3; id++) {
        wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call * [%d] *", id)));
        wire_expect(caller, "[reply %d 0]", id);
    }

    wire *remote = wire_worker(far.address, "far", "");
    nats_await_route(&near, remote, "far");
    wire_say(remote, "[call 1 rpc/unregister [far]]");
    wire_expect(remote, "[reply 1 *");
    wire_say(caller, "[call 4 far []]");
    wire_expect(caller, "[fail 4 no-method *");
    wire_close(caller), wire_close(worker), wire_close(watcher), wire_close(remote);
    process_kill(&near.process), process_kill(&far.process);
    nats_kill(&nats);
}

static wire *worker_with_methods(const test_daemon *daemon, int count)
{
    wire *worker = wire_connect(daemon->address);
    for (int i = 1; i <= count; i++)
        wire_say(worker, "[call %d rpc/register [many/m%d]]", i, i);
    for (int i = 1; i <= count; i++)
        wire_expect(worker, "[reply %d *", i);
    return worker;
}

/* One round trip for each subscription would take three times nats-timeout. */
START_TEST(a_worker_with_many_methods_leaves_without_a_stall)
{
    nats_server nats = nats_start("", NULL);
    delay network = delay_start(nats.address, 10);
    const char *const *flags = COMMAND("--nats-timeout", "2s");
    test_daemon near = nats_join(network.address, flags), far = nats_join(network.address, flags);
    process worker = load_start("work", far.address);
    wire *leaver = worker_with_methods(&far, _i ? 1000 : 150);
    nats_await_news(&near, &far);
    process caller = load_start("call", near.address);

    wire_close(leaver);
    wire *asker = wire_connect(near.address);
    do
        wire_say(asker, "[call 1 rpc/methods []]");
    while (redbin_get(redbin_at(wire_expect(asker, "[reply 1 *"), 2), "many/m150"));
    wire_say(asker, "[call 2 many/m150 []]");
    wire_expect(asker, "[fail 2 no-method *");
    load_await_progress(&caller);
    load_finish(&caller, &worker);
    wire_close(asker);
    process_kill(&near.process);
    daemon_stop(&far);
    delay_stop(&network);
    nats_kill(&nats);
}

/* Neither daemon is told of the second server. */
START_TEST(daemons_move_to_a_discovered_server_and_lose_no_call)
{
    nats_server first = nats_start_clustered(LAME_DUCK "authorization { token: hunter2 }", NULL);
    char url[128], joined[128];
    snprintf(url, sizeof url, "nats://hunter2@%s", first.address);
    test_daemon near = nats_join(url, NULL);
    nats_server second = nats_start_clustered("authorization { token: hunter2 }", &first);
    test_daemon far = nats_join(url, NULL);
    process worker = load_start("work", far.address);
    AWAIT_MEMBERS(&near, &far);
    nats_await_news(&near, &far);
    process caller = load_start("call", near.address);

    load_await_progress(&caller);
    kill(first.process.pid, _i ? SIGKILL : SIGUSR2);
    snprintf(joined, sizeof joined, "%sjoined the cluster through %s", _i ? "" : "to stop, and ",
             second.url);
    free(process_await(&near.process, joined));
    free(process_await(&far.process, joined));
    load_await_progress(&caller);
    nats_kill(&first);
    load_await_progress(&caller);
    load_finish(&caller, &worker);
    process_kill(&far.process);
    daemon_stop(&near);
    nats_kill(&second);
}

START_TEST(a_daemon_stays_with_a_lame_duck_while_there_is_no_other_server)
{
    nats_server nats = nats_start("lame_duck_grace_period: \"60s\"", NULL);
    test_daemon near = nats_join(nats.url, NULL), far = nats_join(nats.url, NULL);
    kill(nats.process.pid, SIGUSR2);
    free(process_await(&nats.process, "Entering lame duck mode"));
    nats_await_news(&near, &far);
    process_kill(&far.process);
    daemon_stop(&near);
    nats_kill(&nats);
}

START_TEST(max_subscriptions_is_named_and_keeps_no_member_out)
{
    nats_server nats = nats_start("max_subscriptions: 20", NULL);
    test_daemon near = nats_join(nats.url, NULL), far = nats_join(nats.url, NULL);
    wire *worker = worker_with_methods(&far, 150);
    free(process_await(&far.process, "maximum subscriptions exceeded"));
    free(process_await(&far.process, "max_subscriptions is too low"));
    nats_await_route(&near, worker, "many/m1");
    nats_await_route(&near, worker, "many/m150");
    wire_close(worker);
    process_kill(&near.process);
    daemon_stop(&far);
    nats_kill(&nats);
}

START_TEST(a_servers_own_words_are_logged)
{
    nats_server nats = nats_start("max_connections: 1", NULL);
    test_daemon first = nats_join(nats.url, NULL);
    test_daemon second = daemon_start(COMMAND("--nats", nats.url));
    free(process_await(&second.process, "maximum connections exceeded"));
    process_kill(&first.process);
    free(process_await(&second.process, "joined the cluster"));
    nats_kill(&nats);
    free(process_await(&second.process, "nothing takes the connection (nats://127.0.0.1:"));
    daemon_stop(&second);
}

START_TEST(last_workers_leave_and_lose_no_call_with_several_servers)
{
    nats_server one = nats_start_clustered("", NULL), two = nats_start_clustered("", &one);
    test_daemon near = nats_join(one.url, NULL), far = nats_join(two.url, NULL);
    AWAIT_MEMBERS(&near, &far);
    wire *caller = wire_connect(near.address), *worker = wire_connect(far.address);
    for (int round = 0; round < 20; round++) {
        wire_say(worker, "[call 1 rpc/register [geo/area #[slots: 100]]]");
        wire_expect(worker, "[reply 1 *");
        nats_await_news(&near, &far);
        for (int id = 1; id <= 50; id++) {
            wire_say(caller, "[call %d geo/area []]", id);
            if (id == 2 * round + 1)
                wire_say(worker, "[call 1 rpc/unregister [geo/area]]");
        }
        int ran = 0;
        for (const redbin_value *got; redbin_length(got = wire_receive(worker)) > 3; ran++)
            wire_say(worker, "[reply %d 0]", message_id(got));
        for (int i = 0; i < 50; i++) {
            const char *text = redbin_mold(caller->graph, wire_receive(caller));
            ran -= text_matches("[reply *", text);
            ck_assert_msg(text_matches("[reply *", text) || strstr(text, "no-method"), "%s", text);
        }
        ck_assert_int_eq(ran, 0);
    }
    wire_close(caller), wire_close(worker);
    process_kill(&near.process), process_kill(&far.process);
    nats_kill(&one), nats_kill(&two);
}

START_TEST(a_call_that_a_killed_daemon_never_got_goes_to_another)
{
    nats_server nats = nats_start("", NULL);
    const char *const *flags = COMMAND("--nats-timeout", "10min");
    test_daemon near = nats_join(nats.url, flags), dying = nats_join(nats.url, flags);
    wire *caller = wire_connect(near.address), *dead = wire_worker(dying.address, "geo/area", "");
    AWAIT_MEMBERS(&near, &dying);
    nats_await_news(&near, &dying);
    process_kill(&dying.process);
    test_daemon far = nats_join(nats.url, flags); /* by now NATS has seen the other go */
    wire_say(caller, "[call 1 geo/area []]");
    daemon_await_stat(&near, "remote", 1);
    wire *worker = wire_worker(far.address, "geo/area", "");
    struct pollfd both[] = {{worker->socket, POLLIN, 0}, {caller->socket, POLLIN, 0}};
    poll(both, 2, -1);
    if (both[0].revents)
        wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call *")));
    wire_expect(caller, "%s", both[0].revents ? "[reply 1 0]" : "[fail 1 no-method *");
    wire_close(caller), wire_close(dead), wire_close(worker);
    process_kill(&far.process);
    daemon_stop(&near);
    nats_kill(&nats);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster servers");
    TCase *tests = suite_case(suite, "servers");
    tcase_add_loop_test(tests, a_watcher_changes_no_outcome, 0, sizeof watched / sizeof *watched);
    tcase_add_loop_test(tests, a_worker_with_many_methods_leaves_without_a_stall, 0, 2);
    tcase_add_loop_test(tests, daemons_move_to_a_discovered_server_and_lose_no_call, 0, 2);
    tcase_add_test(tests, a_daemon_stays_with_a_lame_duck_while_there_is_no_other_server);
    tcase_add_test(tests, max_subscriptions_is_named_and_keeps_no_member_out);
    tcase_add_test(tests, a_servers_own_words_are_logged);
    tcase_add_test(tests, last_workers_leave_and_lose_no_call_with_several_servers);
    tcase_add_test(tests, a_call_that_a_killed_daemon_never_got_goes_to_another);
    return suite;
}
