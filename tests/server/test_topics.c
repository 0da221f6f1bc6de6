/* rpc/broadcast and rpc/subscribe, on one daemon. */
#include "tests/server/keyed.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static test_daemon server;
static wire *sender;

static void start(const char *const *flags)
{
    server = daemon_start(flags);
    sender = wire_connect(server.address);
}

static void stop(void)
{
    wire_close(sender);
    daemon_await_stat(&server, "subscriptions", 0);
    ck_assert_double_eq(daemon_stat(&server, "backlog-bytes"), 0);
    daemon_stop(&server);
}

static wire *subscriber_as(redbin_format format, int32_t id, const char *pattern, int window)
{
    wire *peer = wire_connect(server.address);
    peer->format = format;
    wire_say(peer, "[call %d rpc/subscribe [%s] #[window: %d]]", id, pattern, window);
    wire_expect(peer, "[item %d #[ready: #(true)]]", id);
    return peer;
}

static wire *subscriber(const char *pattern, int window)
{
    return subscriber_as(REDBIN_FORMAT_DEFAULT, 1, pattern, window);
}

static void broadcast(const char *topic_and_value, int takers)
{
    wire_say(sender, "[call 1 rpc/broadcast [%s]]", topic_and_value);
    wire_expect(sender, "[reply 1 %d]", takers);
}

static void broadcast_bytes(const char *topic, int32_t number, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    void *bytes = calloc(size, 1);
    wire_send(sender, redbin_pack(graph, "[w i s [s [i y]]]", "call", 1, "rpc/broadcast", topic,
                                  number, bytes, size));
    wire_expect(sender, "[reply 1 *");
    free(bytes);
    redbin_graph_free(graph);
}

/* Requires that the items account for each number below `end`, once. Returns how many it missed. */
static int account_for(wire *peer, int32_t next, int32_t end)
{
    int missed = 0;
    for (; next < end; next++) {
        const redbin_value *item = redbin_at(wire_receive(peer), 2);
        int32_t gap = redbin_get_integer(redbin_get(item, "missed"));
        missed += gap;
        next += gap;
        ck_assert_int_eq(redbin_get_integer(redbin_at(redbin_get(item, "value"), 0)), next);
    }
    return missed;
}

START_TEST(a_message_reaches_the_patterns_that_match)
{
    start(NULL);
    broadcast("orders/new 0", 0);
    wire *exact = subscriber("Orders/New", 9), *open = subscriber("\"orders/*\"", 9),
         *all = subscriber("\"*\"", 9), *other = subscriber("orders", 9);
    broadcast("\"ORDERS/new\" [$5 3x4]", 3);
    broadcast("orders/newer none", 2);
    broadcast("\"\xC3\x89t\xC3\xA9\" 1", 1);

    wire_expect(exact, "[item 1 #[topic: \"orders/new\" value: [$5 3x4]]]");
    wire_expect(open, "[item 1 #[topic: \"orders/new\" *");
    wire_expect(open, "[item 1 #[topic: \"orders/newer\" value: none]]");
    wire_receive(all), wire_receive(all);
    wire_expect(all, "[item 1 #[topic: \"\xC3\xA9t\xC3\xA9\" value: 1]]");
    wire_expect_quiet(exact);
    wire_expect_quiet(other);
    ck_assert_double_eq(daemon_stat(&server, "broadcasts"), 4);
    ck_assert_double_eq(daemon_stat(&server, "deliveries"), 6);

    wire_say(open, "[cancel 1]");
    wire_expect(open, "[fail 1 cancelled *");
    wire_say(sender, "[cast 0 rpc/broadcast [orders/new 7]]");
    wire_expect(exact, "[item 1 #[topic: \"orders/new\" value: 7]]");
    wire_expect_quiet(open);
    wire_close(exact), wire_close(open), wire_close(all), wire_close(other);
    stop();
}
END_TEST

START_TEST(bad_requests_are_refused_by_name)
{
    static const char *const refusals[][2] = {
        {"rpc/broadcast [RPC/events/served 1]", "denied *under rpc/*"},
        {"rpc/broadcast [5x5 1]", "bad-args *string!*"},
        {"rpc/broadcast [\"\" 1]", "bad-args *empty*"},
        {"rpc/broadcast [a]", "bad-args *value*missing*"},
        {"rpc/subscribe [\"a/*/b\"]", "bad-args *nothing can follow*"},
        {"rpc/subscribe [a #[since: 1]]", "bad-args *"},
        {"rpc/subscribe [a]", "busy *1 subscriptions (max-subscriptions)*"},
    };
    start(COMMAND("--max-subscriptions", "1"));
    wire *only = subscriber("a", 1);
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        wire_say(sender, "[call 1 %s]", refusals[i][0]);
        wire_expect(sender, "[fail 1 %s", refusals[i][1]);
    }
    redbin_graph *graph = redbin_graph_new();
    wire_send(sender, redbin_pack(graph, "[w i s [w v]]", "call", 1, "rpc/broadcast", "a",
                                  redbin_load(graph, "func [] []", NULL)));
    wire_expect(sender, "[fail 1 denied *code*");
    redbin_graph_free(graph);
    wire_expect_quiet(only);
    wire_close(only);
    stop();
}
END_TEST

