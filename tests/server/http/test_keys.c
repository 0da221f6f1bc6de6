/* HTTP on a daemon with keys. The client's side is written here from the protocol alone. */
#include "tests/server/http/web.h"
#include "tests/support/clock.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <arpa/inet.h>
#include <endian.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#define ONES "1111111111111111111111111111111111111111111111111111111111111111"
#define HELLO "[hello 0 #[key: {web} suite: hmac-sha256 nonce: #{" ONES "}]]"
#define START(...) (server = clocked_daemon_start(COMMAND("--keys", key_file(), __VA_ARGS__)))

enum {
    TAG_SIZE = crypto_auth_hmacsha256_BYTES,
    SECRET_BYTE = 0x11
};

typedef struct keyed {
    web_session web;
    uint8_t key[crypto_auth_hmacsha256_KEYBYTES];
    uint64_t counter;
    redbin_buffer body; /* of the next request */
} keyed;

static test_daemon server;

static const char *key_file(void)
{
    return scratch_file("web.key", "[key web]\nsecret = " ONES "\ncall = *\nregister = *\n");
}

static keyed shake_hands(uint8_t secret_byte)
{
    wire *client = wire_connect(server.address);
    redbin_buffer hello = {0}, input = {0};
    frame_append_text(&hello, REDBIN_FORMAT_DEFAULT, HELLO);
    web_post(client, "/session", AS_REDBIN, hello.data, hello.size);
    const web_answer *answer = web_expect_frames(client, 201, "[hello 0 *nonce*");

    keyed self = {.web = web_session_from(client, answer)};
    uint8_t secret[crypto_auth_hmacsha256_KEYBYTES];
    memset(secret, secret_byte, sizeof secret);
    ck_assert(redbin_buffer_printf(&input, "redrpc1 client") &&
              redbin_buffer_append(&input, hello.data + 4, hello.size - 4) &&
              redbin_buffer_append(&input, answer->body + 4, answer->size - 4));
    crypto_auth_hmacsha256(self.key, input.data, input.size, secret);
    redbin_buffer_free(&hello);
    redbin_buffer_free(&input);
    return self;
}

static void add(keyed *self, const char *message)
{
    redbin_buffer input = {0};
    uint64_t counter = htobe64(self->counter++);
    ck_assert(redbin_buffer_append(&input, &counter, sizeof counter));
    frame_append_text(&input, REDBIN_FORMAT_DEFAULT, message);
    uint32_t length = htonl((uint32_t)(input.size - sizeof counter - sizeof length + TAG_SIZE));
    memcpy(input.data + sizeof counter, &length, sizeof length);
    uint8_t tag[TAG_SIZE];
    crypto_auth_hmacsha256(tag, input.data, input.size, self->key);
    ck_assert(redbin_buffer_append(&self->body, input.data + sizeof counter,
                                   input.size - sizeof counter) &&
              redbin_buffer_append(&self->body, tag, sizeof tag));
    redbin_buffer_free(&input);
}

static void post(keyed *self, const char *path, const char *message)
{
    if (message)
        add(self, message);
    web_post(self->web.client, path, AS_REDBIN, self->body.data, self->body.size);
    redbin_buffer_free(&self->body);
}

static void expect(keyed *self, const char *pattern)
{
    const char *text = web_frames_text(self->web.client, web_receive(self->web.client), TAG_SIZE);
    ck_assert_msg(text_matches(pattern, text), "expected %s, got %s", pattern, text);
}

static void exchange(keyed *self, const char *message, const char *pattern)
{
    post(self, self->web.path, message);
    expect(self, pattern);
}

static void leave(keyed *self)
{
    exchange(self, "[bye 0 {}]", "");
    wire_close(self->web.client);
}

static void forge(const keyed *victim, const void *body, size_t size)
{
    wire *forger = wire_connect(server.address);
    web_post(forger, victim->web.poll, AS_REDBIN, body, size);
    web_expect(forger, 403, "*tag*");
    wire_close(forger);
}

