/* What ordinary HTTP clients need: tokens, CORS, events, traces, and a description of the methods.
 */
#include "tests/server/http/web.h"
#include "tests/support/clock.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#define ONES "1111111111111111111111111111111111111111111111111111111111111111"
#define KEY "[key web]\nsecret = " ONES "\ncall = math/*\nsubscribe = *\n"
#define TRACE "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"

static test_daemon server;
static wire *client;

static void start(const char *const *flags)
{
    server = clocked_daemon_start(flags);
    client = wire_connect(server.address);
}

static void stop(void)
{
    wire_close(client);
    daemon_stop(&server);
}

static void reconnect(void)
{
    wire_close(client);
    client = wire_connect(server.address);
}

static void call(const char *method, const char *headers, const char *arguments)
{
    char path[128], all[512];
    snprintf(path, sizeof path, "/call/%s", method);
    snprintf(all, sizeof all, AS_JSON "%s", headers);
    web_post(client, path, all, arguments, strlen(arguments));
}

/* The header with a token of the key "web", written from the docs alone. */
static const char *bearer(uint8_t secret_byte, long seconds)
{
    static char header[256];
    uint8_t secret[32], tag[32];
    char signed_part[64], digits[64];
    memset(secret, secret_byte, sizeof secret);
    snprintf(signed_part, sizeof signed_part, "redrpc1.d2Vi.%ld.", (long)time(NULL) + seconds);
    crypto_auth_hmacsha256(tag, (uint8_t *)signed_part, strlen(signed_part), secret);
    sodium_bin2base64(digits, sizeof digits, tag, sizeof tag,
                      sodium_base64_VARIANT_URLSAFE_NO_PADDING);
    snprintf(header, sizeof header, "Authorization: bearer %s%s\r\n", signed_part, digits);
    return header;
}

/* Reads a stream's bytes until they match. */
static void await_bytes(const char *pattern)
{
    char text[2048] = "";
    for (size_t size = 0; !text_matches(pattern, text);) {
        ssize_t count = recv(client->socket, text + size, 1, 0);
        ck_assert_msg(count == 1 && ++size < sizeof text - 1, "expected %s, got %s", pattern, text);
    }
}

START_TEST(a_token_has_the_rights_of_its_key_until_either_ends)
{
    const char *path = scratch_file("keys", KEY);
    start(COMMAND("--keys", path, "--log-level", "debug", "--log-calls"));
    call("math/add", bearer(0x11, 600), "[2,3]");
    web_expect(client, 200, "5\n");
    call("rpc/echo", bearer(0x11, 600), "[]");
    web_expect(client, 403, "*the key web may not call rpc/echo*");
    web_send(client, "GET /metrics HTTP/1.1\r\n" HOST "%s\r\n", bearer(0x11, 600));
    const char *page = web_expect(client, 200, "*key_calls_total{key=\"web\"} 1\n*math/add*")->body;
    ck_assert_ptr_null(strstr(page, "demo/sleep"));

    call("math/add", bearer(0x12, 600), "");
    ck_assert(strstr(web_expect(client, 401, "*damaged*")->head, "WWW-Authenticate: Bearer"));
    call("math/add", bearer(0x11, -1), "");
    web_expect(client, 401, "*expired*");
    call("math/add", "Authorization: Bearer redrpc1.\r\n", "");
    web_expect(client, 401, "*no token*");
    call("math/add", "", "");
    web_expect(client, 403, "*bearer token*");

    call("rpc/subscribe", bearer(0x11, 600), "[\"t\"]");
    daemon_skip_minutes(&server, 11);
    web_expect(client, 200, "{\"item\":{\"ready\":true}}\n*denied*the token has expired*");
    file_write(path, "[key other]\nsecret = " ONES, strlen("[key other]\nsecret = " ONES));
    kill(server.process.pid, SIGHUP);
    free(process_await(&server.process, "reloaded "));
    call("math/add", bearer(0x11, 600), "");
    web_expect(client, 401, "*removed or changed*");

    redbin_buffer log = file_read(server.process.err_path);
    ck_assert_ptr_null(strstr((char *)log.data, "redrpc1."));
    redbin_buffer_free(&log);
    stop();
}
END_TEST

