/* The client's frames, seen from a scripted daemon. */
#include "tests/client/scripted.h"

#include "codec/platform/clock.h"

#include <poll.h>
#include <pthread.h>
#include <sys/socket.h>

START_TEST(an_answer_that_came_survives_the_end_of_the_connection)
{
    greet(peer, "");
    record answered, unanswered, unwritten;
    start_recorded(client, &answered, "a", "");
    start_recorded(client, &unanswered, "b", "");
    hear(peer, "[call 1 \"a\" []]");
    hear(peer, "[call 2 \"b\" []]");
    start_recorded(client, &unwritten, "c", "");
    ck_assert(redrpc_client_cast(client, "d", NULL, ""));
    wire_say(peer, "[item 1 1]");
    wire_say(peer, "[reply 1 done]");
    hang_up_and_accept_again();

    EXPECT(await_record(client, &answered), "done");
    ck_assert_int_eq(answered.items, 1);
    EXPECT(await_record(client, &unanswered), "lost: *");
    hear(peer, "[call 1 \"c\" [] #[timeout: *");
    hear(peer, "[cast 0 \"d\" []*");
    wire_say(peer, "[fail 1 sold-out \"none left\"]");
    EXPECT(await_record(client, &unwritten), "sold-out: none left");
}
END_TEST

START_TEST(only_what_never_started_is_tried_again)
{
    static const struct {
        const char *code;
        bool after_item, again;
    } cases[] = {{"busy", false, true},      {"closing", false, true},  {"busy", true, false},
                 {"lost", false, false},     {"timeout", false, false}, {"error", false, false},
                 {"no-method", false, false}};
    greet(peer, "");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        record seen;
        start_recorded(client, &seen, "a", "7");
        int32_t id = message_id(hear(peer, "[call * \"a\" [7]]"));
        if (cases[i].after_item)
            wire_say(peer, "[item %d 1]", id);
        wire_say(peer, "[fail %d %s \"no\"]", id, cases[i].code);
        if (cases[i].again)
            wire_say(peer, "[reply %d 1]", message_id(hear(peer, "[call * \"a\" [7] *")));
        EXPECT(await_record(client, &seen), cases[i].again ? "1" : "*: no");
    }
}
END_TEST

START_TEST(retries_end_with_the_deadline)
{
    greet(peer, "");
    record seen = {0};
    redrpc_client_start(
        client, REQUEST(.method = "a", .timeout = 0.2, .on_end = record_end, .context = &seen),
        NULL);
    int tries = 0;
    for (; !seen.ends; redrpc_client_step(client, 0.001)) {
        if (!wire_ready(peer, 0))
            continue;
        wire_say(peer, "[fail %d busy \"full\"]", message_id(wire_receive(peer)));
        tries++;
    }
    ck_assert_int_le(tries, 10);
    redrpc_code code = redrpc_result_code(seen.result);
    ck_assert(code == REDRPC_BUSY || code == REDRPC_TIMEOUT);
    redrpc_result_free(seen.result);
}
END_TEST

START_TEST(a_retry_waits_as_long_as_the_daemon_asks)
{
    greet(peer, "");
    record seen;
    start_recorded(client, &seen, "a", "");
    hear(peer, "[call 1 *");
    redrpc_time refused_at = redrpc_clock_now();
    wire_say(peer, "[fail 1 busy \"rate\" #[retry-after: 0:00:00.3]]");
    hear(peer, "[call 2 *");
    ck_assert_uint_ge(redrpc_clock_now() - refused_at, 300 * MILLISECOND);

    /* A time beyond the deadline ends the call at once, and the caller can read it. */
    wire_say(peer, "[fail 2 busy \"rate\" #[retry-after: 1:00:00]]");
    redrpc_result *result = await_record(client, &seen);
    ck_assert(redbin_get_float(redbin_get(redrpc_result_detail(result), "retry-after")) == 3600);
    EXPECT(result, "busy: rate");
}
END_TEST

