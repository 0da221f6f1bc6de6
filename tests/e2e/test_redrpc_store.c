/* redrpc store, as it is used from a shell. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdlib.h>

static test_daemon server;

static void set_up(void)
{
    server = tool_daemon_start(COMMAND("--store", "memory"));
}

static void tear_down(void)
{
    daemon_stop(&server);
}

/* Runs in an empty folder, where `s` is redrpc store, and `put` is its put without the output. */
static void expect_script(const char *script, int status, const char *out, const char *err)
{
    const char *prelude = "PATH=$1/bin:$PATH; mkdir -p \"$2\"; cd \"$2\"; export TMPDIR=\"$2\"; "
                          "s() { redrpc store \"$@\"; }; put() { s put \"$@\" >/dev/null; }; "
                          "eval \"$3\"";
    const char *build = BUILD_DIR;
    expect_run(COMMAND("sh", "-c", prelude, "sh", build, scratch_path("a folder"), script), status,
               out, err);
}

#define LONG "{long enough that a change is kept as its patch, and not as the value that it makes}"

static const struct {
    const char *script;
    int status;
    const char *out, *err;
} sessions[] = {
    {"s put a/b '#[n: [1 2]]' --if 0; s patch a/b '[[add [n 2] 5]]' --if 1; s get a/b --path n/2; "
     "s get a/b --path n --revision 1; s --json get a/b --with-revision; s delete a/b; s get a/b",
     1, "1\n2\n7\n[1 2]\n{\"value\":{\"n\":[1,7]},\"revision\":2}\n3\n", "redrpc: not-found: *"},
    {"s --json put a '{\"n\": 1}'; s --json patch a '[[\"set\", [\"m\"], [true]]]'; "
     "s --json get a --path '[\"m\"]'; s --json put a 2 --if 1",
     1, "1\n2\n[true]\n", "{\"code\":\"conflict\",*\"detail\":2}\n"},
    {"put a 1; s patch a '[[set [x] 1]]'", 1, "", "redrpc: bad-args: *step 1, set [x]*"},
    {"put a 1; put b/c 1 --ttl 1h; put b/d 1; s list --limit 2; s --json list 'b/*' --after b/c; "
     "s --json list z",
     0,
     "NAME * REVISION * BYTES\na * 1 *\nb/c * 2 * runs out in * s\n[{\"name\":\"b/d\",*}\n]\n[]\n",
     ""},

    {"s", 2, "", "redrpc: usage: redrpc store ACTION*"},
    {"s gte a", 2, "", "*did you mean get?\n"},
    {"s put a", 2, "", "redrpc: usage: redrpc store put NAME VALUE\n*"},
    {"s put a 1 --revision 1", 2, "", "redrpc: store put takes no --revision\n"},
    {"s put a 1 --if x", 2, "", "redrpc: --if takes a revision*"},

    /* history */
    {"put a '#[n: [1] t: " LONG "]'; put a '#[n: [0 1] t: " LONG "]'; put a '#[n: [0 2]]'; "
     "s delete a; s history a; s history a --limit 3 | tail -1; s --json history a --limit 1",
     0,
     "4\nrevision 4, *\n  removed #[n: [0 2]]\nrevision 3, *\n  n/2: 1 -> 2\n  t: removed "
     "\"long*\"\n"
     "revision 2, *\n  n/1: added 0\nrevision 1, *\n  added #[n: [1] t: *]\n  n/1: added 0\n"
     "[{\"name\":\"a\",\"revision\":4,\"deleted\":true,\"time\":*}]\n",
     ""},
    {"s history a", 1, "", "redrpc: not-found: *"},

    /* edit */
    {"put a '[1 x]'; EDITOR='sed -i s/1/2/' s edit a; s get a; ls", 0, "2\n[2 x]\n", ""},
    {"EDITOR='echo [1] >' s edit a; EDITOR='sed -i s/1/null/' s --json edit a; s get a", 0,
     "1\n2\n[#(none)]\n", ""},
    {"put a '[1]'; EDITOR=true s edit a; EDITOR=': >' s edit a; ls", 0, "",
     "*as it was, so nothing was written\n*empty, so nothing was written\n"},
    {"put a '[1]'; EDITOR='redrpc store put a 5; sed -i s/1/2/' s edit a; e=$?; s get a; "
     "cat */value.red; exit $e",
     1, "2\n5\n[2]\n", "redrpc: conflict: *your text is kept in */value.red\n"},
    {"put a '[1]'; EDITOR='echo [ >' s edit a", 1, "", "*no closing ]*your text is kept in *"},
    {"put a '[1]'; EDITOR=false s edit a", 1, "", "*the editor has failed*"},
    {"put a 'make object! [a: 1]'; EDITOR=true s --json edit a", 1, "", "*without --json\n"},

    /* export and import */
    {"put a 1; s export >f; s delete a; put a 2; put b 3; s import f; s get a; "
     "s import --replace <f; s get a",
     0, "2\n2\n1\n",
     "*exported 1 value,*another value as a, so nothing*--replace*imported 1 value\n"},
    {"put a 1; put b 2; s --json export f a; redbin print --flat f", 0,
     "{\"values\":1,\"revision\":2}\n"
     "#[redrpc-store: 1 revision: 2 values: [#[name: \"a\" revision: 1 value: 1]]]\n",
     ""},
    {"s export missing/f", 2, "", "redrpc: cannot write missing/f: No such file*"},
    {"echo '#[a: 1]' | s import", 1, "", "*not written by redrpc store export\n"},
    {"echo '#[redrpc-store: 2]' | s import", 1, "", "*has version 2 of the format*"},
    {"echo '#[redrpc-store: 1 values: [#[name: \"a\" value: 1] #[name: \"b\"]]]' | s import; s "
     "list",
     0, "", "*value 2: *"},
};

