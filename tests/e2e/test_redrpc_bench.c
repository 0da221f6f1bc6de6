/* redrpc bench against a real daemon. What it counts is checked; how fast it goes is not. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static test_daemon server;

static void start(void)
{
    server = tool_daemon_start(NULL);
}

static void stop(void)
{
    daemon_stop(&server);
}

static const struct {
    int status;
    const char *out, *err;
    const char *words[8];
} examples[] = {
    {0, "7 answered and 0 failed in *: * calls/s\nlatency: mean *, max *%*", "*", {"--count=7"}},
    {0, "* answered and 0 failed in *", "*", {"--duration=20ms", "math/add", "2", "3"}},
    {0, "3 answered and 0 failed *", "*", {"--count=3", "--duration=1h", "--size=300KiB"}},
    {0, "2 answered and 0 failed *", "*", {"--count=2", "demo/count", "100"}},
    {1,
     "0 answered and 5 failed in *: 0 calls/s\n",
     "*redrpc: 5 failed as no-method, the first with: nobody serves no/such\n",
     {"--count=5", "no/such"}},
    {1, "0 answered and 2 failed *", "*2 failed as too-large*", {"--in-flight=2", "--size=17MiB"}},
    {1, "0 answered *", "*as timeout*", {"--count=1", "--timeout=1s", "demo/sleep", "60000"}},
    {2, "", "redrpc: --size is for the echo*", {"--size=1", "math/add"}},
    {2, "", "redrpc: --size must be less*", {"--size=2GiB"}},
    {2, "", "redrpc: --connections is at most 1024\n", {"--connections=1025"}},
    {2, "", "redrpc: --in-flight must be more than 0\n", {"--in-flight=0"}},
    {0,
     "{\"answered\":*4,*\"failed\":*0,*\"p99.9\":*\"histogram\":*[{\"below\":*",
     "*",
     {"--json", "--count=4"}},
};

START_TEST(each_example_ends_as_it_should)
{
    const char *command[11] = {tool_path, "bench"};
    memcpy(command + 2, examples[_i].words, sizeof examples[_i].words);
    expect_run(command, examples[_i].status, examples[_i].out, examples[_i].err);
}
END_TEST

START_TEST(the_daemon_and_the_histogram_count_the_same_calls)
{
    outcome result = process_run(TOOL("bench", "--connections=5", "--count=3000"), NULL);
    long total = 0;
    for (const char *row = result.out; (row = strstr(row, "  < ")); row++)
        total += strtol(strchr(row, 's') + 1, NULL, 10);
    ck_assert_int_eq(total, 3000);
    expect_outcome(result, 0, "3000 answered and 0 failed*", "*");
    ck_assert_double_eq(daemon_stat(&server, "calls"), 3000);
    ck_assert_double_eq(daemon_stat(&server, "accepted"), 5 + 2);
}
END_TEST

START_TEST(no_latency_is_below_the_time_that_a_call_takes)
{
    outcome result = process_run(TOOL("bench", "--count=8", "demo/sleep", "50"), NULL);
    char *unit;
    double median = strtod(strstr(result.out, "p50 ") + strlen("p50 "), &unit);
    ck_assert_msg(text_matches(" s,*", unit) || (text_matches(" ms,*", unit) && median >= 50), "%s",
                  result.out);
    ck_assert_ptr_null(strstr(result.out, "<  50 ms"));
    outcome_free(&result);
}
END_TEST

START_TEST(it_shows_progress_and_ctrl_c_gives_the_results_so_far)
{
    process run = process_start(
        TOOL("bench", "--duration=1h", _i ? "--connections=2" : "--in-flight=2", "demo/sleep", "9"),
        NULL, 0);
    free(process_await(&run, "answered, 0 failed"));
    expect_outcome(process_finish(&run, SIGINT), 0, "* answered and 0 failed in *", "  0%  *");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc bench");
    TCase *tests = suite_case(suite, "bench");
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_loop_test(tests, each_example_ends_as_it_should, 0,
                        sizeof examples / sizeof *examples);
    tcase_add_test(tests, the_daemon_and_the_histogram_count_the_same_calls);
    tcase_add_test(tests, no_latency_is_below_the_time_that_a_call_takes);
    tcase_add_loop_test(tests, it_shows_progress_and_ctrl_c_gives_the_results_so_far, 0, 2);
    return suite;
}
