/* Calls through workers, with every party speaking raw frames to a real daemon. */
#include "tests/support/corpus.h"
#include "tests/support/daemon.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>

static test_daemon server;
static wire *caller, *worker;

static void start_with(const char *const *flags, const char *options)
{
    server = daemon_start(flags);
    caller = wire_connect(server.address);
    worker = wire_worker(server.address, "geo/area", options);
}

static void set_up(void)
{
    start_with(NULL, "");
}

static void tear_down(void)
{
    wire_close(caller);
    if (worker)
        wire_close(worker);
    daemon_await_stat(&server, "workers", 0);
    ck_assert_double_eq(daemon_stat(&server, "routed") + daemon_stat(&server, "waiting"), 0);
    daemon_stop(&server);
}

/* Calls geo/area with its id as the argument, and returns the id under which the worker has it. */
static int pass_call(int id, const char *options)
{
    wire_say(caller, "[call %d geo/area [%d] %s]", id, id, options);
    return message_id(wire_expect(worker, "[call * geo/area [%d] *", id));
}

START_TEST(each_side_has_its_own_form_and_cycles_survive)
{
    caller->format = REDBIN_FORMAT_COMPACT;
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *cycle = redbin_pack(graph, "[s]", "shared");
    redbin_append(graph, cycle, cycle);
    wire_send(caller, redbin_pack(graph, "[w i s [v v]]", "call", 7, "GEO/area", cycle, cycle));

    const redbin_value *call = wire_receive(worker);
    ck_assert_int_eq(redbin_format_detect(worker->payload.data, 8), REDBIN_FORMAT_DEFAULT);
    wire_send(worker, redbin_pack(graph, "[w i v]", "reply", message_id(call), redbin_at(call, 3)));

    const redbin_value *result = redbin_at(wire_expect(caller, "[reply 7 *"), 2);
    ck_assert_int_eq(redbin_format_detect(caller->payload.data, 8), REDBIN_FORMAT_COMPACT);
    ck_assert(redbin_shares(redbin_at(result, 0), redbin_at(result, 1)));
    ck_assert(redbin_shares(redbin_at(result, 0), redbin_at(redbin_at(result, 0), 1)));
    redbin_graph_free(graph);
}

START_TEST(a_failure_passes_whole_with_the_workers_own_code)
{
    wire_say(worker, "[fail %d not-found \"no such box\" [1 2]]", pass_call(7, ""));
    wire_expect(caller, "[fail 7 not-found \"no such box\" [1 2]]");
}

START_TEST(a_broken_answer_or_one_with_code_ends_the_call)
{
    wire_say(worker, "[reply %d]", pass_call(1, ""));
    wire_expect(caller, "[fail 1 error *answer was refused*");
    wire_expect(worker, "[fail 0 bad-message *");

    redbin_graph *graph = redbin_graph_new();
    const redbin_buffer *bytes = &corpus_find(RED_0_6_6, "word-bound-to-function")->payload;
    const redbin_value *code = redbin_read(graph, bytes->data, bytes->size, NULL, NULL);
    wire_send(worker, redbin_pack(graph, "[w i v]", "reply", pass_call(2, ""), code));
    wire_expect(caller, "[fail 2 error *holds code*a word bound to a function! is code, which is "
                        "not allowed at result*");
    wire_expect(worker, "[fail 0 denied *");
    redbin_graph_free(graph);
}

START_TEST(a_refusal_names_the_field_that_holds_code)
{
    wire_say(caller, "[call 1 geo/area [1 make object! [size: 2 on-draw: func [] []]]]");
    wire_expect(caller,
                "[fail 1 denied *a function! is code, which is not allowed at args/2/on-draw*");
}

START_TEST(a_long_chain_of_references_reaches_no_worker)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *all = redbin_new_block(graph), *last = redbin_new_none(graph);
    for (int i = 0; i < 100000; i++)
        redbin_append(graph, all, last = redbin_pack(graph, "[v]", last));
    redbin_buffer payload = {0};
    ck_assert(redbin_write(redbin_pack(graph, "[w i s [v]]", "call", 1, "geo/area", all),
                           &(redbin_write_options){.max_depth = 200000}, &payload, NULL));
    wire_send_payload(caller, payload.data, payload.size);
    wire_expect(caller, "[fail 1 too-large *through references*max-depth*");
    wire_expect_quiet(worker);
    redbin_buffer_free(&payload);
    redbin_graph_free(graph);
}

