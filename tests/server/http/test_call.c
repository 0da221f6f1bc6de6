/* POST /call/METHOD with JSON. */
#include "tests/server/http/web.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

static test_daemon server;
static wire *client, *worker;

static void start(void)
{
    server = daemon_start(COMMAND("--max-frame", "4KiB", "--max-depth", "16"));
    client = wire_connect(server.address);
    worker = wire_worker(server.address, "job/run", "");
}

static void stop(void)
{
    wire_close(client);
    wire_close(worker);
    daemon_stop(&server);
}

static void call(const char *method, const char *headers, const char *arguments)
{
    char path[512];
    snprintf(path, sizeof path, "/call/%s", method);
    web_post(client, path, headers, arguments, strlen(arguments));
}

static int call_worker(void)
{
    call("job/run", AS_JSON, "[]");
    return message_id(wire_expect(worker, "[call *"));
}

#define FAILURE(code, message) "{\"code\":\"" code "\",\"message\":\"" message "\"}\n"

static const struct {
    const char *method, *arguments;
    int status;
    const char *answer;
} calls[] = {
    {"math/add", "[2, 3]", 200, "5\n"},
    {"MATH%2fadd?other=1", " [2.5,\r\n3]\n", 200, "5.5\n"},
    {"rpc/ping", "", 200, "{\"$red\":\"pong\"}\n"},
    {"rpc/echo", "[null,true,\"\xC3\xA9\\n\",{\"a\":[1]},{\"$red\":\"3x4\"}]", 200,
     "[null,true,\"\xC3\xA9\\n\",{\"a\":[1]},{\"$red\":\"3x4\"}]\n"},
    {"demo/sleep?timeout=10", "[9000]", 504, FAILURE("timeout", "*")},
    {"demo/sleep?timeout=1s", "[1]", 400, FAILURE("bad-message", "timeout must be *")},
    {"no/such", "[]", 404, FAILURE("no-method", "*no/such*")},
    {"caf%C3%A9", "[]", 404, FAILURE("no-method", "*caf\xC3\xA9*")},
    {"", "[]", 400, FAILURE("bad-message", "bad method*")},
    {"a%zz", "[]", 400, FAILURE("bad-message", "bad method*")},
    {"a%ff", "[]", 400, FAILURE("bad-message", "bad method*")},
    {"math/add", "[2, \"x\"]", 400, FAILURE("bad-args", "*")},
    {"math/add", "{\"a\": 2}", 400, FAILURE("bad-args", "*JSON array*")},
    {"math/add", "[2, 3", 400, FAILURE("bad-message", "the body: *JSON*")},
    {"math/add", "[\"\xFF\"]", 400, FAILURE("bad-message", "the body: *JSON*")},
    {"rpc/echo", "[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]", 413, FAILURE("too-large", "*depth*")},
    {"rpc/register", "[\"a/b\"]", 403, FAILURE("denied", "*")},
};

START_TEST(gives_results_and_fitting_statuses)
{
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        call(calls[i].method, AS_JSON, calls[i].arguments);
        ck_assert(strstr(web_expect(client, calls[i].status, calls[i].answer)->head, AS_JSON));
    }
}

START_TEST(refuses_arguments_that_outgrow_a_frame)
{
    redbin_buffer zeros = {0};
    for (int i = 0; i < 1000; i++)
        redbin_buffer_printf(&zeros, "%c1", i ? ',' : '[');
    redbin_buffer_printf(&zeros, "]");
    call("job/run", AS_JSON, (char *)zeros.data);
    web_expect(client, 413, FAILURE("too-large", "*max-frame*"));
    redbin_buffer_free(&zeros);
}

START_TEST(passes_on_a_workers_failures)
{
    wire_say(worker, "[fail %d no-stock {none \"left\"} [1 2]]", call_worker());
    web_expect(client, 500,
               "{\"code\":\"no-stock\",\"message\":\"none \\\"left\\\"\",\"detail\":[1,2]}\n");
    wire_say(worker, "[fail %d busy {later}]", call_worker());
    ck_assert(strstr(web_expect(client, 503, FAILURE("busy", "later"))->head, "Retry-After"));
    call_worker();
    wire_close(worker);
    worker = wire_connect(server.address);
    web_expect(client, 502, FAILURE("lost", "*"));
}

