/* Serving methods through a real daemon, from this process and from others. */
#include "tests/client/fixture.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>

static test_daemon server;
static redrpc_client *client; /* It both serves and calls. */

static void set_up(void)
{
    server = daemon_start(COMMAND("--max-waiting", "2"));
    client = must_connect(OPTIONS(.address = server.address, .slots = 3));
}

static void tear_down(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
}

static void echo(redrpc_call *call, void *context)
{
    if (context)
        ++*(int *)context;
    redrpc_reply(call, redrpc_call_args(call));
}

static void hold(redrpc_call *call, void *context)
{
    *(redrpc_call **)context = call;
}

START_TEST(a_method_is_served_with_its_spec_and_doc_until_withdrawn)
{
    static const char *const specs[] = {"n [integer!]", "[n [integer!]]"};
    redrpc_method method = {.name = "My/Echo", .handler = echo, .spec = specs[_i], .doc = "Echoes"};
    redrpc_error error;
    ck_assert(redrpc_client_serve(client, &method, &error));
    EXPECT(redrpc_client_call(client, "my/ECHO", "i", 7), "[7]");
    EXPECT(redrpc_client_call(client, "my/echo", "s", "7"), "bad-args: *integer!*");
    redrpc_result *methods = redrpc_client_call(client, "rpc/methods", "");
    const redbin_value *entry = redbin_get(redrpc_result_value(methods), "my/echo");
    ck_assert_str_eq(redbin_get_text(redrpc_result_graph(methods), redbin_get(entry, "doc"), NULL),
                     "Echoes");
    redrpc_result_free(methods);

    ck_assert(!redrpc_client_serve(client, &method, &error));
    expect_error(&error, "error: *already");
    ck_assert(redrpc_client_unserve(client, "MY/echo", &error));
    EXPECT(redrpc_client_call(client, "my/echo", "i", 7), "no-method: *");
    ck_assert(!redrpc_client_unserve(client, "my/echo", &error));
    ck_assert(redrpc_client_serve(client, &method, &error));
    EXPECT(redrpc_client_call(client, "my/echo", "i", 8), "[8]");
}
END_TEST