/* The ids are of several lengths in each form. With `_i`, the messages go through the backlogs. */
START_TEST(each_subscriber_gets_its_own_form_and_id)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_DEFAULT, REDBIN_FORMAT_COMPACT,
                                            REDBIN_FORMAT_PRESERVES, REDBIN_FORMAT_PRESERVES_DRAFT,
                                            REDBIN_FORMAT_PRESERVES_ZC};
    static const int32_t ids[] = {7, 1, 2, 13, 100, 127, 128, 256, 300, 65536, 65793, INT32_MAX, 7};
    enum {
        IDS = sizeof ids / sizeof *ids,
        PEERS = IDS * sizeof formats / sizeof *formats
    };
    start(NULL);
    wire *peers[PEERS];
    for (int i = 0; i < PEERS; i++)
        peers[i] = subscriber_as(formats[i / IDS], ids[i % IDS], "t", _i ? 1 : 9);
    broadcast("t [item 1 \"first\"]", PEERS);
    broadcast("t 2.5", PEERS);
    for (int i = 0; i < PEERS; i++) {
        wire_say(peers[i], "[more %d 2]", ids[i % IDS]);
        wire_expect(peers[i], "[item %d #[topic: \"t\" value: [item 1 \"first\"]]]", ids[i % IDS]);
        wire_expect(peers[i], "[item %d #[topic: \"t\" value: 2.5]]", ids[i % IDS]);
        ck_assert_int_eq(redbin_format_detect(peers[i]->payload.data, peers[i]->payload.size),
                         formats[i / IDS]);
    }
    for (int i = 0; i < PEERS; i++)
        wire_close(peers[i]);
    stop();
}
END_TEST

/* With `_i`, each message is heavy, and larger than a backlog. */
START_TEST(a_slow_subscriber_is_told_what_it_missed_and_slows_nobody)
{
    int32_t count = _i ? 6 : 100;
    start(COMMAND("--max-backlog", "10KiB"));
    wire *slow = subscriber("t", 3), *quick = subscriber("t", 1000);
    for (int32_t i = 0; i < count; i++) {
        broadcast_bytes("t", i, _i ? 3 << 20 : 1000);
        ck_assert_int_eq(account_for(quick, i, i + 1), 0);
    }
    ck_assert_int_eq(account_for(slow, 0, 1), 0);
    wire_say(slow, "[more 1 1000]");
    int missed = account_for(slow, 1, count);
    ck_assert_int_ge(missed, _i ? 3 : 88);
    ck_assert_int_le(missed, _i ? 4 : 90);
    ck_assert_double_eq(daemon_stat(&server, "missed"), missed);

    broadcast("t 0", 2);
    wire_expect(slow, "[item 1 #[topic: \"t\" value: 0]]");
    wire_close(slow), wire_close(quick);
    stop();
}
END_TEST

/* So many are written to in batches, which no limit on backlogs may turn into a loss. */
START_TEST(a_large_audience_that_keeps_up_misses_nothing)
{
    enum {
        AUDIENCE = 100,
        MESSAGES = 200
    };
    static const char *const limits[][3] = {
        {NULL}, {"--max-backlog", "1KiB"}, {"--max-backlog-total", "4KiB"}};
    start(limits[_i]);
    wire *peers[AUDIENCE];
    for (int i = 0; i < AUDIENCE; i++)
        peers[i] = subscriber_as(i % 2 ? REDBIN_FORMAT_COMPACT : REDBIN_FORMAT_DEFAULT, i + 1,
                                 "news", MESSAGES + 1);
    redbin_buffer burst = {0};
    for (int i = 0; i < MESSAGES; i++) {
        char cast[64];
        snprintf(cast, sizeof cast, "[cast 0 rpc/broadcast [news [%d]]]", i);
        frame_append_text(&burst, REDBIN_FORMAT_DEFAULT, cast);
    }
    wire_send_bytes(sender, burst.data, burst.size);
    redbin_buffer_free(&burst);
    for (int i = 0; i < AUDIENCE; i++) {
        ck_assert_int_eq(account_for(peers[i], 0, MESSAGES), 0);
        wire_close(peers[i]);
    }
    ck_assert_double_eq(daemon_stat(&server, "deliveries"), AUDIENCE * MESSAGES);
    stop();
}
END_TEST