START_TEST(says_what_json_cannot_hold)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *cycle = redbin_new_block(graph);
    redbin_append(graph, cycle, cycle);

    wire_send(worker, redbin_pack(graph, "[w i v]", "reply", call_worker(), cycle));
    web_expect(client, 500, FAILURE("error", "the answer *cannot be written as JSON: *"));
    wire_send(worker,
              redbin_pack(graph, "[w i w s v]", "fail", call_worker(), "error", "x", cycle));
    web_expect(client, 500, "{\"code\":\"error\",\"message\":\"x\",\"detail-error\":\"*\"}\n");

    int id = call_worker();
    wire_say(worker, "[item %d 1]", id);
    wire_send(worker, redbin_pack(graph, "[w i v]", "item", id, cycle));
    web_expect(client, 200,
               "{\"item\":1}\n" FAILURE("error", "an item *cannot be written as JSON*"));
    redbin_graph_free(graph);
}

START_TEST(a_stream_comes_as_lines)
{
    call("demo/count", AS_JSON, "[2]");
    const web_answer *answer =
        web_expect(client, 200, "{\"item\":1}\n{\"item\":2}\n{\"result\":*}\n");
    ck_assert(strstr(answer->head, "application/x-ndjson"));
    call("math/add", AS_JSON "Accept: application/x-ndjson\r\n", "[2,3]");
    web_expect(client, 200, "{\"result\":5}\n");

    call("demo/count", AS_JSON, "[5000]");
    const char *line = web_receive(client)->body;
    for (int i = 1, item; i <= 5000; i++, line = strchr(line, '\n') + 1)
        if (sscanf(line, "{\"item\":%d}", &item) != 1 || item != i)
            ck_abort_msg("item %d is %.40s", i, line);
    ck_assert(text_matches("{\"result\":*}\n", line));

    web_send(client, "POST /call/demo/count HTTP/1.0\r\nConnection: keep-alive\r\n" AS_JSON
                     "Content-Length: 5\r\n\r\n[200]");
    web_expect(client, 200, "{\"item\":1}\n*{\"item\":200}\n{\"result\":*}\n");
}

START_TEST(items_leave_at_once_and_a_failure_is_the_last_line)
{
    int id = call_worker();
    wire_say(worker, "[item %d 1]", id);
    ck_assert(wire_ready(client, 30000));
    wire_say(worker, "[fail %d error {broke}]", id);
    web_expect(client, 200, "{\"item\":1}\n" FAILURE("error", "broke"));
}

START_TEST(a_stream_goes_at_its_readers_pace_and_ends_with_it)
{
    call("demo/count?timeout=600000", AS_JSON, "[2000000000]");
    ck_assert(wire_ready(client, 30000));
    /* Once the kernel's buffers are full, no more than a window of items waits. */
    for (double before = -1, held;
         (held = daemon_stat(&server, "buffered-bytes")) != before || !held; before = held) {
        ck_assert_double_lt(held, 65536);
        sleep_ms(20);
    }
    wire_close(client);
    client = wire_connect(server.address);
    web_await_metric(&server, "redrpc_calls_in_flight 0");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("http call");
    TCase *tests = suite_case(suite, "call");
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_test(tests, gives_results_and_fitting_statuses);
    tcase_add_test(tests, refuses_arguments_that_outgrow_a_frame);
    tcase_add_test(tests, passes_on_a_workers_failures);
    tcase_add_test(tests, says_what_json_cannot_hold);
    tcase_add_test(tests, a_stream_comes_as_lines);
    tcase_add_test(tests, items_leave_at_once_and_a_failure_is_the_last_line);
    tcase_add_test(tests, a_stream_goes_at_its_readers_pace_and_ends_with_it);
    return suite;
}