START_TEST(a_running_call_whose_key_goes_is_lost_and_not_denied)
{
    const char *path = scratch_file("keys", KEY "call = demo/*\n");
    start(COMMAND("--keys", path));
    char headers[512];
    snprintf(headers, sizeof headers, AS_REDBIN "%s", bearer(0x11, 600));
    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, "[call 1 demo/sleep [600000]]");
    wire *in_redbin = wire_connect(server.address), *scraper = wire_connect(server.address);
    web_post(in_redbin, "/rpc", headers, frame.data + 4, frame.size - 4);
    call("demo/sleep", bearer(0x11, 600), "[600000]");
    do
        web_send(scraper, "GET /metrics HTTP/1.1\r\n" HOST "%s\r\n", bearer(0x11, 600));
    while (!strstr(web_expect(scraper, 200, "*")->body, "key_calls_in_flight{key=\"web\"} 2"));

    file_write(path, "[key other]\nsecret = " ONES, strlen("[key other]\nsecret = " ONES));
    kill(server.process.pid, SIGHUP);
    web_expect(client, 502, "*\"lost\"*removed or changed*");
    web_expect_message(in_redbin, 200, "[fail 0 lost *");
    redbin_buffer_free(&frame);
    wire_close(in_redbin), wire_close(scraper);
    stop();
}
END_TEST

START_TEST(a_limit_of_the_key_is_status_429)
{
    start(COMMAND("--keys", scratch_file("keys", KEY "max-calls = 1\n")));
    call("rpc/subscribe", bearer(0x11, 600), "[\"t\"]");
    await_bytes("*ready*");
    wire *holder = client;
    client = wire_connect(server.address);
    call("math/add", bearer(0x11, 600), "[2,3]");
    ck_assert(strstr(web_expect(client, 429, "*busy*(max-calls)*")->head, "Retry-After: 1\r\n"));

    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, "[call 1 math/add [2 3]]");
    char headers[512];
    snprintf(headers, sizeof headers, AS_REDBIN "%s", bearer(0x11, 600));
    web_post(client, "/rpc", headers, frame.data + 4, frame.size - 4);
    web_expect_message(client, 429, "[fail 1 busy *");
    web_send(client, "GET /metrics HTTP/1.1\r\n" HOST "%s\r\n", bearer(0x11, 600));
    web_expect(client, 200, "*key_over_max_calls_total{key=\"web\"} 2\n*");
    redbin_buffer_free(&frame);
    wire_close(holder);
    stop();
}
END_TEST

START_TEST(calls_over_a_rate_are_counted_by_key)
{
    start(COMMAND("--keys", scratch_file("keys", KEY "rate = 1\n")));
    const web_answer *answer;
    do
        call("math/add", bearer(0x11, 600), "[2,3]");
    while ((answer = web_receive(client))->status == 200);
    ck_assert_int_eq(answer->status, 429);
    ck_assert(strstr(answer->head, "Retry-After: 1\r\n") && strstr(answer->body, "(rate)"));
    web_send(client, "GET /metrics HTTP/1.1\r\n" HOST "%s\r\n", bearer(0x11, 600));
    web_expect(client, 200, "*key_over_rate_total{key=\"web\"} 1\n*");
    stop();
}
END_TEST

START_TEST(only_named_origins_get_in)
{
    start(COMMAND("--allow-origin", _i ? "https://app.example.com:443" : "https://App.example.com/",
                  "--allow-origin", "https://app.example:4430"));
    web_send(client,
             "OPTIONS /call/math/add HTTP/1.1\r\n" HOST "Origin: https://app.example.com\r\n\r\n");
    ck_assert(text_matches(
        "*Allow-Origin: https://app.example.com\r\nVary: Origin*Authorization*baggage*",
        web_expect(client, 204, "")->head));
    call("no/such", "Origin: https://app.example.com\r\n", "[]");
    ck_assert(strstr(web_expect(client, 404, "*")->head, "Access-Control-Allow-Origin"));

    static const char *const others[] = {"https://app.example.com.evil.test",
                                         "https://app.example",
                                         "http://app.example.com",
                                         "http://localhost",
                                         "null",
                                         ""};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        char header[128];
        snprintf(header, sizeof header, "Origin: %s\r\n", others[i]);
        call("rpc/ping", header, "");
        ck_assert(!strstr(web_expect(client, 403, "*allow-origin*")->head, "Access-Control"));
    }
    stop();
    outcome refused = process_run(COMMAND(REDRPCD, "--check", "--allow-origin", "*"), NULL);
    ck_assert_ptr_nonnull(strstr(refused.err, "is not one origin"));
    outcome_free(&refused);
}
END_TEST