START_TEST(calls_wait_for_a_slot_in_order_across_methods)
{
    wire_say(worker, "[call 2 rpc/register [geo/other]]");
    wire_expect(worker, "[reply 2 *");
    int running = pass_call(1, "");
    wire_say(caller, "[call 2 geo/other [2]]");
    wire_say(caller, "[call 3 geo/area [3]]");
    wire_say(caller, "[call 4 geo/other [4]]");
    wire_expect_quiet(caller);
    wire_expect_quiet(worker);
    for (int id = 1; id <= 4; id++) {
        wire_say(worker, "[reply %d %d]", running, id);
        wire_expect(caller, "[reply %d %d]", id, id);
        if (id < 4)
            running = message_id(wire_expect(worker, "[call * [%d] *", id + 1));
    }
}

START_TEST(the_least_busy_worker_gets_the_call)
{
    start_with(NULL, "#[slots: 9]");
    pass_call(1, "");
    pass_call(2, "");
    wire *idle = wire_worker(server.address, "\"Geo/Area\"", "#[slots: 9]");
    for (int id = 3; id <= 4; id++) {
        wire_say(caller, "[call %d geo/area [%d]]", id, id);
        wire_expect(idle, "[call * [%d] *", id);
    }
    wire_say(caller, "[call 9 rpc/methods []]");
    wire_expect(caller, "*\"geo/area\" #[doc: \"\" spec: *none* workers: 2]*");
    wire_close(idle);
    tear_down();
}

START_TEST(the_queue_is_bounded)
{
    start_with(COMMAND("--max-waiting", "2"), "");
    for (int id = 1; id <= 4; id++)
        wire_say(caller, "[call %d geo/area []]", id);
    wire_expect(caller, "[fail 4 busy *max-waiting*");
    tear_down();
}

START_TEST(a_lost_workers_call_is_not_run_again)
{
    pass_call(1, "");
    wire *second = wire_worker(server.address, "geo/area", "");
    wire_close(worker);
    worker = second;
    wire_expect(caller, "[fail 1 lost *geo/area*");
    wire_expect_quiet(worker);
}

START_TEST(registrations_end_with_the_connection)
{
    pass_call(1, "");
    wire_say(caller, "[call 2 geo/area []]");
    wire_expect_quiet(caller);
    wire_close(worker);
    worker = NULL;
    wire_expect(caller, "[fail 2 no-method *");
    wire_expect(caller, "[fail 1 lost *");
    wire_say(caller, "[call 3 geo/area []]");
    wire_expect(caller, "[fail 3 no-method *geo/area*");
}

START_TEST(a_worker_that_withdraws_finishes_what_it_has)
{
    int id = pass_call(1, "");
    wire_say(worker, _i ? "[bye 0 \"done\"]" : "[cast 0 rpc/unregister [geo/area]]");
    wire_say(worker, "[reply %d 5]", id);
    wire_expect(caller, "[reply 1 5]");
    wire_say(caller, "[call 2 geo/area []]");
    wire_expect(caller, "[fail 2 no-method *");
}

static const char *const registrations[][2] = {
    {"rpc/mine", "denied"},
    {"\"RPC/echo\"", "denied"},
    {"Math/Add", "denied"},
    {"", "bad-args"},
    {"5", "bad-args"},
    {"a 5", "bad-args *map!"},
    {"a #[] 5", "bad-args *too many"},
    {"a #[slots: 0]", "bad-args *slots"},
    {"a #[doc: 5]", "bad-args *doc must be string!"},
    {"a #[spec: [x [wrong!]]]", "bad-args *wrong! is not a datatype"},
    {"a #[spec: [x 5]]", "bad-args *5 has no place"},
    {"a #[spec: [/only [logic!]]]", "bad-args *follows no argument"},
};

