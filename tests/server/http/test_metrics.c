/* What GET /metrics shows. */
#include "tests/server/http/web.h"
#include "tests/support/clock.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

START_TEST(counts_calls_failures_latency_and_queues)
{
    test_daemon server = daemon_start(NULL);
    wire *caller = wire_connect(server.address), *worker = wire_worker(server.address, "a/b", "");
    static const char *const calls[] = {"math/add [1 2]", "MATH/ADD [1 2]", "math/add [1]",
                                        "no/such []", "demo/sleep [20]"};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        wire_say(caller, "[call 1 %s]", calls[i]);
        wire_receive(caller);
    }
    for (int id = 1; id <= 3; id++)
        wire_say(caller, "[call %d a/b []]", id);

    static const char *const lines[] = {
        "redrpc_calls_waiting 2",
        "redrpc_calls_routed 1",
        "redrpc_calls_in_flight 3",
        "redrpc_calls_total 6",
        "redrpc_failures_total{code=\"no-method\"} 1",
        "redrpc_failures_total{code=\"lost\"} 0",
        "redrpc_call_duration_seconds_count 6",
        "redrpc_connections 3",
        "redrpc_workers 1",
        "redrpc_draining 0",
        "redrpc_method_calls_total{method=\"math/add\"} 3",
        "redrpc_method_failures_total{method=\"math/add\",code=\"bad-args\"} 1",
        "redrpc_method_duration_seconds_bucket{method=\"demo/sleep\",le=\"0.016384\"} 0",
        "redrpc_method_duration_seconds_bucket{method=\"demo/sleep\",le=\"16.777216\"} 1",
        "redrpc_method_duration_seconds_bucket{method=\"demo/sleep\",le=\"+Inf\"} 1",
        "redrpc_method_duration_seconds_sum{method=\"a/b\"} 0",
        "redrpc_method_calls_waiting{method=\"a/b\"} 2",
        "redrpc_method_workers{method=\"a/b\"} 1",
    };
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++)
        web_await_metric(&server, lines[i]);
    const web_answer *answer = web_get(&server, "/metrics");
    ck_assert(strstr(answer->head, "Content-Type: text/plain; version=0.0.4"));
    ck_assert(!strstr(answer->body, "no/such") && !strstr(answer->body, "_bytes_total 0"));
    wire_close(caller);
    wire_close(worker);
    daemon_stop(&server);
}

START_TEST(counts_the_time_waited_and_the_messages_of_topics)
{
    test_daemon server = clocked_daemon_start(COMMAND("--call-timeout", "1h", "--ping", "1h"));
    wire *caller = wire_connect(server.address), *worker = wire_worker(server.address, "a/b", "");
    wire_say(caller, "[call 1 a/b []]");
    wire_say(caller, "[call 2 a/b []]");
    wire_expect_quiet(caller);
    daemon_skip_minutes(&server, 10);
    for (int id = 1; id <= 2; id++) {
        wire_say(worker, "[reply %d 0]", message_id(wire_receive(worker)));
        wire_expect(caller, "[reply %d 0]", id);
    }
    static const char series[] = "redrpc_method_wait_seconds_total{method=\"a/b\"} ";
    const char *line = strstr(web_get(&server, "/metrics")->body, series);
    ck_assert_ptr_nonnull(line);
    double seconds = strtod(line + strlen(series), NULL);
    ck_assert_msg(seconds >= 600 && seconds < 1200, "one call waited, and all took %g s", seconds);

    wire_say(caller, "[call 3 rpc/subscribe [t]]");
    wire_expect(caller, "[item 3 *ready*");
    wire_say(worker, "[cast 0 rpc/broadcast [t 1]]");
    wire_say(worker, "[cast 0 rpc/broadcast [other 1]]");
    web_await_metric(&server, "redrpc_broadcasts_total 2");
    web_await_metric(&server, "redrpc_deliveries_total 1");
    web_await_metric(&server, "redrpc_subscriptions 1");
    web_await_metric(&server, "redrpc_missed_total 0");
    wire_close(caller);
    wire_close(worker);
    daemon_stop(&server);
}

START_TEST(labels_are_escaped_and_bounded)
{
    test_daemon server = daemon_start(COMMAND("--metrics-methods", "20"));
    wire *worker = wire_worker(server.address, "{a\"b\\c}", "");
    for (int i = 0; i < 100; i++) {
        wire_say(worker, "[call 1 rpc/register [many/m%d]]", i);
        wire_expect(worker, "[reply 1 *");
    }
    web_await_metric(&server, "redrpc_method_workers{method=\"a\\\"b\\\\c\"} 1");
    const char *page = web_get(&server, "/metrics")->body;
    ck_assert(!strstr(page, "\nredrpc_methods_unlisted 0"));
    int series = 0;
    while ((page = strstr(page + 1, "\nredrpc_method_workers{")))
        series++;
    ck_assert_int_eq(series, 20);
    wire_close(worker);
    daemon_stop(&server);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("metrics");
    TCase *tests = suite_case(suite, "metrics");
    tcase_add_test(tests, counts_calls_failures_latency_and_queues);
    tcase_add_test(tests, labels_are_escaped_and_bounded);
    tcase_add_test(tests, counts_the_time_waited_and_the_messages_of_topics);
    return suite;
}