/* As lines, or with `_i` as events. */
START_TEST(a_subscription_streams_and_is_never_silent_for_long)
{
    start(COMMAND("--session-wait", "50ms", "--call-timeout", "1ms"));
    call("rpc/subscribe", _i ? "Accept: text/event-stream\r\n" : "", "[\"a/*\"]");
    await_bytes(_i ? "*text/event-stream*X-Accel-Buffering: no*data: {\"ready\":true}\n\n"
                   : "*application/x-ndjson*{\"item\":{\"ready\":true}}\n");
    await_bytes(_i ? "*\r\n:\n\n" : "*\r\n \r\n");
    wire *sender = wire_connect(server.address);
    wire_say(sender, "[cast 0 rpc/broadcast [a/b \"x^/y\"]]");
    await_bytes(_i ? "*data: {\"topic\":\"a/b\",\"value\":\"x\\ny\"}\n\n"
                   : "*{\"item\":{\"topic\":\"a/b\",\"value\":\"x\\ny\"}}\n");
    kill(server.process.pid, SIGTERM);
    await_bytes(_i ? "*event: failure\ndata: {\"code\":\"closing\"*}\n\n" : "*\"closing\"*}\n");
    wire_close(sender), wire_close(client);
    web_await_exit(&server);
}
END_TEST

START_TEST(answers_are_dated_and_requests_may_follow_a_line_end)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "m", "");
    web_send(client, "\r\nGET /health HTTP/1.1\r\n" HOST "\r\n");
    ck_assert(text_matches("*Server: redrpcd\r\nDate: *, * * 2* *:*:* GMT\r\n*",
                           web_expect(client, 200, "ok\n")->head));
    reconnect();
    call("m", "traceparent: " TRACE "\r\n", "[]");
    wire_expect(worker, "[call *trace: \"" TRACE "\"*");
    web_await_metric(&server, "redrpc_method_calls_in_flight{method=\"m\"} 1");
    wire_close(worker);
    stop();
}
END_TEST

START_TEST(a_large_body_and_answer_pass_whole)
{
    start(NULL);
    redbin_buffer body = {0};
    for (int i = 0; i < 200000; i++)
        redbin_buffer_printf(&body, "%c%d.5", i ? ',' : '[', i);
    redbin_buffer_printf(&body, "]\n");
    call("rpc/echo", "", (char *)body.data);
    const web_answer *answer = web_receive(client);
    ck_assert(answer->size == body.size && memcmp(answer->body, body.data, body.size) == 0);
    redbin_buffer_free(&body);
    stop();
}
END_TEST

START_TEST(a_busy_caller_finds_its_answer_after_the_idle_time)
{
    start(COMMAND("--session-idle", "10min", "--call-timeout", "1h"));
    web_session session = web_session_open(&server);
    web_post_frames(session.client, session.poll, "[call 1 demo/sleep [900000]]");
    web_expect(session.client, 200, "");
    for (int i = 0; i < 4; i++)
        daemon_skip_minutes(&server, 11);
    reconnect();
    web_post_frames(client, session.path, "");
    web_expect_frames(client, 200, "[reply 1 *");
    wire_close(session.client);
    stop();
}
END_TEST

START_TEST(openapi_describes_what_the_caller_may_use)
{
    start(COMMAND("--keys", scratch_file("keys", KEY)));
    web_send(client, "GET /openapi.json HTTP/1.1\r\n" HOST "%s\r\n", bearer(0x11, 600));
    const web_answer *answer = web_expect(
        client, 200,
        "{\"openapi\":\"3.1.0\"*\"/call/math/add\":{\"post\":{\"operationId\":\"math/add\"*"
        "\"minItems\":2,\"maxItems\":2,\"prefixItems\":[{\"title\":\"a\",\"type\":[\"integer\",*");
    ck_assert(!strstr(answer->body, "demo/") && !strstr(answer->body, "rpc/register"));
    web_send(client, "GET /openapi.json HTTP/1.1\r\n" HOST "\r\n");
    web_expect(client, 403, "*bearer token*");
    stop();
}
END_TEST

