/* The relay of `redrpc relay` and `redrpc pool`, as a program's library speaks to it. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define REDBIN_BODY "Content-Type: application/x-redbin\r\n"

static test_daemon server;
static const char *key;
static char token[64], relay[64];

static void take_relay(const char *text)
{
    ck_assert_int_eq(sscanf(text, "%63[0-9a-f]@%63s", token, relay), 2);
}

/* The relay lasts as long as the test's process. */
static void start(void)
{
    key = scratch_path("web.key");
    expect_run(TOOL("keygen", "web", "--register", "t/*", "--out", key), 0, "", "*");
    server = tool_daemon_start(COMMAND("--keys", key));
    outcome started = process_run(TOOL("relay"), NULL);
    take_relay(started.out);
    expect_outcome(started, 0, "*@127.0.0.1:*\n", "");
}

static void stop(void)
{
    daemon_stop(&server);
}

static wire *greet(const char *with_token, const char *address, const char *key_file)
{
    wire *peer = wire_connect(relay);
    wire_say(peer, "[cast 0 rpc/relay [{%s} {%s} {%s} {}]]", with_token, address, key_file);
    wire_say(peer, "[hello 0 #[]]");
    return peer;
}

static void expect_refusal(wire *peer, const char *pattern)
{
    wire_expect(peer, "%s", pattern);
    wire_expect_end(peer);
    wire_close(peer);
}

START_TEST(it_signs_for_whoever_has_the_token)
{
    wire *peer = greet(token, server.address, key);
    const redbin_value *hello = wire_expect(peer, "[hello 0 #[*version: 1*]]");
    ck_assert_ptr_null(redbin_get(redbin_at(hello, 2), "nonce"));
    ck_assert_int_eq(redbin_get_integer(redbin_get(redbin_at(hello, 2), "max-frame")),
                     (16 << 20) - 16);
    wire_say(peer, "[call 1 math/add [2 3]]");
    wire_expect(peer, "[reply 1 5]");
    wire_say(peer, "[call 2 rpc/echo [{%*s}]]", 5 << 20, "end");
    ck_assert_uint_eq(redbin_length(redbin_at(redbin_at(wire_receive(peer), 2), 0)), 5 << 20);
    wire_send_payload(peer, "no message", 10);
    wire_expect(peer, "[fail 0 bad-message *]");
    wire_send_bytes(peer, "\x3F\xFF\xFF\xFF", 4);
    expect_refusal(peer, "[fail 0 too-large *max-frame*]");
}
END_TEST

START_TEST(it_serves_nobody_else)
{
    expect_refusal(greet("00000000000000000000000000000000", server.address, key),
                   "[fail 0 denied *token*]");
    expect_refusal(greet("", server.address, key), "[fail 0 denied *token*]");
    wire *peer = wire_connect(relay);
    wire_say(peer, "[call 1 math/add [2 3]]");
    expect_refusal(peer, "[fail 0 denied *only its own program*]");
}
END_TEST

START_TEST(a_pool_lends_its_key_only_with_the_token)
{
    process pool = process_start(
        TOOL("--key", key, "pool", "--", "sh", "-c", "echo relay $REDRPC_RELAY; exec sleep 600"),
        NULL, 0);
    char *text = process_await(&pool, "relay ");
    take_relay(text);
    free(text);
    expect_run(TOOL("--server", relay, "call", "math/add", "2", "3"), 2, "", "*key is required*");
    const char *other = scratch_path("other.key");
    expect_run(TOOL("keygen", "web", "--out", other), 0, "", "*");
    expect_run(TOOL("--server", relay, "--key", other, "ping"), 2, "", "*wrong key*");
    expect_run(TOOL("--server", relay, "--key", key, "ping"), 0, "pong\n", "");

    wire *peer = greet(token, relay, "");
    wire_expect(peer, "[hello 0 *]");
    wire_expect_quiet(peer);
    wire_close(peer);
    expect_outcome(process_finish(&pool, SIGTERM), 0, "*", "*");
}
END_TEST

START_TEST(it_says_why_there_is_no_way)
{
    const char *other = scratch_path("other.key");
    expect_refusal(greet(token, server.address, other), "[fail 0 error *other.key*]");
    expect_run(TOOL("keygen", "web", "--out", other), 0, "", "*");
    expect_refusal(greet(token, server.address, other), "[fail 0 denied *wrong key*]");

    test_daemon keyless = daemon_start(NULL);
    expect_refusal(greet(token, keyless.address, key), "[fail 0 denied *has no keys*]");
    daemon_stop(&keyless);
    expect_refusal(greet(token, keyless.address, key), "[fail 0 busy *cannot connect to 127*]");
    expect_refusal(greet(token, "a:b:c", key), "[fail 0 *a:b:c*]");
}
END_TEST