START_TEST(keyless_routes_are_refused)
{
    START("--log-level", "info");
    wire *client = wire_connect(server.address);
    web_post(client, "/call/rpc/ping", AS_JSON, "", 0);
    web_expect(client, 403, "*has keys*");
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    web_expect_message(client, 403, "[fail 0 denied *has keys*");
    wire_close(client);
    ck_assert_int_eq(web_get(&server, "/metrics")->status, 403);

    client = wire_connect(server.address);
    web_send(client, "GET /health HTTP/1.1\r\nHost: rpc.example\r\n\r\n");
    web_expect(client, 200, "ok\n");
    web_post_frames(client, "/session", "[call 1 rpc/ping []]");
    web_session refused =
        web_session_from(client, web_expect_frames(client, 201, "[fail 0 denied *"));
    web_post_frames(client, refused.path, "");
    web_expect(client, 404, "*");
    web_send(client, "POST /session HTTP/1.1\r\n" HOST AS_REDBIN "Content-Length: 1029\r\n\r\n");
    web_expect(client, 413, "*until a key is proved*");
    wire_close(client);
    daemon_stop(&server);
}

START_TEST(a_forged_request_changes_nothing)
{
    START("--metrics");
    keyed owner = shake_hands(SECRET_BYTE), other = shake_hands(SECRET_BYTE);
    add(&other, "[call 1 rpc/ping []]");
    wire *forger = wire_connect(server.address);
    web_post(forger, owner.web.path, AS_REDBIN, other.body.data, other.body.size);
    web_expect(forger, 403, "*secret is wrong*");
    wire_close(forger);
    exchange(&other, NULL, "[reply 1 pong]");

    /* A frame and a call wait for the owner while each of these is tried. */
    exchange(&owner, "[call 1 rpc/register [job/run]]", "[reply 1 *");
    post(&owner, owner.web.poll, "[call 9 demo/sleep [200]]");
    expect(&owner, "");
    web_await_metric(&server, "redrpc_method_calls_total{method=\"demo/sleep\"} 1");
    post(&other, other.web.path, "[call 2 job/run []]");
    web_await_metric(&server, "redrpc_calls_waiting 1");
    add(&owner, "[call 2 math/add [1 2]]");
    size_t first = owner.body.size;
    add(&owner, "[cancel 0]");
    uint8_t *body = owner.body.data;
    forge(&owner, "", 0);
    forge(&owner, "\0\0\0\0", 4);
    forge(&owner, body + first, owner.body.size - first);
    forge(&owner, body, owner.body.size - 1);
    for (size_t i = 0; i < owner.body.size; i++) {
        body[i] ^= 1 << i % 8;
        forge(&owner, body, owner.body.size);
        body[i] ^= 1 << i % 8;
    }
    web_await_metric(&server, "redrpc_method_calls_total{method=\"math/add\"} 0");
    redbin_buffer replay = {0};
    ck_assert(redbin_buffer_append(&replay, body, owner.body.size));
    exchange(&owner, NULL, "[reply 9 *] [reply 2 3] [call 1 job/run *]");

    /* And now the owner's request waits. */
    post(&owner, owner.web.path, "[reply 1 done]");
    expect(&other, "[reply 2 done]");
    forge(&owner, replay.data, replay.size);
    forge(&owner, "", 0);
    ck_assert(!wire_ready(owner.web.client, 0));
    post(&other, other.web.path, "[call 3 job/run []]");
    expect(&owner, "[call 2 job/run *");
    post(&owner, owner.web.poll, "[reply 2 again]");
    expect(&owner, "");
    expect(&other, "[reply 3 again]");

    redbin_buffer_free(&replay);
    leave(&owner);
    leave(&other);
    daemon_stop(&server);
}

START_TEST(an_empty_request_waits_on_a_connection_that_has_proved_the_key)
{
    START("--log-level", "info");
    keyed owner = shake_hands(SECRET_BYTE), other = shake_hands(SECRET_BYTE);
    post(&owner, owner.web.poll, NULL);
    web_expect(owner.web.client, 403, "*send [cancel 0]*");
    exchange(&owner, "[call 1 rpc/register [job/run]]", "[reply 1 *");

    /* A proof for one session is none for another. */
    exchange(&other, "[call 1 rpc/ping []]", "[reply 1 pong]");
    post(&other, owner.web.poll, NULL);
    web_expect(other.web.client, 403, "*tag*");

    post(&other, other.web.path, "[call 2 job/run []]");
    exchange(&owner, NULL, "[call 1 job/run *");
    post(&owner, owner.web.poll, "[reply 1 done]");
    expect(&owner, "");
    expect(&other, "[reply 2 done]");
    leave(&owner);
    leave(&other);
    daemon_stop(&server);
}