START_TEST(openapi_describes_a_result_by_the_spec)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "m", "#[spec: [return: [string! none!] {A name}]]");
    web_send(client, "GET /openapi.json HTTP/1.1\r\n" HOST "\r\n");
    web_expect(
        client, 200,
        "*\"/call/m\":*\"200\":{\"description\":\"A name\",\"content\":{\"application/json\":"
        "{\"schema\":{\"type\":[\"null\",\"string\"]}}*");
    wire_close(worker);
    stop();
}
END_TEST

/* The Python that `./run test` prepares, if it has this module; or NULL, having said so. */
static const char *python_with(const char *module)
{
    const char *python = getenv("PRESERVES_PYTHON");
    char import[64];
    snprintf(import, sizeof import, "import %s", module);
    outcome result = process_run(COMMAND(python ? python : "false", "-c", import), NULL);
    int status = result.status;
    outcome_free(&result);
    if (status != 0)
        printf("SKIPPED: the Python module %s is not installed\n", module);
    return status == 0 ? python : NULL;
}

START_TEST(a_span_of_opentelemetry_reaches_the_worker)
{
    const char *python = python_with("opentelemetry.sdk");
    if (!python)
        return;
    start(NULL);
    wire *worker = wire_worker(server.address, "m", "");
    process caller = process_start(
        COMMAND(python, SOURCE_DIR "/tests/server/http/opentelemetry_client.py", server.address),
        NULL, 0);
    for (int i = 0; i < 2; i++) {
        const redbin_value *call = wire_expect(worker, "[call *trace: *");
        wire_say(worker, "[reply %d {%s}]", message_id(call),
                 redbin_get_text(worker->graph, redbin_get(redbin_at(call, 4), "trace"), NULL));
    }
    outcome result = process_finish(&caller, 0);
    ck_assert_msg(result.status == 0, "%.1900s", result.err);
    outcome_free(&result);
    wire_close(worker);
    stop();
}
END_TEST

START_TEST(a_public_validator_accepts_the_description)
{
    const char *python = python_with("openapi_spec_validator");
    if (!python)
        return;
    start(NULL);
    wire *worker = wire_worker(server.address, "\"odd {name}/\xC3\xA9?\"",
                               "#[spec: [{<b>} text [any-string!] {doc} any /part n [number!] "
                               "return: [block!] /local x]]");
    const char *path = scratch_file("openapi.json", web_get(&server, "/openapi.json")->body);
    outcome result = process_run(COMMAND(python, "-m", "openapi_spec_validator", path), NULL);
    ck_assert_msg(result.status == 0, "%.900s%.900s", result.out, result.err);
    outcome_free(&result);
    wire_close(worker);
    stop();
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("web clients");
    TCase *tests = suite_case(suite, "web clients");
    tcase_add_test(tests, a_token_has_the_rights_of_its_key_until_either_ends);
    tcase_add_test(tests, a_running_call_whose_key_goes_is_lost_and_not_denied);
    tcase_add_test(tests, a_limit_of_the_key_is_status_429);
    tcase_add_test(tests, calls_over_a_rate_are_counted_by_key);
    tcase_add_loop_test(tests, only_named_origins_get_in, 0, 2);
    tcase_add_loop_test(tests, a_subscription_streams_and_is_never_silent_for_long, 0, 2);
    tcase_add_test(tests, answers_are_dated_and_requests_may_follow_a_line_end);
    tcase_add_test(tests, a_large_body_and_answer_pass_whole);
    tcase_add_test(tests, a_busy_caller_finds_its_answer_after_the_idle_time);
    tcase_add_test(tests, openapi_describes_what_the_caller_may_use);
    tcase_add_test(tests, openapi_describes_a_result_by_the_spec);
    tcase_add_test(tests, a_span_of_opentelemetry_reaches_the_worker);
    tcase_add_test(tests, a_public_validator_accepts_the_description);
    return suite;
}