START_TEST(a_large_audience_hears_of_a_drain)
{
    enum {
        AUDIENCE = 100
    };
    start(NULL);
    wire_close(sender);
    wire *peers[AUDIENCE];
    for (int i = 0; i < AUDIENCE; i++)
        peers[i] = subscriber("rpc/events/drain", 9);
    kill(server.process.pid, SIGTERM);
    for (int i = 0; i < AUDIENCE; i++) {
        wire_expect(peers[i], "[item 1 #[topic: \"rpc/events/drain\" *");
        wire_expect(peers[i], "[fail 1 closing *");
        wire_close(peers[i]);
    }
    outcome end = process_finish(&server.process, 0);
    ck_assert_int_eq(end.status, 0);
    outcome_free(&end);
}
END_TEST

START_TEST(all_backlogs_together_are_bounded)
{
    start(COMMAND("--max-backlog-total", "64KiB"));
    wire *stalled = subscriber("a", 1), *late = subscriber("b", 1);
    for (int32_t i = 0; i < 200; i++)
        broadcast_bytes("a", i, 1000);
    for (int32_t i = 0; i < 20; i++)
        broadcast_bytes("b", i, 1000);
    ck_assert_double_le(daemon_stat(&server, "backlog-bytes"), 64 << 10);
    free(process_await(&server.process, "(max-backlog-total)"));

    wire_say(stalled, "[more 1 1000]");
    wire_say(late, "[more 1 1000]");
    ck_assert_int_gt(account_for(stalled, 0, 200), 150);
    ck_assert_int_eq(account_for(late, 0, 20), 0);
    wire_close(stalled), wire_close(late);
    stop();
}
END_TEST

/* With `_i` the message is heavy, so its failure shows only after the next has been broadcast. */
START_TEST(what_a_form_cannot_hold_counts_as_missed)
{
    static const uint8_t padding[1 << 20];
    start(NULL);
    wire *red = subscriber("t", 9), *other = subscriber_as(REDBIN_FORMAT_PRESERVES, 1, "t", 9);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *cycle = redbin_new_block(graph);
    redbin_append(graph, cycle, cycle);
    redbin_append(graph, cycle, redbin_pack(graph, "y", padding, _i ? sizeof padding : 0));
    wire_send(sender, redbin_pack(graph, "[w i s [s v]]", "cast", 0, "rpc/broadcast", "t", cycle));
    broadcast("t 2", 2);

    const redbin_value *value = redbin_get(redbin_at(wire_receive(red), 2), "value");
    ck_assert(redbin_shares(value, redbin_at(value, 0)));
    const redbin_value *item = redbin_at(wire_receive(other), 2);
    ck_assert_int_eq(redbin_get_integer(redbin_get(item, "missed")), 1);
    ck_assert_int_eq(redbin_get_integer(redbin_get(item, "value")), 2);
    redbin_graph_free(graph);
    wire_close(red), wire_close(other);
    stop();
}
END_TEST

START_TEST(subscriptions_leave_memory_for_calls)
{
    static const uint8_t padding[100000];
    start(COMMAND("--max-queued-total", "2MiB"));
    wire *greedy = wire_connect(server.address);
    redbin_graph *graph = redbin_graph_new();
    int32_t id = 0;
    do {
        ck_assert_int_lt(++id, 20);
        wire_send(greedy, redbin_pack(graph, "[w i s [s] #[pad: y]]", "call", id, "rpc/subscribe",
                                      "t", padding, sizeof padding));
    } while (redbin_is_named(redbin_at(wire_receive(greedy), 0), "item"));
    wire_say(greedy, "[call 99 rpc/subscribe [t]]");
    wire_expect(greedy, "[fail 99 busy *max-queued-total*");
    wire_say(sender, "[call 1 math/add [2 3]]");
    wire_expect(sender, "[reply 1 5]");
    redbin_graph_free(graph);
    wire_close(greedy);
    stop();
}
END_TEST

START_TEST(only_its_caller_gives_a_subscription_a_deadline)
{
    start(COMMAND("--call-timeout", "1ms"));
    wire *lasting = subscriber("t", 9), *brief = wire_connect(server.address);
    wire_say(brief, "[call 1 rpc/subscribe [t] #[timeout: 0.05 window: 0]]");
    wire_expect(brief, "[fail 1 timeout *");
    broadcast("t 1", 1);
    wire_close(lasting), wire_close(brief);
    stop();
}
END_TEST

