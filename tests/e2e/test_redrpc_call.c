/* The redrpc tool's call, list, help, ping and stats, against a real daemon. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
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

typedef struct example {
    int status;
    const char *out, *err;
    const char *command[10];
} example;

static const example examples[] = {
    {0, "5\n", "", {"call", "math/add", "2", "3"}},
    {0, "-2.5\n", "", {"call", "MATH/add", "-3", "0.5", "--timeout=1min"}},
    {0,
     "[3x4 \"é ✓\" [a b] $1.50 %a.red @me]\n",
     "",
     {"call", "rpc/echo", "3x4", "\"é ✓\"", "[a b]", "$1.50", "%a.red", "@@me"}},
    {0,
     "[#(true) #(false) #(none) [true]]\n",
     "",
     {"call", "rpc/echo", "true", "False", "none", "[true]"}},
    {0, "[--json]\n", "", {"call", "--", "rpc/echo", "--json"}},
    {0, "1\n2\n3\n", "", {"call", "demo/count", "3"}},
    {0, "pong\n", "", {"ping"}},
    {0, "METHOD *WORKERS  DOC\ndemo/count *\nmath/add *daemon  Adds two numbers\n*", "", {"list"}},
    {0, "#[\n    uptime: 0:*\n    calls: *\n]\n", "", {"stats"}},
    {0,
     "*calls/s*failures/s*connections*\n* 1 *\n* 1 *\n",
     "",
     {"stats", "--watch", "--interval", "20ms", "--count", "2"}},
    {0, "redrpc " REDRPC_VERSION "\n", "", {"--version"}},
    {0, "Usage: *keygen NAME*Examples:*", "", {"--help"}},
    {0, "Usage: *keygen NAME*Examples:*", "", {"help"}},
    {0, "Usage: redrpc [OPTION]... serve *Examples:*--slots*", "", {"serve", "-h"}},
    {0, "Usage: redrpc [OPTION]... call *Examples:*", "", {"help", "call"}},

    {1, "", "redrpc: no-method: *math/ad; did you mean math/add?\n", {"call", "math/ad"}},
    {1, "", "redrpc: no-method: *did you mean demo/sleep?\n", {"help", "demo/slep"}},
    {1, "", "redrpc: no-method: nobody serves zzz/qqq\n", {"call", "zzz/qqq"}},
    {1, "", "redrpc: bad-args: *argument 2*", {"call", "math/add", "1", "a"}},
    {1, "", "redrpc: timeout: *", {"--timeout", "1s", "call", "demo/sleep", "60000"}},

    {2, "", "*argument 2: *column*", {"call", "math/add", "1", "[2"}},
    {2, "", "*argument 1: *'\"two words\"'\n", {"call", "rpc/echo", "two words"}},
    {2, "", "*cannot read /no/such: No such file*", {"call", "rpc/echo", "@/no/such"}},
    {2, "", "*unix:/no/such*", {"--server", "unix:/no/such", "ping"}},
    {2, "", "*bad address*", {"--server", "a:b", "ping"}},
    {2, "", "*did you mean call?\n", {"cal"}},
    {2, "", "*did you mean --timeout?\n", {"--timout", "1", "ping"}},
    {2, "", "*--timeout: \"soon\" is not a time*", {"--timeout", "soon", "ping"}},
    {2, "", "*--timeout must be more than 0\n", {"--timeout", "0", "ping"}},
    {2, "", "*--server needs a value*", {"ping", "--server"}},
    {2, "", "*usage: redrpc call METHOD*", {"call"}},
    {2, "", "*usage: redrpc ping*", {"ping", "twice"}},
    {2, "", "*a command is missing*", {NULL}},

    {0, "5\n", "", {"--json", "call", "math/add", "2", "3"}},
    {0,
     "[{\"a\":[1,null]},{\"$red\":\"3x4\"},\"a\\nb\",true]\n",
     "",
     {"--json", "call", "rpc/echo", "{\"a\": [1, null]}", "3x4", "\"a\\nb\"", "true"}},
    {0,
     "[\"\\u001B\\u007F\\u009B¡\"]\n",
     "",
     {"--json", "call", "rpc/echo", "\"\\u001b\\u007f\\u009b¡\""}},
    {0, "{*\"math/add\":{\"doc\":\"Adds two numbers\",*\"workers\":0}*}\n", "", {"list", "--json"}},
    {0, "{*\"calls\":*}\n", "", {"--json", "stats"}},
    {0, "{*\"calls-per-second\":*}\n", "", {"--json", "stats", "--interval=9ms", "--count=1"}},
    {1,
     "",
     "{\"code\":\"no-method\",\"message\":*\"nearest\":\"math/add\"}\n",
     {"--json", "call", "math/ad"}},
    {2, "", "*argument 1: *", {"--json", "call", "rpc/echo", "{\"a\": 1,}"}},
};

START_TEST(each_command_line_gives_its_output_and_status)
{
    for (size_t i = 0; i < sizeof examples / sizeof *examples; i++) {
        const char *command[12] = {REDRPC_TOOL};
        memcpy(command + 1, examples[i].command, sizeof examples[i].command);
        expect_run(command, examples[i].status, examples[i].out, examples[i].err);
    }
}
END_TEST

static const char *at(const char *path)
{
    static char argument[512];
    snprintf(argument, sizeof argument, "@%s", path);
    return argument;
}

START_TEST(a_file_is_read_as_people_save_it)
{
    const char *escaped = "[\"caf\\u00e9\"]";
    expect_outcome(process_run(TOOL("call", "rpc/echo", "@-"), escaped), 1, "", "*--from*");
    expect_outcome(process_run(TOOL("call", "--from", "json", "rpc/echo", "@-"), escaped), 0,
                   "[[\"café\"]]\n", "");
    expect_run(TOOL("call", "rpc/echo", at(scratch_file("empty.red", ""))), 0, "[[]]\n", "");
    expect_run(TOOL("call", "rpc/echo", at(scratch_file("lines", "[1,2]\r\n\r\nnull\r\n"))), 0,
               "[[[1 2] #(none)]]\n", "");
}

START_TEST(custom_money_passes_only_where_both_ends_list_it)
{
    expect_run(TOOL("call", "rpc/echo", "ZZQ$5"), 2, "", "*`currencies`*");
    expect_run(TOOL("call", "--currencies", "ZZQ", "rpc/echo", "ZZQ$5"), 1, "", "*`currencies`*");
    stop();
    server = tool_daemon_start(COMMAND("--currencies", "ABC, ZZQ"));
    expect_run(TOOL("call", "--currencies", "ABC,ZZQ", "rpc/echo", "ZZQ$5"), 0, "[ZZQ$5]\n", "");
    const char *daemon = BUILD_DIR "/bin/redrpcd";
    outcome refused = process_run(COMMAND(daemon, "--check", "--currencies", "EUR"), NULL);
    ck_assert(refused.status != 0 && strstr(refused.err, "Red's own"));
    outcome_free(&refused);
}

START_TEST(a_file_gives_its_value)
{
    const char *text = scratch_file("a.red", "\xEF\xBB\xBF"
                                             "3x4 ; a pair\r\n");
    expect_run(TOOL("call", "rpc/echo", at(text)), 0, "[3x4]\n", "");
    const char *binary = scratch_path("a.redbin");
    const char *converter = REDBIN_TOOL;
    expect_run(COMMAND(converter, "convert", "--to", "compact", text, binary), 0, "", "");
    expect_run(TOOL("call", "rpc/echo", at(binary)), 0, "[3x4]\n", "");
    expect_outcome(process_run(TOOL("call", "rpc/echo", "@-"), "a b"), 0, "[[a b]]\n", "");
    expect_run(TOOL("call", "rpc/echo", "@-"), 1, "", "redrpc: the input is empty\n");
    expect_run(TOOL("call", "rpc/echo", at(scratch_file("b.red", "\n[1"))), 1, "",
               "*b.red: line 2*");
    expect_run(TOOL("call", "rpc/echo", at(scratch_file("c.json", "[null]"))), 0, "[[#(none)]]\n",
               "");
}
END_TEST

START_TEST(items_show_as_they_come_and_ctrl_c_cancels)
{
    wire *worker = wire_worker(server.address, "t/stream", "");
    process caller = process_start(TOOL("call", "t/stream"), NULL, 0);
    int id = message_id(wire_expect(worker, "[call *t/stream*"));
    wire_say(worker, "[item %d [first\nrow]]", id);
    free(process_await(&caller, "[first row]"));
    expect_outcome(process_finish(&caller, SIGINT), 1, "[first row]\n", "redrpc: cancelled: *");
    wire_expect(worker, "[cancel %d]", id);
    wire_close(worker);
}
END_TEST

START_TEST(a_long_stream_arrives_whole_and_a_full_disk_is_noticed)
{
    expect_run(TOOL("call", "demo/count", "20000"), 0, "1\n2\n*\n19999\n20000\n", "");
    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " call demo/count 2000000000 >/dev/full"), 2, "",
               "*cannot write the output*");
}
END_TEST

static void expect_no_controls(outcome result)
{
    ck_assert_msg(strstr(result.out, "evil") || strstr(result.err, "evil"), "%s", result.err);
    const char *texts[] = {result.out, result.err};
    for (int i = 0; i < 2; i++)
        ck_assert_msg(!strpbrk(texts[i], "\x1B\r\a\x7F") && !strstr(texts[i], "\xC2\x9B"), "%s",
                      texts[i]);
    outcome_free(&result);
}

START_TEST(a_peer_cannot_reach_the_terminal)
{
#define EVIL "\"evil^[[2J^(9B)^(07)^(7F)\""
    wire *worker = wire_worker(server.address, "\"t/evil^(9B)\"",
                               "#[doc: " EVIL " spec: [a " EVIL " /b " EVIL "]]");
    expect_no_controls(process_run(TOOL("list"), NULL));
    expect_no_controls(process_run(TOOL("help", "t/evil\xC2\x9B"), NULL));
    expect_no_controls(process_run(TOOL("call", "t/evil"), NULL));

    process caller = process_start(TOOL("call", "t/evil\xC2\x9B", "1"), NULL, 0);
    int id = message_id(wire_expect(worker, "[call *"));
    wire_say(worker, "[item %d " EVIL "]", id);
    wire_say(worker, "[fail %d error " EVIL " [" EVIL "]]", id);
    expect_no_controls(process_finish(&caller, 0));
    wire_close(worker);
}
END_TEST

#define SPEC                                                                               \
    "[\"Adds two numbers\" a [number!] \"The first\" 'b [integer! string!] :c "            \
    "a-very-long-argument-name \"Long one.\" /only \"Just one\" /part n [integer!] \"How " \
    "many\" return: [number!] \"The sum\" /local x]"

/* As Red 0.6.6 prints them. */
static const struct {
    const char *spec, *help;
} specs[] = {
    {SPEC, "USAGE:\n     F a 'b :c a-very-long-argument-name\n\n"
           "DESCRIPTION: \n     Adds two numbers. \n     F is a function! value.\n\n"
           "ARGUMENTS:\n     a            [number!] \"The first.\"\n"
           "     'b           [integer! string!] \n     :c            \n"
           "     a-very-long-argument-name  \"Long one.\"\n\n"
           "REFINEMENTS:\n     /only        => Just one.\n     /part        => \n"
           "        n            [integer!] \"How many.\"\n\n"
           "RETURNS:\n     The sum.\n     [number!]\n\n"},
    {"[]", "USAGE:\n     F \n\nDESCRIPTION: \n     F is a function! value.\n\n"},
    {"[{Two\n  lines.} a]", "USAGE:\n     F a\n\nDESCRIPTION: \n     Two lines. \n"
                            "     F is a function! value.\n\nARGUMENTS:\n     a             \n\n"},
};

