/* The routes through curl, as docs/reference/http.md shows them. */
#include "tests/server/http/web.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CURL(...) curl(COMMAND("curl", "-q", "-sS", "--noproxy", "*", __VA_ARGS__))
#define JSON_TYPE "-H", "Content-Type: application/json"

static test_daemon server;
static outcome last;

static const char *url(const char *path)
{
    static char text[256];
    snprintf(text, sizeof text, "http://%s%s", server.address, path);
    return text;
}

static const char *curl(const char *const *command)
{
    outcome_free(&last);
    last = process_run(command, NULL);
    ck_assert_msg(last.status == 0, "curl ended with %d: %.900s", last.status, last.err);
    return last.out;
}

START_TEST(calls_with_json)
{
    server = daemon_start(NULL);
    ck_assert_str_eq(CURL(url("/health"), url("/health"), "-w", "%{num_connects}"), "ok\n1ok\n0");
    ck_assert_str_eq(CURL(JSON_TYPE, "-d", "[2,3]", url("/call/math/add")), "5\n");
    ck_assert_str_eq(CURL(JSON_TYPE, "-d", "[2,3]", "--http1.0", url("/call/math/add")), "5\n");
    ck_assert_str_eq(
        CURL(JSON_TYPE, "-d", "[2,3]", "-H", "Transfer-Encoding: chunked", url("/call/math/add")),
        "5\n");
    ck_assert(text_matches("{\"item\":1}\n*{\"item\":300}\n{\"result\":*}\n",
                           CURL(JSON_TYPE, "-d", "[300]", url("/call/demo/count"))));
    ck_assert(text_matches("*must be application/json*415",
                           CURL("-d", "[2,3]", "-w", "%{http_code}", url("/call/math/add"))));
    daemon_stop(&server);
}

START_TEST(posts_a_large_message_after_100_continue)
{
    static char bytes[3 << 20];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (char)(i % 251);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *message =
        redbin_pack(graph, "[w i s [y]]", "call", 1, "rpc/echo", bytes, sizeof bytes);
    redbin_buffer payload = {0};
    ck_assert(redbin_write(message, NULL, &payload, NULL));
    const char *path = scratch_path("call.redbin");
    file_write(path, payload.data, payload.size);
    char source[512];
    snprintf(source, sizeof source, "@%s", path);

    server = daemon_start(NULL);
    CURL("-v", "-H", "Content-Type: application/x-redbin", "--expect100-timeout", "60",
         "--data-binary", source, url("/rpc"));
    ck_assert(strstr(last.err, "< HTTP/1.1 100 Continue"));
    const redbin_value *reply = redbin_read(graph, last.out, last.out_size, NULL, NULL);
    ck_assert(redbin_equal(redbin_at(reply, 2), redbin_at(message, 3)));
    daemon_stop(&server);
    redbin_buffer_free(&payload);
    redbin_graph_free(graph);
}

Suite *test_suite(void)
{
    if (!program_exists("curl"))
        suite_skip("curl is not installed");
    Suite *suite = suite_create("http curl");
    TCase *tests = suite_case(suite, "curl");
    tcase_add_test(tests, calls_with_json);
    tcase_add_test(tests, posts_a_large_message_after_100_continue);
    return suite;
}
