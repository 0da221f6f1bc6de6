/* Every Red calls every Red, in the console and compiled, and each calls and is called by C. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <limits.h>
#include <redrpc/client.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#define EXAMPLES SOURCE_DIR "/client/red/examples"

static int player_count;

static redrpc_client *c_client(const test_daemon *daemon)
{
    redrpc_error error;
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = daemon->address}, &error);
    ck_assert_msg(client, "%s", error.message);
    return client;
}

static void expect_value(redrpc_result *result, const char *text)
{
    ck_assert_str_eq(redrpc_result_message(result), "");
    ck_assert_str_eq(redbin_mold(redrpc_result_graph(result), redrpc_result_value(result)), text);
    redrpc_result_free(result);
}

START_TEST(red_calls_red)
{
    const player *server = player_at(_i / player_count), *caller = player_at(_i % player_count);
    const char *cases = DATA_DIR "/cases.tsv";
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(server, daemon.address, NULL);

    player_passes(caller, COMMAND("calls", daemon.address, "-"));
    player_passes(caller, COMMAND("corpus", daemon.address, "-", cases));

    player_stop(server, &worker, daemon.address);
    daemon_await_stat(&daemon, "connections", 1);
    daemon_stop(&daemon);
}
END_TEST

static void add_item(redrpc_result *item, void *sum)
{
    *(int *)sum += redbin_get_integer(redrpc_result_value(item));
}

START_TEST(c_calls_red)
{
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(player_at(_i), daemon.address, NULL);
    redrpc_client *client = c_client(&daemon);

    expect_value(redrpc_client_call(client, "test/add", "i i", 2, 3), "5");
    redrpc_result *failure = redrpc_client_call(client, "test/divide", "i i", 1, 0);
    ck_assert_int_eq(redrpc_result_code(failure), REDRPC_ERROR);
    ck_assert_str_eq(redrpc_result_message(failure), "Math Error: attempt to divide by zero");
    redrpc_result_free(failure);

    int sum = 0;
    redbin_graph *graph = redbin_graph_new();
    redrpc_client_request stream = {.method = "test/count",
                                    .args = redbin_pack(graph, "[i]", 100),
                                    .window = 1,
                                    .on_item = add_item,
                                    .context = &sum};
    expect_value(redrpc_client_call_with(client, &stream), "counted");
    ck_assert_int_eq(sum, 5050);

    redbin_graph_free(graph);
    redrpc_client_close(client);
    player_stop(player_at(_i), &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(large_values_come_back_equal)
{
    static const char *const workloads[] = {"dialect", "numbers", "objects", "orders", "texts"};
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(player_at(_i), daemon.address, NULL);
    redrpc_client *client = c_client(&daemon);

    for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, DATA_DIR "/workloads/%s.redbin", workloads[i]);
        redbin_buffer payload = file_read(path);
        redbin_graph *graph = redbin_graph_new();
        const redbin_value *value = payload_read(graph, payload);
        redrpc_result *result = redrpc_client_call(client, "test/echo", "v", value);
        ck_assert_str_eq(redrpc_result_message(result), "");
        ck_assert_msg(redbin_equal(redrpc_result_value(result), value), "%s differs", workloads[i]);
        redrpc_result_free(result);
        redbin_graph_free(graph);
        redbin_buffer_free(&payload);
    }

    redrpc_client_close(client);
    player_stop(player_at(_i), &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(a_compiled_program_can_choose_http)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    char url[sizeof "http://" + sizeof daemon.address];
    snprintf(url, sizeof url, "http://%s", daemon.address);
    process worker = player_serve(who, url, NULL);
    player_passes(who, COMMAND("calls", url, "-"));
    player_stop(who, &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

static void echo(redrpc_call *call, void *answered)
{
    redrpc_reply(call, redrpc_call_args(call));
    *(bool *)answered = true;
}

START_TEST(red_calls_c)
{
    test_daemon daemon = daemon_start(NULL);
    redrpc_client *client = c_client(&daemon);
    bool answered = false;
    redrpc_method method = {.name = "c/echo", .handler = echo, .context = &answered};
    ck_assert(redrpc_client_serve(client, &method, NULL));

    process caller = player_start(player_at(_i), COMMAND("to-c", daemon.address, "-"));
    while (!answered)
        ck_assert(redrpc_client_step(client, -1));
    redrpc_client_close(client);

    player_finish(player_at(_i), &caller);
    daemon_stop(&daemon);
}
END_TEST

#define TRACE "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
#define OWN_TRACE "00-0af7651916cd43dd8448eb211c80319c-00f067aa0ba902b7-01"

/* Answers the next call, which must have been made in this way, with this trace or with none. */
static void expect_hop(wire *next, const char *way, const char *trace)
{
    const redbin_value *call = wire_expect(next, "[call * [%s] *", way);
    const char *text = redbin_mold(next->graph, call);
    ck_assert_msg(trace ? strstr(text, trace) != NULL : !strstr(text, "trace:"), "%s", text);
    wire_say(next, "[reply %d done]", message_id(call));
}

