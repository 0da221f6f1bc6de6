/* redrpc broadcast and redrpc subscribe */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static test_daemon server;
static char address[128];

static void set_up(void)
{
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    server = tool_daemon_start(COMMAND("--listen", address));
}

static void tear_down(void)
{
    daemon_stop(&server);
}

static process subscriber_start(const char *const *command)
{
    process subscriber = process_start(command, NULL, 0);
    free(process_await(&subscriber, "subscribed to"));
    return subscriber;
}

START_TEST(a_value_reaches_each_subscriber_in_its_notation)
{
    expect_run(TOOL("broadcast", "orders/new", "1"), 0, "0\n", "");
    process red = subscriber_start(TOOL("subscribe", "orders/*", "--count", "1"));
    process json = subscriber_start(TOOL("--json", "subscribe", "orders/new"));
    expect_run(TOOL("broadcast", "Orders/New", "#[id: 7]"), 0, "2\n", "");
    expect_outcome(process_finish(&red, 0), 0, "#[topic: \"orders/new\" value: #[id: 7]]\n", "*");
    free(process_await(&json, "orders/new\""));
    expect_outcome(process_finish(&json, SIGINT), 0,
                   "{\"topic\":*\"orders/new\",*\"value\":*{\"id\":*7}}\n", "*");
}
END_TEST

#define INPUT(text)            \
    {                          \
        text, sizeof(text) - 1 \
    }
static const struct {
    const char *bytes;
    size_t size;
} inputs[] = {
    INPUT("1\n\"\xC3\xA9\"\n"),
    INPUT("\xEF\xBB\xBF"
          "1\r\n\r\n \t\r\n\"\xC3\xA9\""),
    INPUT("1\r\n\"\xE9\"\r\n"),
    INPUT("\xFF\xFE"
          "1\0\r\0\n\0\r\0\n\0\"\0\xE9\0\"\0\r\0\n\0"),
    INPUT("\xFE\xFF\0"
          "1\0\n\0\"\0\xE9\0\""),
};

START_TEST(each_line_is_a_value_however_the_file_was_saved)
{
    const char *const *commands[] = {TOOL("broadcast", "a"), TOOL("--json", "broadcast", "a", "-")};
    for (size_t i = 0; i < 2; i++) {
        process subscriber = subscriber_start(TOOL("subscribe", "a", "--count", "2"));
        process sender = process_start(commands[i], inputs[_i].bytes, inputs[_i].size);
        expect_outcome(process_finish(&sender, 0), 0, "", "");
        expect_outcome(process_finish(&subscriber, 0), 0,
                       "#[topic: \"a\" value: 1]\n#[topic: \"a\" value: \"\xC3\xA9\"]\n", "*");
    }
}
END_TEST

START_TEST(a_bad_line_is_named_and_nothing_after_it_is_sent)
{
    process subscriber = subscriber_start(TOOL("subscribe", "a", "--count", "2"));
    expect_outcome(process_run(TOOL("broadcast", "a"), "@a.red\n ; a comment\n1 2\n3\n"), 1, "",
                   "redrpc: line 3 of the input is not one value: *");
    expect_outcome(process_run(TOOL("--json", "broadcast", "a"), "word\n"), 1, "", "*line 1 *");
    expect_run(TOOL("broadcast", "a", "last"), 0, "1\n", "");
    expect_outcome(process_finish(&subscriber, 0), 0, "*value: @a.red]\n*value: last]\n", "*");
}
END_TEST

START_TEST(refusals_and_timeouts_are_failures)
{
    expect_run(TOOL("broadcast", "rpc/events/mine", "1"), 1, "", "redrpc: denied: *");
    expect_outcome(process_run(TOOL("broadcast", "rpc/x"), "1\n"), 1, "", "*denied: *line 1 *");
    expect_run(TOOL("subscribe", ""), 1, "", "redrpc: bad-args: *");
    expect_run(TOOL("subscribe", "a", "--count", "0"), 2, "", "*count*");
    expect_run(TOOL("subscribe", "a", "--timeout", "1s"), 1, "", "*redrpc: timeout: *");
}
END_TEST

START_TEST(a_subscriber_outlasts_a_restart_and_reports_the_gap)
{
    process subscriber = subscriber_start(TOOL("subscribe", "a", "--count", "2"));
    if (_i)
        process_kill(&server.process);
    else
        daemon_stop(&server);
    set_up();
    free(process_await(&subscriber, "may have been missed"));
    expect_outcome(process_run(TOOL("broadcast", "a"), "1\n2\n"), 0, "", "");
    expect_outcome(process_finish(&subscriber, 0), 0,
                   "#[topic: \"a\" value: 1 missed: 1]\n#[topic: \"a\" value: 2]\n", "*");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc topics");
    TCase *tests = suite_case(suite, "topics");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_value_reaches_each_subscriber_in_its_notation);
    tcase_add_loop_test(tests, each_line_is_a_value_however_the_file_was_saved, 0,
                        sizeof inputs / sizeof *inputs);
    tcase_add_test(tests, a_bad_line_is_named_and_nothing_after_it_is_sent);
    tcase_add_test(tests, refusals_and_timeouts_are_failures);
    tcase_add_loop_test(tests, a_subscriber_outlasts_a_restart_and_reports_the_gap, 0, 2);
    return suite;
}
