/* A call's trace reaches its worker, and the calls that the worker makes for it. */
#include "tests/client/fixture.h"

#define IDS "-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-"
#define TRACE "00" IDS "01"
#define OTHER_TRACE "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-00"

static test_daemon server;
static redrpc_client *client;

static void tell_trace(redrpc_call *call, void *context)
{
    (void)context;
    const char *trace = redrpc_call_trace(call);
    redrpc_reply_pack(call, "s", trace ? trace : "none");
}

static void pass_result_on(redrpc_result *result, void *call)
{
    redrpc_reply(call, redrpc_result_value(result));
}

static void ask_and_wait(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_result *result = redrpc_client_call(client, "t/tell", "");
    pass_result_on(result, call);
    redrpc_result_free(result);
}

static void ask_again(redrpc_result *result, void *call)
{
    (void)result;
    redrpc_client_start(
        client, REQUEST(.method = "t/tell", .on_end = pass_result_on, .context = call), NULL);
}

static void ask_twice(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_client_start(client, REQUEST(.method = "rpc/ping", .on_end = ask_again, .context = call),
                        NULL);
}

static void ask_later(redrpc_call *call, void *context)
{
    redrpc_call_after(call, 0.001, ask_and_wait, context);
}

static const redrpc_method methods[] = {
    {.name = "t/tell", .handler = tell_trace},
    {.name = "t/wait", .handler = ask_and_wait},
    {.name = "t/block", .handler = ask_and_wait, .blocking = true},
    {.name = "t/twice", .handler = ask_twice},
    {.name = "t/later", .handler = ask_later},
};

static void set_up(void)
{
    server = daemon_start(NULL);
    client = must_connect(OPTIONS(.address = server.address, .slots = 8));
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        ck_assert(redrpc_client_serve(client, &methods[i], NULL));
}

static void tear_down(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
}

START_TEST(each_call_passes_on_its_own_trace_though_they_overlap)
{
    static const char *const traces[][2] = {
        {TRACE, "\"" TRACE "\""}, {NULL, "\"none\""}, {OTHER_TRACE, "\"" OTHER_TRACE "\""}};
    record seen[3] = {0};
    for (size_t i = 0; i < 3; i++)
        redrpc_client_start(client,
                            REQUEST(.method = methods[_i].name, .trace = traces[i][0],
                                    .on_end = record_end, .context = &seen[i]),
                            NULL);
    for (size_t i = 0; i < 3; i++)
        EXPECT(await_record(client, &seen[i]), traces[i][1]);
    EXPECT(redrpc_client_call(client, "t/tell", ""), "\"none\"");
}
END_TEST

START_TEST(a_bad_trace_is_ignored_and_a_later_version_is_understood)
{
    static const char *const cases[][2] = {
        {"\"00" IDS "03\"", "00" IDS "03"},
        {"\"cc" IDS "fb-more\"", TRACE},
        {"\"01" IDS "fe\"", "00" IDS "00"},
        {"\"cc" IDS "01more\"", "none"},
        {"\"" TRACE "-more\"", "none"},
        {"\"ff" IDS "01\"", "none"},
        {"\"00" IDS "0A\"", "none"},
        {"\"00" IDS "0^/\"", "none"},
        {"\"00" IDS "0\u20AC\"", "none"},
        {"\"00" IDS "1\"", "none"},
        {"\"00-00000000000000000000000000000000-00f067aa0ba902b7-01\"", "none"},
        {"\"00-4bf92f3577b34da6a3ce929d0e0e4736-0000000000000000-01\"", "none"},
        {"\"\"", "none"},
        {"7", "none"},
    };
    wire *caller = wire_connect(server.address);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        wire_say(caller, "[call 1 t/tell [] #[trace: %s]]", cases[i][0]);
        STEP_UNTIL(client, wire_ready(caller, 0));
        wire_expect(caller, "[reply 1 *%s*]", cases[i][1]);
    }
    wire_close(caller);
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "t/tell", .trace = "\xff")),
           "\"none\"");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client traces");
    TCase *tests = suite_case(suite, "traces");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, each_call_passes_on_its_own_trace_though_they_overlap, 0,
                        sizeof methods / sizeof *methods);
    tcase_add_test(tests, a_bad_trace_is_ignored_and_a_later_version_is_understood);
    return suite;
}