START_TEST(bad_registrations_are_refused)
{
    for (size_t i = 0; i < sizeof registrations / sizeof *registrations; i++) {
        wire_say(caller, "[call 1 rpc/register [%s]]", registrations[i][0]);
        wire_expect(caller, "[fail 1 %s*", registrations[i][1]);
    }
    ck_assert_double_eq(daemon_stat(&server, "workers"), 1);
}

static const char *const arguments[][2] = {
    {"1x1 any", NULL},
    {"%f 1 #(false)", NULL},
    {"1x1 1 #(none) \"unused\"", NULL},
    {"1x1 1 #(true) 5%", NULL},
    {"1 1", "argument 1 (size) must be [pair! any-string!], not integer!"},
    {"1x1", "argument 2 (anything) is missing"},
    {"1x1 1 yes", "argument 3 (/by) must be [logic!], not word!"},
    {"1x1 1 #(true)", "argument 4 (factor) is missing"},
    {"1x1 1 #(true) x", "argument 4 (factor) must be"},
    {"1x1 1 #(true) 1 local", "at most 4 arguments"},
};

START_TEST(the_newest_spec_is_checked_before_the_worker_is_asked)
{
    wire_say(worker,
             "[call 2 rpc/register [geo/area #[slots: 99 spec: [[trace] \"Area\" size [pair! "
             "any-string!] \"a box\" 'anything /by \"scale\" factor [#(integer!) number!] "
             "return: [integer!] /local x]]]]");
    wire_expect(worker, "[reply 2 *");
    for (size_t i = 0; i < sizeof arguments / sizeof *arguments; i++) {
        wire_say(caller, "[call %zu geo/area [%s]]", i + 1, arguments[i][0]);
        if (arguments[i][1])
            wire_expect(caller, "[fail %zu bad-args *%s*", i + 1, arguments[i][1]);
        else
            wire_expect(worker, "[call *");
    }
    wire_expect_quiet(worker);
    wire_say(caller, "[call 99 rpc/methods []]");
    wire_expect(caller, "*\"geo/area\" #[doc: \"Area\" spec: [[trace] * workers: 1]*");
}

START_TEST(the_deadline_shrinks_on_the_way)
{
    wire_say(caller, "[call 1 geo/area [] #[timeout: 0:01:00]]");
    const redbin_value *at_once = wire_receive(worker);
    int first = message_id(at_once);
    ck_assert_double_lt(redbin_get_float(redbin_get(redbin_at(at_once, 4), "timeout")), 60);
    wire_say(caller, "[call 2 geo/area [] #[timeout: 0:01:00]]");
    wire_expect_quiet(caller);
    sleep_ms(50);
    wire_say(worker, "[reply %d 0]", first);
    double left = redbin_get_float(redbin_get(redbin_at(wire_receive(worker), 4), "timeout"));
    ck_assert_msg(left > 0 && left <= 59.95, "%g s were left", left);
}

START_TEST(a_cancelled_call_holds_the_slot_until_the_worker_stops)
{
    start_with(COMMAND("--cancel-grace", "10m"), "");
    int id = pass_call(1, _i ? "#[timeout: 0:00:00.3]" : "");
    if (!_i)
        wire_say(caller, "[cancel 1]");
    wire_expect(caller, "[fail 1 %s *", _i ? "timeout" : "cancelled");
    wire_expect(worker, "[cancel %d]", id);
    wire_say(caller, "[call 1 geo/area [next]]");
    wire_expect_quiet(caller);
    wire_expect_quiet(worker);

    wire_say(worker, "[item %d late]", id);
    wire_say(worker, "[reply %d late]", id);
    wire_say(worker, "[reply %d fresh]", message_id(wire_expect(worker, "[call * [next] *")));
    wire_expect(caller, "[reply 1 fresh]");
    tear_down();
}

