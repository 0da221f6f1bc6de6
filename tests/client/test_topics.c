/* Broadcasts and subscriptions through a real daemon. */
#include "tests/client/fixture.h"

#include <redrpc/topic.h>
#include <string.h>

static test_daemon server;
static const char *address;
static redrpc_client *sender, *receiver;

/* Accounts for messages whose values count from 1. */
typedef struct account {
    int32_t last;
    uint64_t delivered, missed;
    int resumes;
    char from[16];
    redrpc_result *ending;
} account;

static void take_message(const redrpc_topic_message *message, void *context)
{
    account *seen = context;
    int32_t number = redbin_get_integer(redbin_at(message->value, 0));
    if (number <= seen->last || (number > seen->last + 1 && !message->missed))
        ck_abort_msg("message %d follows %d", number, seen->last);
    seen->last = number;
    seen->delivered++;
    seen->missed += message->missed;
    strncpy(seen->from, message->from ? message->from : "", sizeof seen->from - 1);
}

static void count_resume(void *context)
{
    ((account *)context)->resumes++;
}

static void keep_ending(redrpc_result *result, void *context)
{
    ((account *)context)->ending = redrpc_result_keep(result);
}

static redrpc_ticket subscribe(const char *pattern, account *seen, redrpc_error *error)
{
    return redrpc_client_subscribe(receiver,
                                   &(redrpc_client_subscription){.pattern = pattern,
                                                                 .on_message = take_message,
                                                                 .on_resume = count_resume,
                                                                 .on_end = keep_ending,
                                                                 .context = seen},
                                   error);
}

static int broadcast(int32_t number)
{
    static const uint8_t padding[100];
    return redrpc_client_broadcast(sender, "a/b", NULL, "[i y]", number, padding, sizeof padding);
}

static void start(const char *const *flags, const char *keys)
{
    server = daemon_start(flags);
    sender = must_connect(OPTIONS(.address = server.address, .key_file = keys));
    receiver = must_connect(OPTIONS(.address = server.address, .key_file = keys));
}

static void finish(account *seen, const char *ending)
{
    redrpc_client_close(sender);
    redrpc_client_close(receiver);
    EXPECT(seen->ending, ending);
    daemon_stop(&server);
}

START_TEST(messages_come_in_order_until_it_is_cancelled)
{
    account seen = {0};
    start(NULL, NULL);
    ck_assert_int_eq(broadcast(0), 0);
    redrpc_ticket ticket = subscribe("A/*", &seen, NULL);
    for (int n = 1; n <= 1000; n++)
        ck_assert_int_eq(broadcast(n), 1);
    STEP_UNTIL(receiver, seen.last == 1000);
    ck_assert(seen.delivered == 1000 && seen.missed == 0 && !*seen.from);

    redrpc_client_cancel(receiver, ticket);
    EXPECT(redrpc_client_call(receiver, "rpc/ping", ""), "pong");
    ck_assert_int_eq(broadcast(1001), 0);
    finish(&seen, "cancelled: cancelled by the caller");
}
END_TEST

START_TEST(a_slow_subscriber_learns_how_many_it_missed)
{
    account seen = {0};
    start(COMMAND("--max-backlog", "16KiB"), NULL);
    redrpc_ticket ticket = subscribe("a/b", &seen, NULL);
    redrpc_client_pause(receiver, ticket, true);
    for (int n = 1; n <= 1000; n++)
        broadcast(n);
    redrpc_client_pause(receiver, ticket, false);
    STEP_UNTIL(receiver, seen.last == 1000);
    ck_assert(seen.missed > 0 && seen.delivered + seen.missed == 1000);
    finish(&seen, "cancelled: the client is closed");
}
END_TEST

START_TEST(it_outlasts_timeouts_and_daemons_and_reports_each_gap)
{
    account seen = {0};
    address = scratch_address("socket");
    const char *const *flags = COMMAND("--listen", address, "--call-timeout", "200ms");
    start(flags, NULL);
    ck_assert(subscribe("a/b", &seen, NULL));
    sleep_ms(300);
    ck_assert_int_eq(broadcast(1), 1);
    STEP_UNTIL(receiver, seen.last == 1);

    process_kill(&server.process);
    server = daemon_start(flags);
    ck_assert_int_eq(broadcast(2), 0);
    STEP_UNTIL(receiver, seen.resumes == 1);
    ck_assert_int_eq(broadcast(3), 1);
    STEP_UNTIL(receiver, seen.last == 3);
    ck_assert(seen.delivered == 2 && seen.missed == 1);
    ck_assert(redrpc_client_drain(receiver, -1));
    finish(&seen, "cancelled: the client is draining");
}
END_TEST

START_TEST(keys_name_the_sender_and_refusals_say_why)
{
    account seen = {0};
    const char *keys = scratch_file("keys", "[key web]\nbroadcast = a/*\nsubscribe = a/*\nsecret = "
                                            "0123456789abcdef0123456789abcdef"
                                            "0123456789abcdef0123456789abcdef\n");
    start(COMMAND("--keys", keys), keys);
    redrpc_error error;
    ck_assert(!subscribe("b", &seen, &error));
    expect_error(&error, "denied: *");
    ck_assert_int_eq(redrpc_client_broadcast(sender, "b", &error, "i", 1), -1);
    expect_error(&error, "denied: *");
    ck_assert_int_eq(redrpc_client_broadcast(sender, "a/b", &error, "s", "\xff"), -1);
    expect_error(&error, "bad-args: cannot build the message: *");
    ck_assert_int_eq(redrpc_client_broadcast(sender, "a/b", &error, "v", NULL), -1);

    ck_assert(subscribe("*", &seen, NULL));
    ck_assert_int_eq(broadcast(1), 1);
    STEP_UNTIL(receiver, seen.last == 1);
    ck_assert_str_eq(seen.from, "web");
    finish(&seen, "cancelled: *");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client topics");
    TCase *tests = suite_case(suite, "topics");
    tcase_add_test(tests, messages_come_in_order_until_it_is_cancelled);
    tcase_add_test(tests, a_slow_subscriber_learns_how_many_it_missed);
    tcase_add_test(tests, it_outlasts_timeouts_and_daemons_and_reports_each_gap);
    tcase_add_test(tests, keys_name_the_sender_and_refusals_say_why);
    return suite;
}
