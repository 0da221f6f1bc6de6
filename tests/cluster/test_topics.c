/* Topics across daemons. */
#include "tests/cluster/delay.h"
#include "tests/cluster/nats.h"
#include "tests/support/corpus.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

static nats_server nats;
static test_daemon near, far;
static wire *sender;

static void set_up(void)
{
    nats = nats_start("max_payload: 65536", NULL);
    near = nats_join(nats.url, COMMAND("--nats-timeout", "10min", "--allow-code"));
    far = nats_join(nats.url, COMMAND("--nats-timeout", "10min"));
    AWAIT_MEMBERS(&near, &far);
    sender = wire_connect(near.address);
}

static void tear_down(void)
{
    wire_close(sender);
    daemon_stop(&far);
    daemon_stop(&near);
    nats_kill(&nats);
}

static wire *subscriber_on(const test_daemon *daemon, const char *pattern)
{
    wire *subscriber = wire_connect(daemon->address);
    wire_say(subscriber, "[call 1 rpc/subscribe [%s] #[window: 1000000]]", pattern);
    wire_expect(subscriber, "[item 1 #[ready: *");
    return subscriber;
}

static void broadcast(wire *from, const char *topic, const char *value)
{
    wire_say(from, "[call 1 rpc/broadcast [%s %s]]", topic, value);
    wire_expect(from, "[reply 1 *");
}

/* Reads what NATS has carried to a daemon until `last`, and says whether `word` was in it. */
static bool has_carried(wire *watcher, const char *word, const char *last)
{
    bool found = false;
    do {
        nats_receive(watcher);
        found = found || memmem(watcher->payload.data, watcher->payload.size, word, strlen(word));
    } while (!memmem(watcher->payload.data, watcher->payload.size, last, strlen(last)));
    return found;
}

START_TEST(nats_carries_a_topic_once_and_only_while_it_is_wanted)
{
    wire *marks = subscriber_on(&far, "mark"), *local = subscriber_on(&near, "\"*\"");
    wire *watcher = nats_client(&nats, "redrpc.>");
    broadcast(sender, "orders/new", "{unwanted}");
    broadcast(sender, "mark", "{first mark}");
    ck_assert(!has_carried(watcher, "unwanted", "first mark"));

    wire *exact = subscriber_on(&far, "Orders/New"), *open = subscriber_on(&far, "\"ord*\"");
    broadcast(sender, "ORDERS/new", "3x4");
    broadcast(sender, "orders/new", "5x6");
    for (int i = 0; i < 2; i++) {
        wire_expect(i ? exact : open, "[item 1 #[topic: \"orders/new\" value: 3x4]]");
        wire_expect(i ? exact : open, "[item 1 #[topic: \"orders/new\" value: 5x6]]");
    }

    wire_close(exact), wire_close(open);
    daemon_await_stat(&far, "subscriptions", 1);
    wire_close(subscriber_on(&far, "other"));
    broadcast(sender, "orders/new", "{unwanted}");
    broadcast(sender, "mark", "{second mark}");
    ck_assert(!has_carried(watcher, "unwanted", "second mark"));
    wire_close(marks), wire_close(local), wire_close(watcher);
}

START_TEST(ready_waits_for_every_member)
{
    wire *subscriber = wire_connect(far.address);
    kill(near.process.pid, SIGSTOP);
    wire_say(subscriber, "[call 1 rpc/subscribe [news]]");
    ck_assert(!wire_ready(subscriber, 400));
    kill(near.process.pid, SIGCONT);
    wire_expect(subscriber, "[item 1 #[ready: *");
    broadcast(sender, "news", "1");
    wire_expect(subscriber, "[item 1 #[topic: \"news\" value: 1]]");
    wire_close(subscriber);
}

START_TEST(a_daemon_that_has_only_just_started_delivers_or_reports)
{
    wire *old = subscriber_on(&far, "news");
    delay network = delay_start(nats.address, 10);
    test_daemon fresh = daemon_start(COMMAND("--nats", network.address));
    wire *early = wire_connect(fresh.address);
    broadcast(early, "news", "1");
    wire *new = subscriber_on(&fresh, "other");
    AWAIT_MEMBERS(&near, &far, &fresh);
    nats_await_news(&fresh, &far);
    broadcast(early, "news", "2");
    const redbin_value *item = redbin_at(wire_expect(old, "[item 1 *"), 2);
    ck_assert(redbin_get_integer(redbin_get(item, "value")) == 1 || redbin_get(item, "missed"));
    wire_close(old), wire_close(early), wire_close(new);
    daemon_stop(&fresh);
    delay_stop(&network);
}