START_TEST(a_method_that_cannot_be_served_says_why)
{
    static const struct {
        redrpc_method method;
        const char *error;
    } cases[] = {
        {{.name = "rpc/mine", .handler = echo}, "denied: *"},
        {{.name = "math/add", .handler = echo}, "denied: *"},
        {{.name = "a/b", .handler = echo, .spec = "n [integer!"}, "bad-args: *not Red text*"},
        {{.name = "a/b", .handler = echo, .spec = "n [nonsense!]"}, "bad-args: *nonsense!*"},
        {{.name = "a/b"}, "bad-args: a/b has no handler"},
        {{.handler = echo}, "bad-args: *"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        redrpc_error error;
        ck_assert(!redrpc_client_serve(client, &cases[i].method, &error));
        expect_error(&error, cases[i].error);
    }
    must_serve(client, "a/b", echo, NULL);
}
END_TEST

static void refuse(redrpc_call *call, void *context)
{
    ++*(int *)context;
    redrpc_fail_with(call, REDRPC_ERROR, "no such row", redrpc_call_args(call));
}

START_TEST(a_failure_carries_its_detail_and_a_cast_is_served)
{
    int runs = 0;
    must_serve(client, "my/refuse", refuse, &runs);
    redrpc_result *result = redrpc_client_call(client, "my/refuse", "i", 9);
    ck_assert_int_eq(redbin_get_integer(redbin_at(redrpc_result_detail(result), 0)), 9);
    EXPECT(result, "error: no such row");
    ck_assert(redrpc_client_cast(client, "my/refuse", NULL, ""));
    STEP_UNTIL(client, runs == 2);
}
END_TEST

static void factorial(redrpc_call *call, void *context)
{
    (void)context;
    int32_t n, rest = 1;
    if (!redrpc_call_unpack(call, "i", &n))
        return;
    redrpc_result *result = n > 1 ? redrpc_client_call(client, "my/factorial", "i", n - 1) : NULL;
    ck_assert(!result || redrpc_result_unpack(result, "i", &rest));
    redrpc_result_free(result);
    redrpc_reply_pack(call, "i", n * rest);
}

START_TEST(a_handler_may_wait_for_a_call_even_to_itself)
{
    must_serve(client, "my/factorial", factorial, NULL);
    EXPECT(redrpc_client_call(client, "my/factorial", "i", 3), "6");
}
END_TEST

static void count_in_a_loop(redrpc_call *call, void *context)
{
    (void)context;
    for (int32_t n = 1; n <= 200; n++) {
        while (redrpc_call_room(call) == 0)
            redrpc_client_step(client, -1);
        redrpc_item_pack(call, "i", n);
    }
    redrpc_reply_pack(call, "_");
}

START_TEST(a_handler_may_step_until_its_stream_has_room)
{
    record seen;
    must_serve(client, "my/count", count_in_a_loop, NULL);
    start_recorded(client, &seen, "my/count", "");
    redrpc_result_free(await_record(client, &seen));
    ck_assert_int_eq(seen.items, 200);
}
END_TEST

START_TEST(a_deadline_that_has_passed_is_passed_on_as_such)
{
    redrpc_call *held = NULL;
    must_serve(client, "my/hold", hold, &held);
    wire *caller = wire_connect(server.address);
    for (int id = 1; !held && id < INT32_MAX; id++) {
        wire_say(caller, "[call %d my/hold [] #[timeout: 0:00:00.05]]", id);
        STEP_UNTIL(client, wire_ready(caller, 0));
        wire_expect(caller, "[fail %d timeout *", id);
    }
    STEP_UNTIL(client, redrpc_call_time_left(held) <= 0);
    EXPECT(redrpc_client_call_with(
               client, REQUEST(.method = "rpc/ping", .timeout = redrpc_call_time_left(held))),
           "timeout: *no time left");
    echo(held, NULL);
    wire_close(caller);
}
END_TEST

typedef struct story {
    redrpc_ticket ticket;
    bool handler_returned, told;
} story;

static void wait_when_cancelled(redrpc_call *call, void *context)
{
    story *so_far = context;
    ck_assert(so_far->handler_returned);
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    redrpc_fail(call, REDRPC_CANCELLED, "stopped");
    so_far->told = true;
}

static void be_cancelled_while_waiting(redrpc_call *call, void *context)
{
    story *so_far = context;
    redrpc_call_on_cancel(call, wait_when_cancelled, so_far);
    redrpc_client_cancel(client, so_far->ticket);
    while (!redrpc_call_cancelled(call))
        EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    so_far->handler_returned = true;
}

START_TEST(a_calls_callbacks_may_wait_and_never_overlap)
{
    story so_far = {0};
    record seen;
    must_serve(client, "my/slow", be_cancelled_while_waiting, &so_far);
    so_far.ticket = start_recorded(client, &seen, "my/slow", "");
    STEP_UNTIL(client, so_far.told);
    EXPECT(seen.result, "cancelled: *");
}
END_TEST

static void answer_later(redrpc_call *call, void *context)
{
    redrpc_call_after(call, 0.005, echo, context);
}

START_TEST(busy_calls_are_tried_again_and_run_once)
{
    int runs = 0;
    record seen[30];
    must_serve(client, "my/later", answer_later, &runs);
    for (int i = 0; i < 30; i++)
        start_recorded(client, &seen[i], "my/later", "1");
    for (int i = 0; i < 30; i++)
        EXPECT(await_record(client, &seen[i]), "[1]");
    ck_assert_int_eq(runs, 30);
    ck_assert(daemon_stat(&server, "failures") > 0);
}
END_TEST

START_TEST(an_answer_between_steps_makes_the_descriptor_readable)
{
    redrpc_call *held = NULL;
    must_serve(client, "my/hold", hold, &held);
    struct pollfd watched = {.fd = redrpc_client_fd(client), .events = POLLIN};
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/hold [5]]");
    STEP_UNTIL(client, held && poll(&watched, 1, 0) == 0);

    if (_i == 0)
        echo(held, NULL);
    else
        answer_later(held, NULL);
    while (!wire_ready(caller, 1))
        if (poll(&watched, 1, 0) == 1)
            redrpc_client_step(client, 0);
    wire_expect(caller, "[reply 1 [5]]");
    wire_close(caller);
}
END_TEST

START_TEST(draining_and_closing_cancel_what_a_handler_still_holds)
{
    redrpc_call *held = NULL;
    must_serve(client, "my/hold", hold, &held);
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/hold []]");
    STEP_UNTIL(client, held);
    ck_assert(!redrpc_client_drain(client, 0.01));
    ck_assert(redrpc_call_cancelled(held));
    redrpc_client_close(client);
    client = NULL;
    wire_expect(caller, "[fail 1 lost *");
    wire_close(caller);
}
END_TEST

START_TEST(a_worker_that_is_told_to_stop_finishes_its_calls)
{
    process worker = worker_start(server.address, "1");
    record seen;
    start_recorded(client, &seen, "test/nap", "100");
    redrpc_client_step(client, 0);
    free(process_await(&worker, "napping"));
    worker_stop(&worker);
    EXPECT(await_record(client, &seen), "100");
    EXPECT(redrpc_client_call(client, "test/nap", "i", 1), "no-method: *");
}
END_TEST

