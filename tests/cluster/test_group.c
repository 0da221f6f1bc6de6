/*
 * Calls between one of our daemons and an outsider, which is no member and so uses the queue
 * groups. If REDRPC_RELEASE is the prefix of an installed release, its daemon plays that. Otherwise
 * it is one of ours whose NATS user may not say or hear hello.
 */
#include "proto/session/session.h"
#include "server/cluster/group/answers.h"
#include "tests/cluster/nats.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#define USERS                                                                             \
    "no_auth_user: test\nauthorization { users = [{user: test, password: x},\n"           \
    "{user: outsider, password: x, permissions: {publish: {deny: \"redrpc.node.all.>\"}," \
    " subscribe: {deny: \"redrpc.node.all.>\"}}},\n"                                      \
    "{user: narrow, password: x, permissions: {publish: [redrpc.call.geo/area, "          \
    "\"redrpc.node.>\"]}}] }"

static nats_server nats, other_nats;
static test_daemon ours, outsider;

static test_daemon start_outsider(const char *url)
{
    const char *prefix = getenv("REDRPC_RELEASE");
    if (!prefix || !*prefix)
        return nats_join(url, COMMAND("--nats-credentials", scratch_file("login", "outsider:x")));
    char released[512];
    snprintf(released, sizeof released, "%s/bin/redrpcd", prefix);
    test_daemon daemon = {
        process_start(COMMAND(released, "--listen", "127.0.0.1:0", "--nats", url), NULL, 0), ""};
    char *address = process_await(&daemon.process, "listening on ");
    snprintf(daemon.address, sizeof daemon.address, "%s", address);
    free(address);
    free(process_await(&daemon.process, "joined the cluster"));
    return daemon;
}

static void set_up(void)
{
    nats = nats_start_clustered(USERS, NULL);
    other_nats = nats_start_clustered(USERS, &nats);
    ours = nats_join(nats.url, NULL);
    outsider = start_outsider(other_nats.url);
}

static void tear_down(void)
{
    ck_assert(daemon_stat(&ours, "members") == 0);
    ck_assert(daemon_stat(&outsider, "refused-frames") == 0);
    process_kill(&outsider.process);
    daemon_stop(&ours);
    nats_kill(&nats);
    nats_kill(&other_nats);
}

START_TEST(streams_and_cancellations_cross_both_ways)
{
    const test_daemon *near = _i ? &ours : &outsider, *far = _i ? &outsider : &ours;
    wire *caller = wire_connect(near->address), *worker = wire_worker(far->address, "geo/area", "");
    nats_await_route(near, worker, "geo/area");
    wire_say(caller, "[call 1 geo/area [3x4] #[window: 1]]");
    int id = message_id(wire_expect(worker, "[call * [3x4] *"));
    wire_say(worker, "[item %d a]", id);
    wire_expect(caller, "[item 1 a]");
    wire_say(caller, "[more 1 2]");
    wire_expect(worker, "[more %d 2]", id);
    wire_say(caller, "[cancel 1]");
    wire_expect(caller, "[fail 1 cancelled *");
    wire_expect(worker, "[cancel %d]", id);
    wire_say(worker, "[reply %d late]", id);

    do
        wire_say(caller, "[call 2 rpc/methods []]");
    while (!redbin_get(redbin_at(wire_expect(caller, "[reply 2 *"), 2), "geo/area"));
    wire_say(caller, "[call 3 no/such []]");
    wire_expect(caller, "[fail 3 no-method *");
    wire_close(caller), wire_close(worker);
}

START_TEST(a_load_crosses_both_ways)
{
    const test_daemon *near = _i ? &ours : &outsider, *far = _i ? &outsider : &ours;
    wire *probe = wire_worker(far->address, "load/run", "");
    nats_await_route(near, probe, "load/run");
    process worker = load_start("work", far->address);
    wire_say(probe, "[call 1 rpc/unregister [load/run]]");
    wire_expect(probe, "[reply 1 *");
    process caller = load_start("call", near->address);
    load_await_progress(&caller);
    load_finish(&caller, &worker);
    wire_close(probe);
}

START_TEST(an_outsider_gets_one_call_at_a_time_of_what_overflows)
{
    wire *watcher = _i ? nats_client(&nats, ">") : NULL;
    wire *caller = wire_connect(ours.address);
    wire *far = wire_worker(outsider.address, "geo/area", "");
    nats_await_route(&ours, far, "geo/area");
    wire *near = wire_worker(ours.address, "geo/area", "");
    for (int id = 1; id <= 5; id++)
        wire_say(caller, "[call %d geo/area [%d]]", id, id);
    wire_expect(near, "[call * [1] *");
    for (int id = 2; id <= 5; id++) {
        int given = message_id(wire_expect(far, "[call * [%d] *", id));
        daemon_await_stat(&ours, "waiting", 5 - id);
        wire_say(far, "[reply %d far]", given);
        wire_expect(caller, "[reply %d far]", id);
    }
    wire_close(caller), wire_close(near), wire_close(far);
    if (watcher)
        wire_close(watcher);
}