START_TEST(the_descriptor_is_quiet_while_there_is_nothing_to_do)
{
    greet(peer, "");
    for (int round = 0; round < 3; round++) {
        struct pollfd watched = {.fd = redrpc_client_fd(client), .events = POLLIN};
        STEP_UNTIL(client, poll(&watched, 1, 0) == 0);
        ck_assert_int_eq(redrpc_client_fd(client), watched.fd);
        ck_assert_int_eq(poll(&watched, 1, 10), 0);
        ck_assert(redrpc_client_cast(client, "a", NULL, ""));
        ck_assert_int_eq(poll(&watched, 1, -1), 1);
    }
}
END_TEST

START_TEST(the_hello_gives_the_clients_name)
{
    redrpc_client *named =
        redrpc_client_new(OPTIONS(.address = scratch_address("socket"), .name = "till 4"), NULL);
    STEP_UNTIL(named, poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, 0) == 1);
    wire *daemon = wire_adopt(accept(listener, NULL, NULL));
    STEP_UNTIL(named, wire_ready(daemon, 0));
    wire_expect(daemon, "[hello 0 #[name: \"till 4\"]]");
    redrpc_client_close(named);
    wire_close(daemon);
}
END_TEST

START_TEST(a_missing_method_gets_time_to_return_after_a_restart)
{
    greet(peer, "");
    wire_close(peer);
    peer = take_connection();
    record seen;
    start_recorded(client, &seen, "a", "");
    sleep_ms(300);
    greet(peer, "");
    wire_say(peer, "[fail %d no-method \"not yet\"]", message_id(hear(peer, "[call *")));
    wire_say(peer, "[reply %d 1]", message_id(hear(peer, "[call *")));
    EXPECT(await_record(client, &seen), "1");
}
END_TEST

START_TEST(after_bye_old_calls_finish_and_new_ones_go_to_the_next_daemon)
{
    greet(peer, "");
    record old, crossed;
    start_recorded(client, &old, "old", "");
    start_recorded(client, &crossed, "crossed", "");
    hear(peer, "[call 1 *");
    hear(peer, "[call 2 *");
    wire_say(peer, "[bye 0 \"upgrading\"]");
    wire_say(peer, "[fail 2 closing \"draining\"]");
    wire *next = take_connection();
    expect_error(&last_trouble, "closing: *said bye: upgrading");
    greet(next, "");
    hear(next, "[call 1 \"crossed\" *");
    wire_say(next, "[reply 1 new]");
    EXPECT(await_record(client, &crossed), "new");

    wire_say(peer, "[reply 1 old]");
    EXPECT(await_record(client, &old), "old");
    wire_expect_end(peer);
    wire_close(next);
}
END_TEST

static void *connect_to_scratch(void *options)
{
    return redrpc_client_connect(options, &last_trouble);
}

START_TEST(connecting_outlasts_a_daemon_that_is_closing)
{
    const char *key = "[key a]\nsecret = 0123456789abcdef0123456789abcdef"
                      "0123456789abcdef0123456789abcdef";
    redrpc_client_options options = {.address = scratch_address("socket"),
                                     .key_file = _i ? scratch_file("a.key", key) : NULL};
    pthread_t thread;
    ck_assert_int_eq(pthread_create(&thread, NULL, connect_to_scratch, &options), 0);

    const char *answers[] = {"[bye 0 \"upgrading\"]", "[fail 0 denied \"the next daemon\"]"};
    for (size_t i = 0; i < 2; i++) {
        wire *daemon = wire_adopt(accept(listener, NULL, NULL));
        wire_expect(daemon, "[hello 0 *");
        wire_say(daemon, "%s", answers[i]);
        wire_close(daemon);
    }
    ck_assert_int_eq(pthread_join(thread, NULL), 0);
    expect_error(&last_trouble, "denied: *the next daemon");
}
END_TEST