START_TEST(help_is_laid_out_as_in_red)
{
    char text[1024];
    snprintf(text, sizeof text, "#[spec: %s]", specs[_i].spec);
    wire *worker = wire_worker(server.address, "f", text);
    expect_run(TOOL("help", "f"), 0, specs[_i].help, "");
    expect_run(TOOL("list"), 0, "*\nf  * 1*", "");
    wire_close(worker);

    if (!red_console()) {
        puts("SKIPPED: no Red console to compare its help with");
        return;
    }
    snprintf(text, sizeof text, "Red [] f: func %s [] help f quit", specs[_i].spec);
    expect_run(COMMAND(red_console(), scratch_file("help.red", text)), 0, specs[_i].help, "");
}
END_TEST

START_TEST(a_watch_outlasts_a_restart_and_ends_at_ctrl_c)
{
    char address[256];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    process watch = process_start(
        TOOL("--server", address, "--wait", "stats", "--watch", "--interval", "20ms"), NULL, 0);
    test_daemon other = daemon_start(COMMAND("--listen", address));
    free(process_await(&watch, "calls/s"));
    daemon_stop(&other);
    other = daemon_start(COMMAND("--listen", address));
    wire *worker = wire_worker(address, "t/any", "");
    free(process_await(&watch, "2       1       0"));
    outcome end = process_finish(&watch, SIGINT);
    ck_assert_ptr_null(strstr(end.out, " -"));
    expect_outcome(end, 0, "*", "");
    wire_close(worker);
    daemon_stop(&other);
}
END_TEST

