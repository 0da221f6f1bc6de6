/* Making calls of a real daemon: blocking, started, streamed, cancelled and cast. */
#include "tests/client/fixture.h"

#include <redrpc/uv.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>

static test_daemon server;
static redrpc_client *client;

static void set_up(void)
{
    server = daemon_start(COMMAND("--max-frame", "4MiB", "--max-calls", "200"));
    client = must_connect(OPTIONS(.address = server.address));
}

static void tear_down(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
}

START_TEST(a_result_holds_a_value_or_a_failure)
{
    EXPECT(redrpc_client_call(client, "math/add", "i i", 2, 3), "5");
    EXPECT(redrpc_client_call(client, "RPC/Ping", NULL), "pong");
    EXPECT(redrpc_client_call(client, "rpc/echo", "s [w]", "Grüße", "a"), "[\"Grüße\" [a]]");
    EXPECT(redrpc_client_call(client, "no/such", ""), "no-method: *no/such*");
    EXPECT(redrpc_client_call(client, "math/add", "s i", "2", 3), "bad-args: *");

    redrpc_result *result = redrpc_client_call(client, "math/add", "i i", 2, 3);
    int32_t sum;
    const char *text;
    ck_assert(redrpc_result_unpack(result, "i", &sum));
    ck_assert_int_eq(sum, 5);
    ck_assert_str_eq(redrpc_result_message(result), "");
    ck_assert(!redrpc_result_unpack(result, "s", &text));
    ck_assert_ptr_null(redrpc_result_value(result));
    EXPECT(result, "error: unexpected result: *string!*");
}
END_TEST

START_TEST(what_cannot_be_sent_is_refused_and_harms_nothing)
{
    EXPECT(redrpc_client_call(client, "", ""), "bad-message: *");
    EXPECT(redrpc_client_call(client, NULL, ""), "bad-message: *");
    EXPECT(redrpc_client_call(client, "rpc/echo", "s", "\xff"), "bad-args: cannot build*");
    EXPECT(redrpc_client_call(client, "rpc/echo", "?"), "bad-args: cannot build*");
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "rpc/ping", .timeout = -1)),
           "timeout: *no time left");

    redbin_graph *graph = redbin_graph_new();
    const redbin_value *empty = redbin_new_block(graph);
    EXPECT(redrpc_client_call(client, "rpc/echo", "v", redbin_new_function(graph, empty, empty)),
           "denied: *code*");
    EXPECT(redrpc_client_call_with(client,
                                   REQUEST(.method = "rpc/echo", .args = redbin_new_none(graph))),
           "bad-args: *block!");
    redbin_graph_free(graph);

    size_t size = 4 << 20;
    uint8_t *bytes = calloc(1, size);
    redrpc_error error;
    EXPECT(redrpc_client_call(client, "rpc/echo", "y", bytes, size), "too-large: *4194304*");
    ck_assert(!redrpc_client_cast(client, "rpc/echo", &error, "y", bytes, size));
    expect_error(&error, "too-large: *max-frame*");
    redrpc_result *result = redrpc_client_call(client, "rpc/echo", "y", bytes, size - 200);
    ck_assert_uint_eq(redbin_length(redbin_at(redrpc_result_value(result), 0)), size - 200);
    redrpc_result_free(result);
    free(bytes);
    ck_assert(daemon_stat(&server, "refused-frames") == 0);
}
END_TEST

START_TEST(a_result_outlives_its_client)
{
    redrpc_result *result = redrpc_client_call(client, "rpc/echo", "s", "kept");
    redrpc_client_close(client);
    client = NULL;
    EXPECT(result, "[\"kept\"]");
}
END_TEST

START_TEST(calls_beyond_the_daemons_limit_wait_their_turn)
{
    enum {
        CALLS = 2000
    };
    static record seen[CALLS];
    for (int i = 0; i < CALLS; i++)
        start_recorded(client, &seen[i], "demo/sleep", i % 2 ? "1" : "3");
    ck_assert(redrpc_client_drain(client, -1));
    for (int i = 0; i < CALLS; i++)
        EXPECT(seen[i].result, i % 2 ? "1" : "3");
    ck_assert(daemon_stat(&server, "failures") == 0);
}
END_TEST