START_TEST(the_window_follows_the_consumer_and_is_enforced)
{
    greet(peer, "");
    record seen = {0};
    redrpc_ticket ticket =
        redrpc_client_start(client,
                            REQUEST(.method = "a", .window = 2, .on_item = record_item,
                                    .on_end = record_end, .context = &seen),
                            NULL);
    hear(peer, "[call 1 \"a\" [] #[window: 2]]");
    wire_say(peer, "[item 1 1]");
    hear(peer, "[more 1 1]");
    redrpc_client_pause(client, ticket, true);
    for (int item = 2; item <= 4; item++)
        wire_say(peer, "[item 1 %d]", item);
    hear(peer, "[cancel 1]");
    redrpc_client_pause(client, ticket, false);
    EXPECT(await_record(client, &seen), "error: *window*");
    ck_assert_int_eq(seen.items, 3);
}
END_TEST

START_TEST(it_answers_pings_and_drops_a_daemon_that_does_not)
{
    greet(peer, "ping: 0:00:00.1");
    wire_say(peer, "[call 7 rpc/ping []]");
    hear(peer, "[reply 7 pong]");
    wire_say(peer, "[reply %d pong]", message_id(hear(peer, "[call * \"rpc/ping\" []]")));
    hear(peer, "[call * \"rpc/ping\" []]");
    STEP_UNTIL(client, last_trouble.code);
    expect_error(&last_trouble, "lost: *no answer in 0.1 s");
    wire_expect_end(peer);
}
END_TEST

static void echo(redrpc_call *call, void *context)
{
    ++*(int *)context;
    redrpc_reply(call, redrpc_call_args(call));
}

static void *agree(void *unused)
{
    wire_say(peer, "[reply %d #(true)]", message_id(wire_receive(peer)));
    return unused;
}

static void serve_by_agreement(const char *name, redrpc_handler *handler, void *context)
{
    pthread_t agreeing;
    pthread_create(&agreeing, NULL, agree, NULL);
    must_serve(client, name, handler, context);
    pthread_join(agreeing, NULL);
}

START_TEST(a_worker_registers_again_and_finishes_its_calls_on_the_old_connection)
{
    int runs = 0;
    greet(peer, "");
    serve_by_agreement("my/echo", echo, &runs);
    wire_say(peer, "[bye 0 \"upgrading\"]");
    wire *next = take_connection();
    greet(next, "");
    hear(next, "[call 1 \"rpc/register\" [\"my/echo\" #[slots: 1]]]");
    wire_say(next, "[fail 1 denied \"not now\"]");
    hear(next, "[call 2 \"rpc/register\" *");
    expect_error(&last_trouble, "denied: cannot serve my/echo again: not now");

    wire_say(peer, "[call 5 my/echo [old]]");
    wire_say(next, "[call 5 my/echo [new]]");
    hear(peer, "[reply 5 [old]]");
    hear(next, "[reply 5 [new]]");
    ck_assert_int_eq(runs, 2);
    wire_close(next);
}
END_TEST

static void block_for_long(redrpc_call *call, void *context)
{
    if (++*(int *)context == 2) {
        wire_expect(peer, "[reply 1 *");
        ck_assert_msg(wire_ready(peer, 0), "the ping waits behind this handler");
        wire_say(peer, "[reply %d pong]",
                 message_id(wire_expect(peer, "[call * \"rpc/ping\" []]")));
    }
    sleep_ms(350);
    redrpc_reply_pack(call, "_");
}

START_TEST(a_workers_own_delay_is_not_held_against_the_daemon)
{
    int runs = 0;
    greet(peer, "ping: 0:00:00.3");
    serve_by_agreement("my/slow", block_for_long, &runs);
    wire_say(peer, "[call 1 my/slow []]");
    wire_say(peer, "[call 2 my/slow []]");
    STEP_UNTIL(client, runs == 2);
    redrpc_client_step(client, 0);
    wire_expect(peer, "[reply 2 *");
    ck_assert_int_eq(last_trouble.code, REDRPC_OK);
}
END_TEST

enum {
    LARGE_ANSWERS = 6,
    LARGE_SIZE = 15 << 20
};

static void answer_at_length(redrpc_call *call, void *context)
{
    static uint8_t zeros[LARGE_SIZE];
    ++*(int *)context;
    redrpc_reply_pack(call, "y", zeros, sizeof zeros);
}