START_TEST(what_cannot_cross_is_counted_as_missed)
{
    wire *subscriber = subscriber_on(&far, "news"), *other = subscriber_on(&far, "other");
    static const uint8_t bytes[70000];
    const redbin_buffer *code = &corpus_find(RED_0_6_6, "call-function")->payload;
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *values[] = {redbin_pack(graph, "y", bytes, sizeof bytes),
                                    redbin_read(graph, code->data, code->size, NULL, NULL)};
    for (size_t i = 0; i < 2; i++) {
        wire_send(sender, redbin_pack(graph, "[w i s [s v]]", "call", 1, "rpc/broadcast", "news",
                                      values[i]));
        wire_expect(sender, "[reply 1 0]");
    }
    broadcast(sender, "news", "1");
    broadcast(sender, "other", "1");
    wire_expect(subscriber, "[item 1 #[topic: \"news\" value: 1 missed: 2]]");
    wire_expect(other, "[item 1 #[topic: \"other\" value: 1]]");
    free(process_await(&near.process, "max_payload"));
    redbin_graph_free(graph);
    wire_close(subscriber), wire_close(other);
}

START_TEST(a_slow_daemon_slows_nobody_and_learns_how_many_it_missed)
{
    enum {
        COUNT = 700
    };
    wire *subscriber = subscriber_on(&far, "news"), *other = subscriber_on(&far, "other");
    static const uint8_t bytes[60000];
    redbin_graph *graph = redbin_graph_new();
    kill(far.process.pid, SIGSTOP);
    for (int i = 1; i <= COUNT; i++) {
        wire_send(sender, redbin_pack(graph, "[w i s [s [i y]]]", "call", 1, "rpc/broadcast",
                                      "news", i, bytes, sizeof bytes));
        wire_expect(sender, "[reply 1 0]");
        redbin_graph_reset(graph);
    }
    kill(far.process.pid, SIGCONT);
    int delivered = 0;
    for (int last = 0; last < COUNT; delivered++) {
        const redbin_value *item = redbin_at(wire_receive(subscriber), 2);
        last += 1 + redbin_get_integer(redbin_get(item, "missed"));
        ck_assert_int_eq(redbin_get_integer(redbin_at(redbin_get(item, "value"), 0)), last);
    }
    ck_assert_int_lt(delivered, COUNT);
    broadcast(sender, "other", "1");
    wire_expect(other, "[item 1 #[topic: \"other\" value: 1]]");
    redbin_graph_free(graph);
    wire_close(subscriber), wire_close(other);
}

START_TEST(a_daemons_own_events_stay_with_it)
{
    wire *subscriber = subscriber_on(&far, "\"*\"");
    wire *worker = wire_worker(near.address, "geo/area", "");
    broadcast(sender, "news", "1");
    wire_expect(subscriber, "[item 1 #[topic: \"news\" value: 1]]");
    wire_close(subscriber), wire_close(worker);
}

START_TEST(topics_go_on_within_a_daemon_while_nats_is_away)
{
    wire *before = subscriber_on(&far, "news");
    nats_kill(&nats);
    wire *during = subscriber_on(&near, "news");
    broadcast(sender, "news", "1");
    wire_expect(during, "[item 1 #[topic: \"news\" value: 1*");
    daemon_await_stat(&near, "members", 0);
    daemon_await_stat(&far, "members", 0);
    nats = nats_start("", &nats);
    AWAIT_MEMBERS(&near, &far);
    nats_await_news(&near, &far);
    broadcast(sender, "news", "2");
    wire_expect(before, "[item 1 #[topic: \"news\" value: 2 missed: *");
    wire_close(before), wire_close(during);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster topics");
    TCase *tests = suite_case(suite, "topics");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, nats_carries_a_topic_once_and_only_while_it_is_wanted);
    tcase_add_test(tests, ready_waits_for_every_member);
    tcase_add_test(tests, a_daemon_that_has_only_just_started_delivers_or_reports);
    tcase_add_test(tests, what_cannot_cross_is_counted_as_missed);
    tcase_add_test(tests, a_slow_daemon_slows_nobody_and_learns_how_many_it_missed);
    tcase_add_test(tests, a_daemons_own_events_stay_with_it);
    tcase_add_test(tests, topics_go_on_within_a_daemon_while_nats_is_away);
    return suite;
}
