/* Subscriptions and open-ended calls, seen from a scripted daemon. */
#include "tests/client/scripted.h"

#include <pthread.h>
#include <redrpc/topic.h>

#define SUBSCRIBE "[call * \"rpc/subscribe\" [\"a/*\"] #[window: %d]]"

static redbin_buffer heard;
static record ending;

static void on_message(const redrpc_topic_message *message, void *context)
{
    (void)context;
    redbin_buffer_printf(&heard, "%s %s %s %d;", message->topic,
                         redbin_mold(message->graph, message->value),
                         message->from ? message->from : "-", (int)message->missed);
}

static void on_resume(void *context)
{
    (void)context;
    redbin_buffer_printf(&heard, "back;");
}

static int32_t hear_subscribe(int window)
{
    STEP_UNTIL(client, wire_ready(peer, 0));
    return message_id(wire_expect(peer, SUBSCRIBE, window));
}

static void *answer_subscribe(void *answer)
{
    wire_expect(peer, SUBSCRIBE, 8);
    wire_say(peer, "%s", (const char *)answer);
    return NULL;
}

static redrpc_ticket subscribe(const char *answer, redrpc_error *error)
{
    greet(peer, "");
    pthread_t daemon;
    pthread_create(&daemon, NULL, answer_subscribe, (void *)answer);
    redrpc_ticket ticket =
        redrpc_client_subscribe(client,
                                &(redrpc_client_subscription){.pattern = "a/*",
                                                              .on_message = on_message,
                                                              .on_resume = on_resume,
                                                              .on_end = record_end,
                                                              .context = &ending,
                                                              .window = 8},
                                error);
    pthread_join(daemon, NULL);
    return ticket;
}

static redrpc_ticket must_subscribe(void)
{
    redrpc_ticket ticket = subscribe("[item 1 #[ready: #(true)]]", NULL);
    ck_assert(ticket);
    redrpc_client_step(client, 0);
    return ticket;
}

static void expect_heard(const char *text)
{
    STEP_UNTIL(client, heard.size >= strlen(text));
    ck_assert_str_eq((char *)heard.data, text);
    redbin_buffer_free(&heard);
}

START_TEST(a_gap_is_reported_at_once_and_in_the_next_message)
{
    redrpc_ticket ticket = must_subscribe();
    wire_say(peer, "[item 1 #[topic: \"a/b\" value: [1] from: \"web\" missed: 4]]");
    expect_heard("a/b [1] web 4;");

    if (_i > 0)
        wire_say(peer, "[fail 1 %s \"gone\"]", _i == 1 ? "closing" : "lost");
    if (_i < 2)
        hang_up_and_accept_again();
    wire_say(peer, "[fail %d busy \"later\"]", hear_subscribe(6));
    int32_t id = hear_subscribe(6);
    wire_say(peer, "[item %d #[ready: #(true)]]", id);
    expect_heard("back;");
    wire_say(peer, "[item %d #[topic: \"a/c\" value: 2 missed: 2]]", id);
    wire_say(peer, "[item %d #[topic: \"a/c\" value: 3]]", id);
    expect_heard("a/c 2 - 3;a/c 3 - 0;");
    hear(peer, "[more * 4]");

    redrpc_client_cancel(client, ticket);
    hear(peer, "[cancel *");
    EXPECT(await_record(client, &ending), "cancelled: *");
}
END_TEST

START_TEST(a_paused_subscription_keeps_its_messages_and_its_window_across_a_gap)
{
    redrpc_ticket ticket = must_subscribe();
    redrpc_client_pause(client, ticket, true);
    for (int n = 1; n <= 7; n++)
        wire_say(peer, "[item 1 #[topic: \"a\" value: %d]]", n);
    hang_up_and_accept_again();
    hear_subscribe(0);
    redrpc_client_pause(client, ticket, false);
    expect_heard("a 1 - 0;a 2 - 0;a 3 - 0;a 4 - 0;a 5 - 0;a 6 - 0;a 7 - 0;");
    hear(peer, "[more 1 4]");
    ck_assert(redrpc_client_drain(client, -1));
    EXPECT(ending.result, "cancelled: *draining");
}
END_TEST

START_TEST(a_refused_key_is_outlasted_but_a_refused_subscription_ends)
{
    must_subscribe();
    wire_close(peer);
    peer = take_connection();
    wire_say(peer, "[fail 0 denied \"no such key\"]");
    hang_up_and_accept_again();
    wire_say(peer, "[fail %d denied \"not yours\"]", hear_subscribe(7));
    EXPECT(await_record(client, &ending), "denied: not yours");
}
END_TEST

START_TEST(a_subscription_that_fails_runs_no_callback)
{
    static const char *const cases[][2] = {
        {"[fail 1 no-method \"old daemon\"]", "no-method: old daemon"},
        {"[reply 1 1]", "error: *before it was ready"}};
    redrpc_error error;
    ck_assert(!subscribe(cases[_i][0], &error));
    expect_error(&error, cases[_i][1]);
    ck_assert(redrpc_client_drain(client, -1));
    ck_assert_int_eq(ending.ends, 0);
}
END_TEST

START_TEST(an_open_ended_call_tells_no_timeout_unless_it_has_one)
{
    redrpc_client_start(client, REQUEST(.method = "a", .open_ended = true), NULL);
    redrpc_client_start(client, REQUEST(.method = "b", .open_ended = true, .timeout = 99), NULL);
    greet(peer, "");
    hear(peer, "[call 1 \"a\" []]");
    hear(peer, "[call 2 \"b\" [] #[timeout: *");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client resuming");
    TCase *tests = suite_case(suite, "resuming");
    tcase_add_checked_fixture(tests, scripted_start, scripted_stop);
    tcase_add_loop_test(tests, a_gap_is_reported_at_once_and_in_the_next_message, 0, 3);
    tcase_add_test(tests, a_paused_subscription_keeps_its_messages_and_its_window_across_a_gap);
    tcase_add_test(tests, a_refused_key_is_outlasted_but_a_refused_subscription_ends);
    tcase_add_loop_test(tests, a_subscription_that_fails_runs_no_callback, 0, 2);
    tcase_add_test(tests, an_open_ended_call_tells_no_timeout_unless_it_has_one);
    return suite;
}