static void *read_large_answers(void *unused)
{
    for (int i = 0; i < LARGE_ANSWERS; i++)
        ck_assert_uint_eq(redbin_length(redbin_at(wire_receive(peer), 2)), LARGE_SIZE);
    redrpc_client_interrupt(client);
    return unused;
}

START_TEST(a_worker_keeps_large_answers_for_a_daemon_that_is_slow_to_read)
{
    int runs = 0;
    greet(peer, "");
    serve_by_agreement("my/large", answer_at_length, &runs);
    for (int id = 1; id <= LARGE_ANSWERS; id++)
        wire_say(peer, "[call %d my/large []]", id);
    STEP_UNTIL(client, runs == LARGE_ANSWERS);
    pthread_t reader;
    pthread_create(&reader, NULL, read_large_answers, NULL);
    while (redrpc_client_step(client, -1))
        continue;
    pthread_join(reader, NULL);
}
END_TEST

START_TEST(a_stranger_is_not_taken_for_a_daemon)
{
    static const char web[] = "HTTP/1.1 400 Bad Request\r\n\r\n";
    if (_i == 0)
        wire_send_bytes(peer, web, sizeof web);
    else if (_i == 1)
        wire_send_payload(peer, web, sizeof web);
    else
        wire_say(peer, "[hello 0 #[version: 2]]");
    STEP_UNTIL(client, last_trouble.code);
    expect_error(&last_trouble, _i < 2 ? "lost: *not a redrpc daemon" : "lost: *version 2*");
}
END_TEST

START_TEST(bad_frames_cost_only_themselves)
{
    greet(peer, "");
    record seen;
    start_recorded(client, &seen, "a", "");
    hear(peer, "[call 1 *");
    wire_send_payload(peer, "noise", 5);
    hear(peer, "[fail 0 bad-message *");
    wire_say(peer, "[reply 99 stray]");
    wire_say(peer, "[hello 0 #[version: 9]]");
    wire_say(peer, "[call 1 not/served []]");
    hear(peer, "[fail 1 no-method *");
    wire_say(peer, "[reply 1 fine]");
    EXPECT(await_record(client, &seen), "fine");

    start_recorded(client, &seen, "a", "");
    hear(peer, "[call 2 *");
    wire_send_bytes(peer, "\x3f\xff\xff\xff", 4);
    EXPECT(await_record(client, &seen), "lost: *max-frame*");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client wire");
    TCase *tests = suite_case(suite, "wire");
    tcase_add_checked_fixture(tests, scripted_start, scripted_stop);
    tcase_add_test(tests, an_answer_that_came_survives_the_end_of_the_connection);
    tcase_add_test(tests, only_what_never_started_is_tried_again);
    tcase_add_test(tests, retries_end_with_the_deadline);
    tcase_add_test(tests, a_retry_waits_as_long_as_the_daemon_asks);
    tcase_add_test(tests, the_descriptor_is_quiet_while_there_is_nothing_to_do);
    tcase_add_test(tests, the_hello_gives_the_clients_name);
    tcase_add_test(tests, a_missing_method_gets_time_to_return_after_a_restart);
    tcase_add_test(tests, after_bye_old_calls_finish_and_new_ones_go_to_the_next_daemon);
    tcase_add_loop_test(tests, connecting_outlasts_a_daemon_that_is_closing, 0, 2);
    tcase_add_test(tests, the_window_follows_the_consumer_and_is_enforced);
    tcase_add_test(tests, it_answers_pings_and_drops_a_daemon_that_does_not);
    tcase_add_test(tests, a_worker_registers_again_and_finishes_its_calls_on_the_old_connection);
    tcase_add_test(tests, a_worker_keeps_large_answers_for_a_daemon_that_is_slow_to_read);
    tcase_add_test(tests, a_workers_own_delay_is_not_held_against_the_daemon);
    tcase_add_loop_test(tests, a_stranger_is_not_taken_for_a_daemon, 0, 3);
    tcase_add_test(tests, bad_frames_cost_only_themselves);
    return suite;
}