START_TEST(the_slot_comes_back_after_the_grace_time)
{
    start_with(COMMAND("--cancel-grace", "20ms"), "");
    int id = pass_call(1, "");
    wire_close(caller);
    caller = wire_connect(server.address);
    wire_expect(worker, "[cancel %d]", id);
    int next = pass_call(2, "");
    wire_say(worker, "[reply %d late]", id);
    wire_say(worker, "[reply %d fresh]", next);
    wire_expect(caller, "[reply 2 fresh]");
    tear_down();
}

START_TEST(a_call_cancelled_in_the_queue_never_reaches_the_worker)
{
    int id = pass_call(1, "");
    wire_say(caller, "[call 2 geo/area []]");
    wire_say(caller, "[cancel 2]");
    wire_expect(caller, "[fail 2 cancelled *");
    wire_say(worker, "[reply %d 5]", id);
    wire_expect(caller, "[reply 1 5]");
    wire_expect_quiet(worker);
}

START_TEST(a_window_reaches_the_worker_and_binds_it)
{
    wire_say(caller, "[call 1 geo/area [] #[window: 1]]");
    int id = message_id(wire_expect(worker, "[call * window: 1]]"));
    wire_say(worker, "[item %d a]", id);
    wire_expect(caller, "[item 1 a]");
    wire_expect_quiet(worker);
    wire_say(caller, "[more 1 1]");
    wire_expect(worker, "[more %d 1]", id);
    wire_say(worker, "[item %d b]", id);
    wire_say(worker, "[item %d c]", id);
    wire_expect(caller, "[item 1 b]");
    wire_expect(caller, "[fail 1 error *window*");
    wire_expect(worker, "[cancel %d]", id);
}

START_TEST(a_cast_outlasts_its_sender_and_may_stream)
{
    int first = pass_call(1, "");
    wire *sender = wire_connect(server.address);
    wire_say(sender, "[cast 0 geo/area [cast]]");
    wire_close(sender);
    daemon_await_stat(&server, "waiting", 1);
    wire_say(worker, "[reply %d 0]", first);
    int id = message_id(wire_expect(worker, "[call * [cast] *"));
    for (int i = 0; i < 40; i++) {
        wire_say(worker, "[item %d %d]", id, i);
        wire_expect(worker, "[more %d 1]", id);
    }
    wire_say(worker, "[reply %d 0]", id);
    daemon_await_stat(&server, "in-flight", 0);
    ck_assert_double_eq(daemon_stat(&server, "failures"), 0);
}

START_TEST(a_worker_may_call_while_it_serves)
{
    int id = pass_call(1, "");
    wire_say(worker, "[call %d math/add [2 3]]", id);
    wire_expect(worker, "[reply %d 5]", id);
    wire_say(worker, "[reply %d 6]", id);
    wire_expect(caller, "[reply 1 6]");
}

START_TEST(an_idle_worker_that_ignores_pings_is_dropped)
{
    start_with(COMMAND("--ping", "100ms", "--ping-timeout", "1s"), "");
    int id = message_id(wire_expect(worker, "[call * rpc/ping []]"));
    wire_say(worker, "[fail %d no-method \"any answer will do\"]", id);
    wire_expect(worker, "[call * rpc/ping []]");
    wire_expect(worker, "[fail 0 timeout *ping-timeout*");
    wire_expect_end(worker);
    tear_down();
}

START_TEST(a_busy_worker_is_never_pinged)
{
    server = daemon_start(
        COMMAND("--ping", "100ms", "--ping-timeout", "100ms", "--cancel-grace", "10ms"));
    caller = wire_connect(server.address);
    worker = wire_connect(server.address);
    redbin_buffer both = {0};
    frame_append_text(&both, worker->format, "[cast 0 rpc/register [geo/area]]");
    frame_append_text(&both, worker->format, "[call 1 geo/area [] #[timeout: 0:00:00.3]]");
    wire_send_bytes(worker, both.data, both.size);
    redbin_buffer_free(&both);
    wire_expect(worker, "[call * geo/area *");
    wire_expect(worker, "[fail 1 timeout *");
    wire_expect(worker, "[cancel *");
    ck_assert(!wire_ready(worker, 400));
    tear_down();
}