START_TEST(a_stuck_worker_delays_nothing_else_and_its_death_is_lost)
{
    process worker = worker_start(server.address, "1");
    record stuck;
    start_recorded(client, &stuck, "test/stick", "");
    redrpc_client_step(client, 0);
    free(process_await(&worker, "stuck"));

    int reruns = 0;
    must_serve(client, "test/stick", echo, &reruns);
    must_serve(client, "my/echo", echo, NULL);
    for (int i = 0; i < 100; i++) {
        EXPECT(redrpc_client_call(client, "my/echo", "i", 1), "[1]");
        EXPECT(redrpc_client_call(client, "math/add", "i i", 1, 2), "3");
    }
    ck_assert_int_eq(stuck.ends, 0);

    process_kill(&worker);
    EXPECT(await_record(client, &stuck), "lost: *");
    EXPECT(redrpc_client_call(client, "test/echo", "i", 1), "no-method: *");
    ck_assert_int_eq(reruns, 0);
}
END_TEST

static size_t most_memory;

static void read_slowly(redrpc_result *item, void *context)
{
    record *seen = context;
    record_item(item, seen);
    if (seen->items % 50000 != 1)
        return;
    sleep_ms(20);
    size_t memory = resident_bytes(server.process.pid);
    most_memory = memory > most_memory ? memory : most_memory;
}

START_TEST(a_slow_reader_of_a_long_stream_keeps_the_daemons_memory_flat)
{
    int32_t count = MEMORY_IS_MEASURABLE ? 1000000 : 60000;
    process worker = worker_start(server.address, "1");
    EXPECT(redrpc_client_call(client, "test/count", "i", 1000), "1000");
    size_t before = resident_bytes(server.process.pid);

    record seen = {0};
    redrpc_client_start_pack(client,
                             REQUEST(.method = "test/count", .window = 1024, .timeout = 110,
                                     .on_item = read_slowly, .on_end = record_end,
                                     .context = &seen),
                             NULL, "i", count);
    EXPECT(await_record(client, &seen), "*0000");
    ck_assert_int_eq(seen.items, count);
    if (MEMORY_IS_MEASURABLE)
        ck_assert_uint_lt(most_memory, before + (2 << 20));
    worker_stop(&worker);
}
END_TEST

START_TEST(the_examples_work_together)
{
    const char *const *caller = COMMAND(BUILD_DIR "/examples/caller", server.address);
    outcome alone = process_run(caller, NULL);
    ck_assert_int_eq(alone.status, 1);
    ck_assert(text_matches("no-method: *geo/area*", alone.err));
    outcome_free(&alone);

    process worker = process_start(COMMAND(BUILD_DIR "/examples/worker", server.address), NULL, 0);
    free(process_await(&worker, "serving"));
    outcome served = process_run(caller, NULL);
    ck_assert_str_eq(served.out, "area 10\nsquare 1\nsquare 4\nsquare 9\n");
    ck_assert_int_eq(served.status, 0);
    outcome_free(&served);
    EXPECT(redrpc_client_call(client, "geo/squares", "i", 500), "500");
    worker_stop(&worker);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client serving");
    TCase *tests = suite_case(suite, "serving");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_method_is_served_with_its_spec_and_doc_until_withdrawn, 0, 2);
    tcase_add_test(tests, a_method_that_cannot_be_served_says_why);
    tcase_add_test(tests, a_failure_carries_its_detail_and_a_cast_is_served);
    tcase_add_test(tests, a_handler_may_wait_for_a_call_even_to_itself);
    tcase_add_test(tests, a_handler_may_step_until_its_stream_has_room);
    tcase_add_test(tests, a_deadline_that_has_passed_is_passed_on_as_such);
    tcase_add_test(tests, a_calls_callbacks_may_wait_and_never_overlap);
    tcase_add_test(tests, busy_calls_are_tried_again_and_run_once);
    tcase_add_loop_test(tests, an_answer_between_steps_makes_the_descriptor_readable, 0, 2);
    tcase_add_test(tests, draining_and_closing_cancel_what_a_handler_still_holds);
    tcase_add_test(tests, a_worker_that_is_told_to_stop_finishes_its_calls);
    tcase_add_test(tests, a_stuck_worker_delays_nothing_else_and_its_death_is_lost);
    tcase_add_test(tests, a_slow_reader_of_a_long_stream_keeps_the_daemons_memory_flat);
    tcase_add_test(tests, the_examples_work_together);
    return suite;
}