START_TEST(with_wait_a_call_waits_for_its_worker)
{
    process call = process_start(TOOL("--wait", "call", "t/late", "7"), NULL, 0);
    while (daemon_stat(&server, "failures") < 1)
        sleep_ms(10);
    process worker = worker_start(TOOL("serve", "t/late", "--", "cat"));
    expect_outcome(process_finish(&call, 0), 0, "7\n", "");
    expect_run(TOOL("--wait", "--timeout", "1s", "call", "t/lat"), 1, "",
               "*no-method: *did you mean t/late?\n");
    worker_stop(&worker);
}
END_TEST

START_TEST(no_failure_says_that_a_call_which_ran_did_not)
{
    wire *worker = wire_worker(server.address, "t/once", "");
    process call = process_start(TOOL("--wait", "call", "t/once"), NULL, 0);
    int32_t id = message_id(wire_expect(worker, "[call *]"));
    wire_say(worker, "[item %d 1]", id);
    wire_say(worker, "[fail %d no-method {of a call that it made}]", id);
    expect_outcome(process_finish(&call, 0), 1, "1\n", "redrpc: error: *of a call that it made*");
    wire_expect_quiet(worker);

    call = process_start(TOOL("call", "t/once"), NULL, 0);
    wire_say(worker, "[reply %d make function! [[] []]]",
             message_id(wire_expect(worker, "[call *]")));
    expect_outcome(process_finish(&call, 0), 1, "", "redrpc: error: *holds code*");
    wire_close(worker);

    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " call math/add 2 3 >/dev/full"), 2, "",
               "redrpc: the method has run, *");

    test_daemon other = daemon_start(NULL);
    call = process_start(TOOL("--server", other.address, "--wait", "call", "demo/sleep", "20000"),
                         NULL, 0);
    daemon_await_stat(&other, "in-flight", 1);
    process_kill(&other.process);
    expect_outcome(process_finish(&call, 0), 1, "", "redrpc: lost: *");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc call");
    TCase *tests = suite_case(suite, "redrpc call");
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_test(tests, each_command_line_gives_its_output_and_status);
    tcase_add_test(tests, a_file_gives_its_value);
    tcase_add_test(tests, a_file_is_read_as_people_save_it);
    tcase_add_test(tests, custom_money_passes_only_where_both_ends_list_it);
    tcase_add_test(tests, items_show_as_they_come_and_ctrl_c_cancels);
    tcase_add_test(tests, a_long_stream_arrives_whole_and_a_full_disk_is_noticed);
    tcase_add_test(tests, a_peer_cannot_reach_the_terminal);
    tcase_add_loop_test(tests, help_is_laid_out_as_in_red, 0, sizeof specs / sizeof *specs);
    tcase_add_test(tests, a_watch_outlasts_a_restart_and_ends_at_ctrl_c);
    tcase_add_test(tests, with_wait_a_call_waits_for_its_worker);
    tcase_add_test(tests, no_failure_says_that_a_call_which_ran_did_not);
    return suite;
}