START_TEST(the_client_bounds_what_it_accepts)
{
    redrpc_client *small = must_connect(OPTIONS(.address = server.address, .max_calls = 2));
    record seen[2];
    redrpc_error error;
    start_recorded(small, &seen[0], "rpc/ping", "");
    start_recorded(small, &seen[1], "rpc/ping", "");
    ck_assert(!redrpc_client_start(small, REQUEST(.method = "rpc/ping"), &error));
    expect_error(&error, "busy: *max_calls*");
    EXPECT(await_record(small, &seen[0]), "pong");
    EXPECT(await_record(small, &seen[1]), "pong");
    EXPECT(redrpc_client_call(small, "rpc/ping", ""), "pong");
    redrpc_client_close(small);
}
END_TEST

START_TEST(a_timeout_or_a_cancel_ends_the_call_at_both_ends)
{
    record late = {0}, unwanted;
    redrpc_client_start_pack(
        client,
        REQUEST(.method = "demo/sleep", .timeout = 0.03, .on_end = record_end, .context = &late),
        NULL, "i", 100000);
    redrpc_ticket ticket = start_recorded(client, &unwanted, "demo/sleep", "100000");
    EXPECT(await_record(client, &late), "timeout: demo/sleep did not answer in *");
    redrpc_client_cancel(client, ticket);
    ck_assert_int_eq(unwanted.ends, 0);
    EXPECT(await_record(client, &unwanted), "cancelled: *");
    redrpc_client_cancel(client, ticket);
    redrpc_client_pause(client, ticket, true);
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    daemon_await_stat(&server, "in-flight", 0);
}
END_TEST

START_TEST(a_stream_comes_whole_and_in_order)
{
    static const uint32_t windows[] = {0, 1, 2, 3, 1000, UINT32_MAX};
    redbin_graph *graph = redbin_graph_new();
    for (size_t i = 0; i < sizeof windows / sizeof *windows; i++) {
        record seen = {0};
        EXPECT(redrpc_client_call_with(
                   client, REQUEST(.method = "demo/count", .args = redbin_pack(graph, "[i]", 100),
                                   .window = windows[i], .on_item = record_item, .context = &seen)),
               "#(none)");
        ck_assert_int_eq(seen.items, 100);
    }
    redbin_graph_free(graph);
    EXPECT(redrpc_client_call(client, "demo/count", "i", 100), "#(none)");
}
END_TEST

START_TEST(a_paused_stream_waits_and_a_cancelled_one_stops)
{
    record paused, dropped;
    redrpc_ticket first = start_recorded(client, &paused, "demo/count", "100");
    redrpc_ticket second = start_recorded(client, &dropped, "demo/count", "3");
    redrpc_client_pause(client, first, true);
    redrpc_client_pause(client, second, true);
    EXPECT(redrpc_client_call(client, "demo/sleep", "i", 20), "20");
    redrpc_client_step(client, 0);
    ck_assert_int_eq(paused.items + dropped.items + dropped.ends, 0);
    ck_assert(daemon_stat(&server, "in-flight") == 1);

    redrpc_client_cancel(client, second);
    EXPECT(await_record(client, &dropped), "cancelled: *");
    ck_assert_int_eq(dropped.items, 0);
    redrpc_client_pause(client, first, false);
    EXPECT(await_record(client, &paused), "#(none)");
    ck_assert_int_eq(paused.items, 100);
}
END_TEST

static void call_from_callback(redrpc_result *result, void *context)
{
    (void)result;
    EXPECT(redrpc_client_call(client, "math/add", "i i", 1, 1), "2");
    ++*(int *)context;
}

START_TEST(any_number_of_callbacks_may_wait_for_calls_of_their_own)
{
    int done = 0;
    for (int i = 0; i < 3000; i++)
        redrpc_client_start(
            client, REQUEST(.method = "rpc/ping", .on_end = call_from_callback, .context = &done),
            NULL);
    redrpc_client_start_pack(
        client, REQUEST(.method = "demo/count", .on_item = call_from_callback, .context = &done),
        NULL, "i", 50);
    ck_assert(redrpc_client_drain(client, -1));
    ck_assert_int_eq(done, 3050);
}
END_TEST

static void close_from_callback(redrpc_result *result, void *context)
{
    (void)result;
    (void)context;
    redrpc_client_close(client);
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "cancelled: the client is closed");
}