START_TEST(the_daemon_tells_of_workers_and_of_its_drain)
{
    start(NULL);
    wire *watcher = subscriber("\"rpc/events/*\"", 9);
    wire *first = wire_worker(server.address, "geo/area", "");
    wire *second = wire_worker(server.address, "geo/area", "");
    wire_expect(watcher, "[item 1 #[topic: \"rpc/events/served\" value: #[method: \"geo/area\"]]]");
    wire_close(first);
    daemon_await_stat(&server, "workers", 1);
    wire_expect_quiet(watcher);
    wire_close(second);
    wire_expect(watcher,
                "[item 1 #[topic: \"rpc/events/unserved\" value: #[method: \"geo/area\"]]]");

    kill(server.process.pid, SIGTERM);
    wire_expect(watcher, "[item 1 #[topic: \"rpc/events/drain\" value: #[]]]");
    wire_expect(watcher, "[fail 1 closing *");
    wire_close(watcher), wire_close(sender);
    outcome end = process_finish(&server.process, 0);
    ck_assert_int_eq(end.status, 0);
    outcome_free(&end);
}
END_TEST

#define SHOP "[key shop]\nsecret = " SECRET("a1") "\nbroadcast = orders/* stock\n"
#define VIEW "[key view]\nsecret = " SECRET("b2") "\n"
#define OLD "[key old]\nsecret = " SECRET("c3") "\ncall = *\nregister = *\n"

START_TEST(a_key_has_only_the_topics_of_its_lists)
{
    const char *path = scratch_file("keys", SHOP OLD VIEW "subscribe = orders/new stock\n");
    chmod(path, 0600);
    server = daemon_start(COMMAND("--keys", path));
    keyed shop = keyed_connect(server.address, HMAC, "shop", SECRET("a1"));
    keyed view = keyed_connect(server.address, CHACHA, "view", SECRET("b2"));
    keyed old = keyed_connect(server.address, HMAC, "old", SECRET("c3"));
    keyed_say(&old, "[call 1 rpc/broadcast [stock 1]]");
    keyed_expect(&old, "[fail 1 denied \"the key old may not broadcast to stock\"]");
    keyed_say(&old, "[call 1 rpc/subscribe [\"*\"]]");
    keyed_expect(&old, "[fail 1 denied \"the key old may not subscribe to *\"]");
    keyed_say(&view, "[call 1 rpc/subscribe [\"orders/old*\"]]");
    keyed_expect(&view, "[fail 1 denied *");

    keyed_say(&view, "[call 1 rpc/subscribe [\"orders/*\"]]");
    keyed_expect(&view, "[item 1 #[ready: *");
    keyed_say(&view, "[call 2 rpc/subscribe [stock]]");
    keyed_expect(&view, "[item 2 #[ready: *");
    keyed_say(&shop, "[call 1 rpc/broadcast [orders/old 1]]");
    keyed_expect(&shop, "[reply 1 0]");
    keyed_say(&shop, "[cast 0 rpc/broadcast [orders/new 2]]");
    keyed_expect(&view, "[item 1 #[topic: \"orders/new\" value: 2 from: \"shop\"]]");

    static const char narrower[] = SHOP OLD VIEW "subscribe = stock\n";
    file_write(path, narrower, strlen(narrower));
    kill(server.process.pid, SIGHUP);
    keyed_expect(&view, "[fail 1 denied \"the key view may not subscribe to orders/*\"]");
    keyed_say(&shop, "[cast 0 rpc/broadcast [stock 3]]");
    keyed_expect(&view, "[item 2 #[topic: \"stock\" value: 3 from: \"shop\"]]");
    keyed_close(&shop), keyed_close(&view), keyed_close(&old);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("topics");
    TCase *tests = suite_case(suite, "topics");
    tcase_add_test(tests, a_message_reaches_the_patterns_that_match);
    tcase_add_test(tests, bad_requests_are_refused_by_name);
    tcase_add_loop_test(tests, each_subscriber_gets_its_own_form_and_id, 0, 2);
    tcase_add_loop_test(tests, a_slow_subscriber_is_told_what_it_missed_and_slows_nobody, 0, 2);
    tcase_add_loop_test(tests, a_large_audience_that_keeps_up_misses_nothing, 0, 3);
    tcase_add_test(tests, a_large_audience_hears_of_a_drain);
    tcase_add_test(tests, all_backlogs_together_are_bounded);
    tcase_add_loop_test(tests, what_a_form_cannot_hold_counts_as_missed, 0, 2);
    tcase_add_test(tests, subscriptions_leave_memory_for_calls);
    tcase_add_test(tests, only_its_caller_gives_a_subscription_a_deadline);
    tcase_add_test(tests, the_daemon_tells_of_workers_and_of_its_drain);
    tcase_add_test(tests, a_key_has_only_the_topics_of_its_lists);
    return suite;
}
