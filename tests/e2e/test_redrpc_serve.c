/* `redrpc serve`, with real programs as its workers. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SHELL(script) "--", "sh", "-c", script

static test_daemon server;

static void start(void)
{
    server = tool_daemon_start(NULL);
    ck_assert_int_eq(chdir(scratch_path(".")), 0);
}

static void stop(void)
{
    daemon_stop(&server);
}

static const struct {
    const char *serve[8], *argument;
    int status;
    const char *out, *err;
} runs[] = {
    {{"--", "cat"}, "\"$(touch x) `id` ; é\"", 0, "\"$(touch x) `id` ; é\"\n", ""},
    {{"--", "cat"}, "[a 1x2]", 0, "[a 1x2]\n", ""},
    {{"--", "echo", "1", "2"}, "0", 0, "[1 2]\n", ""},
    {{"--", "echo", "true"}, "0", 0, "#(true)\n", ""},
    {{"--", "true"}, "0", 0, "#(none)\n", ""},
    {{"--text", "--", "echo", "[not", "red"}, "0", 0, "\"[not red\"\n", ""},
    {{"--text", "--", "printf", "\\377"}, "0", 1, "", "redrpc: error: *UTF-8*"},
    {{"--", "echo", "[not", "red"}, "0", 1, "", "redrpc: error: *not Red text*line 1*"},
    {{SHELL("echo $REDRPC_METHOD ${REDRPC_CALLER-nobody}")}, "0", 0, "[t/run nobody]\n", ""},
    {{SHELL("(sleep 0.1; echo 7) &")}, "0", 0, "7\n", ""},
    {{SHELL("echo 1; echo it broke >&2; echo badly >&2; exit 3")},
     "0",
     1,
     "",
     "redrpc: error: sh exited with status 3: it broke\n  badly\n"},
    {{SHELL("yes | head -c 1000000 >&2; printf 'end\\377' >&2; exit 1")},
     "0",
     1,
     "",
     "*y\n  end?\n"},
    {{SHELL("echo not-found >&3; echo no such %s item >&2; exit 1")},
     "0",
     1,
     "",
     "redrpc: not-found: no such %s item\n"},
    {{SHELL("echo 1; echo sold-out '#[left: 0]' >&3")},
     "0",
     1,
     "",
     "redrpc: sold-out: sh failed\nredrpc: detail: #[*left: 0*]\n"},
    {{"--json", SHELL("printf 'late\\r\\n[1, null]\\r\\n' >&3; exit 1")},
     "0",
     1,
     "",
     "redrpc: late: sh failed\nredrpc: detail: [1 #(none)]\n"},
    {{SHELL("echo 404 >&3; echo gone >&2; exit 1")}, "0", 1, "", "redrpc: error: *404*gone\n"},
    {{SHELL("echo ok >&3; exit 1")}, "0", 1, "", "redrpc: error: *"},
    {{SHELL("echo late [ >&3; exit 1")}, "0", 1, "", "redrpc: error: *detail*not Red text*"},
    {{SHELL("echo busy >&3; kill -9 $$")}, "0", 1, "", "redrpc: error: *signal 9\n"},
    {{SHELL("echo busy: try again >&2; exit 1")}, "0", 1, "", "redrpc: error: *busy: try*"},
    {{"--max-output", "64KiB", SHELL("yes >&3")}, "0", 1, "", "redrpc: too-large: *64KiB*"},
    {{SHELL("kill -9 $$")}, "0", 1, "", "redrpc: error: sh was ended by signal 9\n"},
    {{"--max-output", "64KiB", "--", "yes"}, "0", 1, "", "redrpc: too-large: *64KiB*"},
    {{"--spec", "n [integer!]", "--", "cat"}, "1.5", 1, "", "redrpc: bad-args: *integer!*"},
    {{"--json", "--", "cat"}, "#[a: 1]", 0, "[#[*a*1*]]\n", ""},
};

START_TEST(a_run_of_the_program_answers_the_call)
{
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        const char *command[12] = {REDRPC_TOOL, "serve", "t/run"};
        memcpy(command + 3, runs[i].serve, sizeof runs[i].serve);
        process worker = worker_start(command);
        expect_run(TOOL("call", "t/run", runs[i].argument), runs[i].status, runs[i].out,
                   runs[i].err);
        worker_stop(&worker);
    }
    ck_assert_int_ne(access("x", F_OK), 0);
}
END_TEST

#define TRACE "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"

START_TEST(a_program_gets_the_trace_of_its_call_and_no_other)
{
    setenv("TRACEPARENT", TRACE, 1);
    process worker =
        worker_start(TOOL("serve", "t/run", "--text", SHELL("echo ${TRACEPARENT-no}")));
    expect_run(TOOL("call", "t/run"), 0, "\"" TRACE "\"\n", "");
    setenv("TRACEPARENT", "no trace", 1);
    expect_run(TOOL("call", "t/run"), 0, "\"no\"\n", "");
    worker_stop(&worker);
}

START_TEST(what_cannot_be_served_is_said_at_once)
{
    expect_run(TOOL("serve", "t/a", "--", "no-such-program"), 2, "",
               "*cannot run no-such-program*");
    scratch_file("my-script", "#!/bin/sh\n");
    expect_run(TOOL("serve", "t/x", "--", "./my-script"), 2, "", "*not executable*");
    expect_run(TOOL("serve", "t/x", "--", "my-script"), 2, "", "*put ./ before its name\n");
    expect_run(TOOL("serve", "t/x", "--", "./"), 2, "", "*not a file\n");
    expect_run(TOOL("serve", "t/a"), 2, "", "*usage: redrpc serve METHOD -- PROGRAM*");
    expect_run(TOOL("serve", "t/a", "--slots", "999", "--", "cat"), 2, "", "*at most 256\n");
    expect_run(TOOL("serve", "math/add", "--", "cat"), 1, "", "redrpc: denied: *");
    expect_run(TOOL("serve", "t/a", "--spec", "a [", "--", "cat"), 1, "", "redrpc: bad-args: *");
}
END_TEST

START_TEST(a_large_argument_does_not_deadlock_the_pipes)
{
    redbin_buffer text = {0};
    redbin_buffer_printf(&text, "\"%*s\"\n", 1 << 20, "end");
    process echo = worker_start(TOOL("serve", "t/echo", "--doc", "Echoes", "--", "cat"));
    process deaf = worker_start(TOOL("serve", "t/deaf", "--", "echo", "1"));
    outcome result = process_run(TOOL("call", "t/echo", "@-"), (char *)text.data);
    ck_assert_uint_eq(result.out_size, text.size);
    expect_outcome(result, 0, "* end*", "");
    expect_outcome(process_run(TOOL("call", "t/deaf", "@-"), (char *)text.data), 0, "1\n", "");
    expect_run(TOOL("list"), 0, "*\nt/echo * 1  Echoes\n", "");
    worker_stop(&echo);
    worker_stop(&deaf);
    redbin_buffer_free(&text);
}
END_TEST

START_TEST(slots_run_at_the_same_time)
{
    process worker = worker_start(
        TOOL("serve", "t/meet", "--slots", "3",
             SHELL("read n; : > $n; until [ -e 1 -a -e 2 -a -e 3 ]; do sleep 0.01; done; echo 0")));
    wire *caller = wire_connect(server.address);
    for (int n = 1; n <= 6; n++)
        wire_say(caller, "[call %d t/meet [%d]]", n, n);
    for (int n = 1; n <= 6; n++)
        wire_expect(caller, "[reply * 0]");
    wire_close(caller);
    worker_stop(&worker);
}
END_TEST

#define GROUP "read n; [ $n = 0 ] && exec echo 0; sleep 600 & echo $! > new; mv new pid; wait"

START_TEST(a_cancelled_run_is_ended_with_its_whole_group)
{
    static const char *const scripts[] = {GROUP, "trap '' TERM; " GROUP};
    process worker = worker_start(TOOL("serve", "t/hang", SHELL(scripts[_i % 2])));
    process caller = process_start(TOOL("call", "t/hang", "1"), NULL, 0);
    await_file("pid");
    if (_i < 2) {
        expect_outcome(process_finish(&caller, SIGINT), 1, "", "redrpc: cancelled: *");
        expect_run(TOOL("call", "t/hang", "0"), 0, "0\n", "");
        worker_stop(&worker);
    } else {
        expect_outcome(process_finish(&worker, SIGINT), 0, "", "*");
        expect_outcome(process_finish(&caller, 0), 1, "", "redrpc: cancelled: sh was stopped\n");
    }
    await_end_of_all("pid");
}
END_TEST

START_TEST(no_descendant_outlives_a_kill)
{
    process worker = worker_start(TOOL("serve", "t/hang", SHELL(FAMILY)));
    process caller = process_start(TOOL("call", "t/hang"), NULL, 0);
    await_file("pids");
    process_kill(&worker);
    expect_outcome(process_finish(&caller, 0), 1, "", "redrpc: lost: *");
    await_end_of_all("pids");
}
END_TEST

START_TEST(sigterm_lets_a_run_finish)
{
    process worker = worker_start(
        TOOL("serve", "t/slow", SHELL(": > began; until [ -e go ]; do sleep 0.01; done; echo 1")));
    process caller = process_start(TOOL("call", "t/slow"), NULL, 0);
    await_file("began");
    double methods = daemon_stat(&server, "methods");
    kill(worker.pid, SIGTERM);
    daemon_await_stat(&server, "methods", methods - 1);
    file_write("go", "", 0);
    expect_outcome(process_finish(&caller, 0), 0, "1\n", "");
    expect_outcome(process_finish(&worker, 0), 0, "", "serving t/slow\n");
}
END_TEST

START_TEST(a_worker_outlasts_its_daemon)
{
    const char *const *flags = COMMAND("--listen", "unix:socket");
    test_daemon other = tool_daemon_start(flags);
    process worker = worker_start(TOOL("serve", "t/echo", "--", "cat"));
    process_kill(&other.process);
    other = tool_daemon_start(flags);
    daemon_await_stat(&other, "workers", 1);
    expect_run(TOOL("call", "t/echo", "7"), 0, "7\n", "");
    daemon_stop(&other);
    worker_stop(&worker);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc serve");
    TCase *tests = suite_case(suite, "redrpc serve");
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_test(tests, a_run_of_the_program_answers_the_call);
    tcase_add_test(tests, what_cannot_be_served_is_said_at_once);
    tcase_add_test(tests, a_large_argument_does_not_deadlock_the_pipes);
    tcase_add_test(tests, slots_run_at_the_same_time);
    tcase_add_loop_test(tests, a_cancelled_run_is_ended_with_its_whole_group, 0, 3);
    tcase_add_test(tests, no_descendant_outlives_a_kill);
    tcase_add_test(tests, sigterm_lets_a_run_finish);
    tcase_add_test(tests, a_worker_outlasts_its_daemon);
    tcase_add_test(tests, a_program_gets_the_trace_of_its_call_and_no_other);
    return suite;
}