START_TEST(an_outsider_is_asked_to_hold_its_calls_while_our_last_worker_leaves)
{
    wire *caller = wire_connect(outsider.address);
    wire *worker = wire_worker(ours.address, "geo/area", "");
    nats_await_route(&outsider, worker, "geo/area");
    wire *listener = nats_client(&nats, "redrpc.list");
    wire_close(worker);
    nats_receive(listener);
    ck_assert_mem_eq(listener->payload.data, "hold", 4);
    for (int id = 1; id <= 20; id++)
        wire_say(caller, "[call %d geo/area []]", id);
    nats_receive(listener);
    ck_assert_mem_eq(listener->payload.data, "go on", 5);
    for (int id = 1; id <= 20; id++)
        wire_expect(caller, "[fail * no-method *");
    wire_close(caller), wire_close(listener);
}

START_TEST(an_outsider_hears_nothing_of_topics_and_holds_none_up)
{
    test_daemon second = nats_join(other_nats.url, NULL);
    AWAIT_MEMBERS(&ours, &second);
    wire *subscriber = wire_connect(second.address), *sender = wire_connect(ours.address);
    kill(outsider.process.pid, SIGSTOP);
    wire_say(subscriber, "[call 1 rpc/subscribe [{*}]]");
    wire_expect(subscriber, "[item 1 #[ready: *");
    kill(outsider.process.pid, SIGCONT);
    wire_say(sender, "[cast 0 rpc/broadcast [news 1]]");
    wire_expect(subscriber, "[item 1 #[topic: \"news\" value: 1]]");
    ck_assert(daemon_stat(&outsider, "calls") == 0);
    wire_close(subscriber), wire_close(sender);
    daemon_stop(&second);
    daemon_await_stat(&ours, "members", 0);
}

START_TEST(a_user_with_the_right_to_one_methods_subject_can_call_it)
{
    test_daemon narrow =
        nats_join(nats.url, COMMAND("--nats-credentials", scratch_file("narrow", "narrow:x")));
    wire *worker = wire_worker(outsider.address, "geo/area", "");
    nats_await_route(&narrow, worker, "geo/area");
    wire_close(worker);
    daemon_stop(&narrow);
    daemon_await_stat(&ours, "members", 0);
}

static void publish_bundle(wire *other, const char *ids, const redbin_buffer *frames, size_t cut)
{
    char reply[64];
    snprintf(reply, sizeof reply, "redrpc.node.1.unheard.%s", ids);
    nats_publish(other, "redrpc.call.geo/area+", reply, frames->data, frames->size - cut);
}

START_TEST(a_bundle_is_taken_whole_or_not_at_all)
{
    wire *worker = wire_worker(ours.address, "geo/area", "#[slots: 8]");
    wire *other = nats_client(&nats, "redrpc.node.1.>");
    nats_await_route(&outsider, worker, "geo/area");
    redbin_buffer frames = {0};
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 7 geo/area [a]]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 8 geo/area [b]]");

    /* The subject for bundles is subscribed to just after the other. */
    while (daemon_stat(&ours, "refused-frames") == 0)
        publish_bundle(other, "100000007", &frames, 1);
    publish_bundle(other, "200000007", &frames, 0);
    publish_bundle(other, "17fffffff", &frames, 0);
    publish_bundle(other, "ffffffff00000007", &frames, 0);
    publish_bundle(other, "100000007", &frames, 0);
    int first = message_id(wire_expect(worker, "[call * geo/area [a] *"));
    int next = message_id(wire_expect(worker, "[call * geo/area [b] *"));
    wire_expect_quiet(worker);

    nats_receive(other);
    const uint8_t *taken = other->payload.data + ID_SIZE;
    ck_assert_uint_eq(redrpc_frame_length(taken), 2);
    ck_assert_uint_eq(redrpc_frame_length(taken + 4), 7 | TAKES_BUNDLES);
    ck_assert_uint_eq(redrpc_frame_length(taken + 8), 8 | TAKES_BUNDLES);
    wire_say(worker, "[reply %d 0]", first);
    wire_say(worker, "[reply %d 0]", next);
    redbin_buffer_free(&frames);
    wire_close(worker), wire_close(other);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster group");
    TCase *tests = suite_case(suite, "group");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, streams_and_cancellations_cross_both_ways, 0, 2);
    tcase_add_loop_test(tests, a_load_crosses_both_ways, 0, 2);
    tcase_add_loop_test(tests, an_outsider_gets_one_call_at_a_time_of_what_overflows, 0, 2);
    tcase_add_test(tests, an_outsider_is_asked_to_hold_its_calls_while_our_last_worker_leaves);
    tcase_add_test(tests, an_outsider_hears_nothing_of_topics_and_holds_none_up);
    tcase_add_test(tests, a_user_with_the_right_to_one_methods_subject_can_call_it);
    tcase_add_test(tests, a_bundle_is_taken_whole_or_not_at_all);
    return suite;
}