/* The whole answer, NUL-ended, for the caller to free. */
static redbin_buffer post(const char *address, const char *target, const char *headers,
                          const redbin_buffer *body)
{
    redbin_buffer bytes = {0};
    redbin_buffer_printf(&bytes,
                         "POST %s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
                         "%sContent-Length: %zu\r\n\r\n",
                         target, headers, body->size);
    redbin_buffer_append(&bytes, body->data, body->size);
    wire *peer = wire_connect(address);
    wire_send_bytes(peer, bytes.data, bytes.size);
    bytes.size = 0;
    char part[4096];
    for (ssize_t count; (count = recv(peer->socket, part, sizeof part, 0)) > 0;)
        redbin_buffer_append(&bytes, part, (size_t)count);
    redbin_buffer_printf(&bytes, "%s", "");
    wire_close(peer);
    return bytes;
}

static void expect_answer(redbin_buffer answer, const char *head, const char *word)
{
    ck_assert_msg(text_matches(head, (char *)answer.data), "got %s", answer.data);
    ck_assert(!word || memmem(answer.data, answer.size, word, strlen(word)));
    redbin_buffer_free(&answer);
}

START_TEST(it_carries_http_sessions)
{
    redbin_buffer body = {0}, none = {0};
    char text[1024], session[128], at_once[160];
    snprintf(text, sizeof text, "[cast 0 rpc/relay [{%s} {%s} {%s} {web}]]", token, server.address,
             key);
    frame_append_text(&body, REDBIN_FORMAT_DEFAULT, text);
    frame_append_text(&body, REDBIN_FORMAT_DEFAULT, "[hello 0 #[]]");
    redbin_buffer opened = post(relay, "/session", REDBIN_BODY, &body);
    ck_assert_int_eq(sscanf(strstr((char *)opened.data, "Location:"), "%*s %127s", session), 1);
    expect_answer(opened, "HTTP/1.1 201 *", "max-frame");

    snprintf(at_once, sizeof at_once, "%s?wait=0", session);
    expect_answer(post(relay, at_once, REDBIN_BODY, &none), "*200*Content-Length: 0\r\n\r\n", NULL);
    body.size = 0;
    frame_append_text(&body, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    expect_answer(post(relay, session, REDBIN_BODY, &body), "HTTP/1.1 200 *", "pong");
    expect_answer(post(relay, session, REDBIN_BODY "Origin: null\r\n", &body), "* 403 *", NULL);
    expect_answer(post(relay, session, "Content-Type: text/plain\r\n", &body), "* 415 *", NULL);
    expect_answer(post(relay, "/session?wait=x", REDBIN_BODY, &none), "* 400 *", NULL);
    expect_answer(post(relay, "/session/0", REDBIN_BODY, &body), "* 404 *", NULL);

    body.size = 0;
    frame_append_text(&body, REDBIN_FORMAT_DEFAULT, "[bye 0 {done}]");
    expect_answer(post(relay, session, REDBIN_BODY, &body), "HTTP/1.1 200 *", NULL);
    expect_answer(post(relay, session, REDBIN_BODY, &none), "HTTP/1.1 404 *", NULL);
    redbin_buffer_free(&body);
}
END_TEST

START_TEST(a_pool_passes_other_http_on)
{
    process pool = process_start(
        TOOL("pool", "--", "sh", "-c", "echo at $REDRPC_SERVER; exec sleep 600"), NULL, 0);
    char *address = process_await(&pool, "at ");
    expect_answer(post(address, "/rpc", REDBIN_BODY, &(redbin_buffer){0}), "HTTP/1.1 403 *", "key");
    free(address);
    expect_outcome(process_finish(&pool, SIGTERM), 0, "*", "*");
}
END_TEST

START_TEST(it_ends_with_its_program)
{
    process program = process_start(
        COMMAND("sh", "-c", "printf 'relay '; " REDRPC_TOOL " relay; exec sleep 600"), NULL, 0);
    char *text = process_await(&program, "relay ");
    take_relay(text);
    free(text);
    wire *worker = greet(token, server.address, key);
    wire_expect(worker, "[hello 0 *]");
    wire_say(worker, "[call 1 rpc/register [t/a]]");
    wire_expect(worker, "[reply 1 *]");
    process caller =
        process_start(TOOL("--key", key, "--timeout", "10min", "call", "t/a"), NULL, 0);
    wire_expect(worker, "[call *t/a*]");
    process_kill(&program);
    expect_outcome(process_finish(&caller, 0), 1, "", "redrpc: lost: *");
    wire_close(worker);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc relay");
    TCase *tests = suite_case(suite, "redrpc relay");
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_test(tests, it_signs_for_whoever_has_the_token);
    tcase_add_test(tests, it_serves_nobody_else);
    tcase_add_test(tests, a_pool_lends_its_key_only_with_the_token);
    tcase_add_test(tests, it_says_why_there_is_no_way);
    tcase_add_test(tests, it_carries_http_sessions);
    tcase_add_test(tests, a_pool_passes_other_http_on);
    tcase_add_test(tests, it_ends_with_its_program);
    return suite;
}