START_TEST(a_worker_is_not_stalled_by_its_own_casts)
{
    start_with(COMMAND("--max-calls", "4", "--call-timeout", "1h"), "");
    for (int i = 0; i < 10; i++)
        wire_say(worker, "[cast 0 geo/area [%d]]", i);
    for (int i = 0; i < 10; i++)
        wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call * [%d] *", i)));
    tear_down();
}

START_TEST(nobody_registers_after_its_bye)
{
    int id = pass_call(1, "");
    wire_say(worker, "[bye 0 {}]");
    wire_say(worker, "[cast 0 rpc/register [geo/area]]");
    wire_say(worker, "[call 5 rpc/ping []]");
    wire_expect(worker, "[fail 5 closing *");
    wire_say(caller, "[call 2 geo/area []]");
    wire_expect(caller, "[fail 2 no-method *");
    wire_say(worker, "[reply %d 0]", id);
}

START_TEST(a_drain_finishes_running_calls_and_refuses_the_rest)
{
    start_with(NULL, "");
    int id = pass_call(1, "");
    wire_say(caller, "[call 2 geo/area []]");
    wire_say(caller, "[cast 0 geo/area [accepted]]");
    wire_expect_quiet(caller);
    kill(server.process.pid, SIGTERM);
    wire_expect(caller, "[fail 2 closing *");
    wire_expect(caller, "[bye 0 *");
    wire_expect(worker, "[bye 0 *");
    wire_say(caller, "[call 3 rpc/ping []]");
    wire_expect(caller, "[fail 3 closing *");
    wire_say(worker, "[reply %d 5]", id);
    wire_expect(caller, "[reply 1 5]");
    wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call * [accepted] *")));
    wire_expect_end(caller);
    wire_expect_end(worker);
    outcome end = process_finish(&server.process, 0);
    ck_assert_int_eq(end.status, 0);
    outcome_free(&end);
    wire_close(caller);
    wire_close(worker);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("routing");
    TCase *tests = suite_case(suite, "routing");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, each_side_has_its_own_form_and_cycles_survive);
    tcase_add_test(tests, a_failure_passes_whole_with_the_workers_own_code);
    tcase_add_test(tests, a_broken_answer_or_one_with_code_ends_the_call);
    tcase_add_test(tests, a_refusal_names_the_field_that_holds_code);
    tcase_add_test(tests, a_long_chain_of_references_reaches_no_worker);
    tcase_add_test(tests, calls_wait_for_a_slot_in_order_across_methods);
    tcase_add_test(tests, a_lost_workers_call_is_not_run_again);
    tcase_add_test(tests, registrations_end_with_the_connection);
    tcase_add_loop_test(tests, a_worker_that_withdraws_finishes_what_it_has, 0, 2);
    tcase_add_test(tests, bad_registrations_are_refused);
    tcase_add_test(tests, the_newest_spec_is_checked_before_the_worker_is_asked);
    tcase_add_test(tests, the_deadline_shrinks_on_the_way);
    tcase_add_test(tests, a_call_cancelled_in_the_queue_never_reaches_the_worker);
    tcase_add_test(tests, a_window_reaches_the_worker_and_binds_it);
    tcase_add_test(tests, a_cast_outlasts_its_sender_and_may_stream);
    tcase_add_test(tests, a_worker_may_call_while_it_serves);
    tcase_add_test(tests, nobody_registers_after_its_bye);

    tests = suite_case(suite, "flags");
    tcase_add_test(tests, the_least_busy_worker_gets_the_call);
    tcase_add_test(tests, the_queue_is_bounded);
    tcase_add_loop_test(tests, a_cancelled_call_holds_the_slot_until_the_worker_stops, 0, 2);
    tcase_add_test(tests, the_slot_comes_back_after_the_grace_time);
    tcase_add_test(tests, an_idle_worker_that_ignores_pings_is_dropped);
    tcase_add_test(tests, a_busy_worker_is_never_pinged);
    tcase_add_test(tests, a_worker_is_not_stalled_by_its_own_casts);
    tcase_add_test(tests, a_drain_finishes_running_calls_and_refuses_the_rest);
    return suite;
}
