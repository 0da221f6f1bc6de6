/* redrpc peers, calls, cancel, drop and token */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static test_daemon server;
static wire *worker, *caller;

static void start_stuck_call(void)
{
    server = tool_daemon_start(NULL);
    worker = wire_connect(server.address);
    wire_say(worker, "[hello 0 #[name: {geo^[[31m}]]");
    wire_expect(worker, "[hello 0 *");
    for (int i = 1; i <= 5; i++) {
        wire_say(worker, "[call 1 rpc/register [geo/m%d]]", i);
        wire_expect(worker, "[reply 1 *");
    }
    caller = wire_connect(server.address);
    wire_say(caller, "[call 7 geo/m1 [{secret argument}]]");
    wire_expect(worker, "[call *");
}

static void stop(void)
{
    wire_close(worker), wire_close(caller);
    daemon_stop(&server);
}

/* The first word of the table's first row. */
static void read_first_id(const char *command, char id[static 16])
{
    outcome listed = process_run(TOOL(command), NULL);
    ck_assert_int_eq(sscanf(listed.out, "%*[^\n]%15s", id), 1);
    outcome_free(&listed);
}

START_TEST(the_tables_show_who_is_there_and_what_is_stuck)
{
    expect_run(TOOL("peers"), 0,
               "ID *ADDRESS *CARRIER *KEY *NAME *AGE *CALLS *RUNNING *BUFFERED *METHODS\n"
               "x* 127.0.0.1:* - * geo^*31m *s * 0 * 1 * 0  geo/m* geo/m* geo/m* and 2 more\n"
               "x*\nx* redrpc *\n",
               "");
    outcome listed = process_run(TOOL("calls"), NULL);
    ck_assert_ptr_null(strstr(listed.out, "secret"));
    ck_assert_ptr_null(strchr(listed.out, '\033'));
    expect_outcome(listed, 0, "ID *METHOD *STATE *\nx*  geo/m1 * running *s *s  - *(geo*)\n*", "");
    expect_run(TOOL("--json", "calls"), 0, "{\"total\":*\"calls\":*[{*\"geo/m1\"*}]}\n", "");
    expect_run(TOOL("peers", "--limit", "1"), 0, "ID*more\n", "*the oldest 1 of 3; --limit*");
    expect_run(TOOL("peers", "--limit", "20001"), 2, "", "*--limit is at most 20000\n");
}
END_TEST

START_TEST(a_call_is_cancelled_and_a_peer_dropped)
{
    char id[16];
    read_first_id("calls", id);
    expect_run(TOOL("cancel", id), 0, "", "");
    wire_expect(caller, "[fail 7 cancelled *operator*");
    wire_expect(worker, "[cancel *");
    expect_run(TOOL("drop", id), 1, "", "redrpc: not-found: no peer has that id\n");

    read_first_id("peers", id);
    expect_run(TOOL("drop", id), 0, "", "");
    wire_expect(worker, "[fail 0 lost *operator*");
    wire_expect_end(worker);
}
END_TEST

static void expect_with_token(const char *key_name, const char *method, const char *answer)
{
    outcome made = process_run(TOOL("--key-name", key_name, "token", "--for", "10min"), NULL);
    char header[256], url[256];
    snprintf(header, sizeof header, "Authorization: Bearer %.*s", (int)made.out_size - 1, made.out);
    snprintf(url, sizeof url, "http://%s/call/%s", server.address, method);
    expect_run(COMMAND("curl", "-s", "--noproxy", "*", "-H", header, "-H",
                       "Content-Type: application/json", "-d", "[]", url),
               0, answer, "");
    expect_outcome(made, 0, "redrpc1.*\n", "");
}

START_TEST(only_an_admin_key_or_its_token_may_look)
{
    const char *keys = scratch_path("keys.ini");
    expect_run(TOOL("token"), 2, "", "*give its file with --key*");
    expect_run(TOOL("keygen", "web", "--out", keys), 0, "", "*");
    expect_run(TOOL("keygen", "ops", "--admin", "--out", keys), 0, "", "*");
    server = tool_daemon_start(COMMAND("--keys", keys));
    setenv("REDRPC_KEY", keys, true);

    expect_run(TOOL("--key-name", "web", "peers"), 1, "", "*denied*needs admin\n");
    expect_run(TOOL("--key-name", "ops", "peers"), 0, "ID*\nx* ops *\n", "");
    expect_with_token("web", "rpc/ping", "*pong*");
    expect_with_token("web", "rpc/calls", "*denied*");
    expect_with_token("ops", "rpc/calls", "*\"total\":*");
    expect_run(TOOL("token"), 2, "", "*keys.ini*");
    expect_run(TOOL("token", "--for", "9000h"), 2, "", "*at most a year*");
    daemon_stop(&server);
}
END_TEST

START_TEST(keygen_writes_limits)
{
    expect_run(TOOL("keygen", "a", "--admin", "--rate", "50", "--max-calls", "4", "--out", "-"), 0,
               "*call = *\nadmin = yes\nrate = 50\nmax-calls = 4\n", "");
    expect_run(TOOL("keygen", "a", "--rate", "0", "--out", "-"), 2, "", "*more than 0\n");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc for operators");
    TCase *tests = suite_case(suite, "a stuck call");
    tcase_add_checked_fixture(tests, start_stuck_call, stop);
    tcase_add_test(tests, the_tables_show_who_is_there_and_what_is_stuck);
    tcase_add_test(tests, a_call_is_cancelled_and_a_peer_dropped);
    tests = suite_case(suite, "keys");
    tcase_add_test(tests, only_an_admin_key_or_its_token_may_look);
    tcase_add_test(tests, keygen_writes_limits);
    return suite;
}