START_TEST(each_action_does_what_its_help_says)
{
    expect_script(sessions[_i].script, sessions[_i].status, sessions[_i].out, sessions[_i].err);
}

START_TEST(a_watch_prints_each_change_until_it_is_interrupted)
{
    expect_script("put a/x 1; put b 1", 0, "", "");
    process watcher = process_start(TOOL("store", "watch", "a/*"), NULL, 0);
    process late = process_start(TOOL("--json", "store", "watch", "--since", "1"), NULL, 0);
    free(process_await(&watcher, "ready"));
    free(process_await(&late, "ready"));
    expect_script("s delete a/x", 0, "3\n", "");
    free(process_await(&watcher, "deleted"));
    free(process_await(&late, "deleted"));
    expect_outcome(process_finish(&watcher, SIGINT), 0,
                   "#[name: \"a/x\" revision: 1 value: 1]\n#[ready: 2]\n"
                   "#[name: \"a/x\" revision: 3 deleted: #(true)]\n",
                   "");
    expect_outcome(process_finish(&late, SIGTERM), 0, "{\"name\":\"b\",*}\n{\"ready\":2}\n{*}\n",
                   "");
    expect_script("s watch --since 99", 1, "", "redrpc: too-old: *");
}

/* More values than a page of a list, into a daemon whose frames are smaller than a batch. */
START_TEST(a_store_moves_to_another_daemon)
{
    expect_script("(echo '#[redrpc-store: 1 values: ['; seq 2500 | "
                  "sed 's/.*/#[name: \"v&\" value: [& \"some text\"]]/'; echo ']]') | s import; "
                  "put lock 1 --ttl 1h; s export old",
                  0, "", "*imported 2500 values\n*exported 2501 values*");
    daemon_stop(&server);
    server = tool_daemon_start(COMMAND("--store", "memory", "--max-frame", "64KiB"));
    expect_script("s import old; s import old; s list | wc -l; s list lock; s get v2500", 0,
                  "2502\n*runs out in 3* s\n[2500 \"some text\"]\n",
                  "*imported 2501 values\n*imported 2501 values\n");
}

static void restart_with_currencies(const char *list)
{
    daemon_stop(&server);
    server = tool_daemon_start(COMMAND("--store", scratch_path("money.db"), "--currencies", list));
    setenv("REDRPC_CURRENCIES", list, 1);
}

START_TEST(custom_money_keeps_its_currency_whatever_the_setting_becomes)
{
    restart_with_currencies("ZZQ, ZZR");
    expect_script("put a '#[n: ZZR$5 t: " LONG "]'; s patch a '[[add [n] ZZR$2] [set [m] ZZQ$1]]'; "
                  "put b 'ZZQ$3'; s put b 'ZZQ$3'; s put b 'ZZR$3'; s export f",
                  0, "2\n3\n4\n", "*exported 2 values*");
    restart_with_currencies("ZZR, ZZQ");
    expect_script("s get a --path n; s get a --path m; s get b --revision 3; s history b --limit 1",
                  0, "ZZR$7\nZZQ$1\nZZQ$3\nrevision 4*ZZQ$3 -> ZZR$3\n", "");
    restart_with_currencies("ZZQ");
    expect_script("s get a --path m; s patch a '[[add [m] ZZQ$1]]'; s list | wc -l; s get b", 1,
                  "ZZQ$1\n5\n3\n", "*ZZR*`currencies`*");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc store");
    TCase *tests = suite_case(suite, "store");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, each_action_does_what_its_help_says, 0,
                        sizeof sessions / sizeof *sessions);
    tcase_add_test(tests, a_watch_prints_each_change_until_it_is_interrupted);
    tcase_add_test(tests, a_store_moves_to_another_daemon);
    tcase_add_test(tests, custom_money_keeps_its_currency_whatever_the_setting_becomes);
    return suite;
}