START_TEST(closing_ends_each_call_once)
{
    record seen[300];
    for (int i = 0; i < 300; i++)
        start_recorded(client, &seen[i], "demo/sleep", "100000");
    if (_i == 0) {
        redrpc_client_close(client);
    } else {
        redrpc_client_cancel(
            client,
            redrpc_client_start(
                client, REQUEST(.method = "rpc/ping", .on_end = close_from_callback), NULL));
        if (_i == 1)
            ck_assert(!redrpc_client_step(client, -1));
        else
            EXPECT(redrpc_client_call(client, "demo/sleep", "i", 100000), "cancelled: *closed");
    }
    client = NULL;
    for (int i = 0; i < 300; i++)
        EXPECT(seen[i].result, "cancelled: the client is closed");
}
END_TEST

static void on_alarm(int number)
{
    (void)number;
    redrpc_client_interrupt(client); /* NOLINT(bugprone-signal-handler): made for this */
}

START_TEST(a_signal_handler_can_interrupt_one_wait)
{
    signal(SIGALRM, on_alarm);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 20000}, NULL);
    EXPECT(redrpc_client_call(client, "demo/sleep", "i", 100000), "cancelled: interrupted");
    daemon_await_stat(&server, "in-flight", 0);
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    redrpc_client_interrupt(client);
    ck_assert(!redrpc_client_step(client, -1));
    ck_assert(redrpc_client_step(client, 0));
}
END_TEST

START_TEST(casts_leave_even_if_the_client_closes_at_once)
{
    for (int i = 0; i < 5000; i++)
        if (!redrpc_client_cast(client, "math/add", NULL, "i i", i, 1))
            ck_abort_msg("cast %d was refused", i);
    redrpc_client_close(client);
    client = NULL;
    ck_assert(daemon_stat(&server, "calls") == 5000);
}
END_TEST

START_TEST(a_libuv_loop_can_drive_it)
{
    uv_loop_t loop;
    uv_poll_t handle;
    ck_assert_int_eq(uv_loop_init(&loop), 0);
    ck_assert_int_eq(redrpc_uv_attach(&loop, &handle, client), 0);
    for (int round = 0; round < 2; round++) {
        record seen;
        start_recorded(client, &seen, "demo/count", "100");
        while (!seen.ends)
            uv_run(&loop, UV_RUN_ONCE);
        EXPECT(seen.result, "#(none)");
    }

    /* With the daemon stopped, only the client's own timer can wake the loop. */
    record late = {0};
    kill(server.process.pid, SIGSTOP);
    redrpc_client_start(
        client,
        REQUEST(.method = "demo/count", .timeout = 0.02, .on_end = record_end, .context = &late),
        NULL);
    int turns = 0;
    for (; !late.ends; turns++)
        uv_run(&loop, UV_RUN_ONCE);
    kill(server.process.pid, SIGCONT);
    redrpc_result_free(late.result);
    ck_assert_int_lt(turns, 10);

    uv_close((uv_handle_t *)&handle, NULL);
    uv_run(&loop, UV_RUN_DEFAULT);
    ck_assert_int_eq(uv_loop_close(&loop), 0);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client calls");
    TCase *tests = suite_case(suite, "calls");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_result_holds_a_value_or_a_failure);
    tcase_add_test(tests, what_cannot_be_sent_is_refused_and_harms_nothing);
    tcase_add_test(tests, a_result_outlives_its_client);
    tcase_add_test(tests, calls_beyond_the_daemons_limit_wait_their_turn);
    tcase_add_test(tests, the_client_bounds_what_it_accepts);
    tcase_add_test(tests, a_timeout_or_a_cancel_ends_the_call_at_both_ends);
    tcase_add_test(tests, a_stream_comes_whole_and_in_order);
    tcase_add_test(tests, a_paused_stream_waits_and_a_cancelled_one_stops);
    tcase_add_test(tests, any_number_of_callbacks_may_wait_for_calls_of_their_own);
    tcase_add_loop_test(tests, closing_ends_each_call_once, 0, 3);
    tcase_add_test(tests, a_signal_handler_can_interrupt_one_wait);
    tcase_add_test(tests, casts_leave_even_if_the_client_closes_at_once);
    tcase_add_test(tests, a_libuv_loop_can_drive_it);
    return suite;
}