START_TEST(only_the_owner_gets_the_last_frames)
{
    START("--metrics");
    keyed owner = shake_hands(SECRET_BYTE);
    add(&owner, "[call 1 demo/sleep [300]]");
    post(&owner, owner.web.poll, "[bye 0 {}]");
    expect(&owner, "");
    web_await_metric(&server, "redrpc_calls_total 1");
    forge(&owner, "", 0);
    forge(&owner, (char[44]){0, 0, 0, 40}, 44);
    exchange(&owner, "[cancel 0]", "[reply 1 *");
    post(&owner, owner.web.path, "[cancel 0]");
    web_expect(owner.web.client, 404, "*");
    wire_close(owner.web.client);
    daemon_stop(&server);
}

START_TEST(tags_are_counted_past_frames_that_are_held_back)
{
    START("--max-calls", "2");
    keyed owner = shake_hands(SECRET_BYTE);
    for (int i = 0; i < 6; i++) {
        post(&owner, owner.web.poll, "[cast 0 demo/sleep [50]]");
        expect(&owner, "");
    }
    exchange(&owner, "[call 1 rpc/ping []]", "[reply 1 pong]");
    leave(&owner);
    daemon_stop(&server);
}

START_TEST(the_request_that_proves_a_key_may_be_large_once)
{
    static char call[100000];
    snprintf(call, sizeof call, "[call 1 rpc/echo [{%0*d}]]", 90000, 0);
    START("--log-level", "info");
    keyed stranger = shake_hands(SECRET_BYTE + 1);
    post(&stranger, stranger.web.path, call);
    web_expect(stranger.web.client, 403, "*");
    post(&stranger, stranger.web.path, call);
    web_expect(stranger.web.client, 503, "*ping first*");
    wire_close(stranger.web.client);

    keyed owner = shake_hands(SECRET_BYTE);
    exchange(&owner, call, "[reply 1 *000*");
    exchange(&owner, call, "[reply 1 *000*");
    leave(&owner);
    daemon_stop(&server);
}

START_TEST(a_wrong_secret_is_told_so_and_soon_forgotten)
{
    START("--metrics", "--handshake-time", "5min");
    keyed stranger = shake_hands(SECRET_BYTE + 1);
    post(&stranger, stranger.web.path, "[call 1 rpc/ping []]");
    web_expect(stranger.web.client, 403, "*secret is wrong*");
    daemon_skip_minutes(&server, 6);
    web_await_metric(&server, "redrpc_http_sessions 0");
    web_await_metric(&server, "redrpc_calls_total 0");
    wire_expect_end(stranger.web.client);
    wire_close(stranger.web.client);
    daemon_stop(&server);
}

START_TEST(connections_without_a_proof_are_few)
{
    enum {
        STRANGERS = 6
    };
    START("--max-unproven", "3", "--handshake-time", "1h");
    keyed owner = shake_hands(SECRET_BYTE);
    exchange(&owner, "[call 1 rpc/ping []]", "[reply 1 pong]");
    wire *strangers[STRANGERS];
    for (int i = 0; i < STRANGERS; i++) {
        strangers[i] = wire_connect(server.address);
        web_send(strangers[i], "GET /health HTTP/1.1\r\n" HOST "\r\nGET /hea");
        web_expect(strangers[i], 200, "ok\n");
    }
    for (int i = 0; i < STRANGERS - 3; i++)
        web_expect(strangers[i], 503, "*max-unproven*");
    for (int i = 0; i < STRANGERS; i++) {
        ck_assert(i < STRANGERS - 3 || !wire_ready(strangers[i], 0));
        wire_close(strangers[i]);
    }
    leave(&owner);
    daemon_stop(&server);
}

START_TEST(last_frames_that_nobody_fetches_are_freed)
{
    START("--metrics", "--drain-time", "10ms");
    keyed owner = shake_hands(SECRET_BYTE);
    exchange(&owner, "[call 1 rpc/ping []]", "[reply 1 pong]");
    daemon_stop(&server);
    wire_close(owner.web.client);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("http keys");
    TCase *tests = suite_case(suite, "keys");
    tcase_add_test(tests, keyless_routes_are_refused);
    tcase_add_test(tests, a_forged_request_changes_nothing);
    tcase_add_test(tests, an_empty_request_waits_on_a_connection_that_has_proved_the_key);
    tcase_add_test(tests, only_the_owner_gets_the_last_frames);
    tcase_add_test(tests, tags_are_counted_past_frames_that_are_held_back);
    tcase_add_test(tests, the_request_that_proves_a_key_may_be_large_once);
    tcase_add_test(tests, a_wrong_secret_is_told_so_and_soon_forgotten);
    tcase_add_test(tests, connections_without_a_proof_are_few);
    tcase_add_test(tests, last_frames_that_nobody_fetches_are_freed);
    return suite;
}