START_TEST(a_handler_passes_its_trace_on)
{
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(player_at(_i), daemon.address, NULL);
    wire *caller = wire_connect(daemon.address);
    wire *next = wire_worker(daemon.address, "c/next", "");

    wire_say(caller, "[call 1 test/spread [{" OWN_TRACE "}] #[trace: {" TRACE "}]]");
    expect_hop(next, "call", TRACE);
    expect_hop(next, "cast", TRACE);
    expect_hop(next, "map", TRACE);
    expect_hop(next, "start", TRACE);
    expect_hop(next, "callback", TRACE);
    expect_hop(next, "own", OWN_TRACE);
    wire_expect(caller, "[reply 1 done]");

    wire_say(caller, "[cast 0 rpc/broadcast [traced 1]]");
    expect_hop(next, "subscription", NULL);
    wire_say(caller, "[call 2 test/relay [c/next [untraced]]]");
    expect_hop(next, "untraced", NULL);
    wire_expect(caller, "[reply 2 done]");

    wire_close(next);
    wire_close(caller);
    player_stop(player_at(_i), &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

static void expect_output(const char *console, const char *script, const char *text)
{
    outcome result = process_run(COMMAND(console, script), NULL);
    ck_assert_str_eq(result.out, text);
    outcome_free(&result);
}

START_TEST(the_examples_work)
{
    const char *console = player_at(_i)->program;
    test_daemon daemon = daemon_start(NULL);
    setenv("REDRPC_SERVER", daemon.address, 1);
    double methods = daemon_stat(&daemon, "methods");
    process worker = process_start(COMMAND(console, EXAMPLES "/worker.red"), NULL, 0);
    daemon_await_stat(&daemon, "methods", methods + 2);

    expect_output(console, EXAMPLES "/caller.red",
                  "12\n1x2\n2x4\n3x6\narrived\nfailed with bad-args\n");
    expect_output(console, EXAMPLES "/bare.red", "[reply 1 [3x4 \"hi\"]]\n");

    process_kill(&worker);
    daemon_await_stat(&daemon, "workers", 0);
    daemon_stop(&daemon);
}
END_TEST

Suite *test_suite(void)
{
    player_count = players_find();
    Suite *suite = suite_create("red/pairs");
    TCase *cases = suite_case(suite, "pairs");
    tcase_add_loop_test(cases, red_calls_red, 0, player_count * player_count);
    tcase_add_loop_test(cases, c_calls_red, 0, player_count);
    tcase_add_loop_test(cases, red_calls_c, 0, player_count);
    tcase_add_loop_test(cases, a_handler_passes_its_trace_on, 0, player_count);
    tcase_add_loop_test(cases, large_values_come_back_equal, 0, player_count);
    tcase_add_loop_test(cases, a_compiled_program_can_choose_http, players_in_consoles(),
                        player_count);
    tcase_add_loop_test(cases, the_examples_work, 0, players_in_consoles());
    return suite;
}
