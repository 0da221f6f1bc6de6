/* A daemon with keys, against a peer that knows only the protocol: each suite on each socket. */
#include "tests/server/keyed.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>

#define ADMIN "[key admin]\nsecret = " SECRET("a1") "\ncall = *\n"
#define WEB "[key web]\nsecret = " SECRET("b2") "\ncall = math/* geo/area\n"
#define GEO "[key geo]\nsecret = " SECRET("c3") "\nregister = geo/*\n"
#define CALL "[call 1 math/add [2 3]]"
#define BAD_TAG "[fail 0 denied *]"

enum {
    ROUTES = 4
};

static test_daemon server;
static const char *keys_path, *suite;
static keyed admin;
static double calls_before;

/* The calls that have reached the daemon's dispatch, these questions left out. */
static double calls_dispatched(void)
{
    static double questions;
    keyed_say(&admin, "[call 1 rpc/stats []]");
    const redbin_value *stats = redbin_at(keyed_expect(&admin, "[reply 1 *"), 2);
    return redbin_get_float(redbin_get(stats, "calls")) - questions++;
}

static void start(int route)
{
    char socket_address[256];
    snprintf(socket_address, sizeof socket_address, "unix:%s", scratch_path("socket"));
    suite = route & 1 ? CHACHA : HMAC;
    keys_path = scratch_file("keys", ADMIN WEB GEO);
    server = daemon_start(COMMAND("--keys", keys_path, "--handshake-time", "5min", "--log-level",
                                  "debug", "--log-calls", "--listen",
                                  route & 2 ? socket_address : "127.0.0.1:0"));
    admin = keyed_connect(server.address, suite, "admin", SECRET("a1"));
    calls_before = calls_dispatched();
}

static void stop(void)
{
    keyed_close(&admin);
    daemon_stop(&server);
    redbin_buffer log = file_read(server.process.err_path);
    ck_assert_ptr_null(strcasestr((char *)log.data, "a1a1a1a1"));
    ck_assert_ptr_null(strcasestr((char *)log.data, "b2b2b2b2"));
    redbin_buffer_free(&log);
}

static void stop_after_calls(double count)
{
    ck_assert_double_eq(calls_dispatched() - calls_before, count);
    stop();
}

static keyed greet_web(void)
{
    return keyed_greet(server.address, suite, "web", SECRET("b2"));
}

static void send_frame(keyed *peer, const redbin_buffer *frame)
{
    wire_send_bytes(peer->wire, frame->data, frame->size);
}

static void expect_last(keyed *peer, const char *pattern)
{
    keyed_expect(peer, pattern);
    wire_expect_end(peer->wire);
    keyed_close(peer);
}

/* Sends a call under keys that the daemon does not share. Returns the size of its refusal. */
static size_t expect_unreadable_refusal(keyed peer)
{
    keyed_say(&peer, CALL);
    redbin_buffer frame = keyed_take_frame(&peer);
    size_t size = frame.size;
    ck_assert_ptr_null(keyed_open(&peer, &frame));
    wire_expect_end(peer.wire);
    keyed_close(&peer);
    redbin_buffer_free(&frame);
    return size;
}

START_TEST(a_good_key_calls_in_both_forms)
{
    start(_i);
    keyed web = keyed_greet(server.address, suite, "WEB", SECRET("b2"));
    for (int i = 0; i < 300; i++) { /* so that the counter carries into its second byte */
        web.wire->format = i % 2 ? REDBIN_FORMAT_COMPACT : REDBIN_FORMAT_DEFAULT;
        keyed_say(&web, CALL);
        keyed_expect(&web, "[reply 1 5]");
    }
    redbin_buffer junk = keyed_seal_payload(&web, "junk", 4);
    for (size_t i = 0; i < junk.size; i++)
        wire_send_bytes(web.wire, junk.data + i, 1);
    keyed_expect(&web, "[fail 0 bad-message *");
    keyed_say(&web, "[hello 0 #[key: \"admin\"]]");
    keyed_expect(&web, "[fail 0 bad-message *only once*");
    keyed_expect_quiet(&web);
    redbin_buffer_free(&junk);
    keyed_close(&web);
    stop_after_calls(301);
}
END_TEST

START_TEST(nothing_but_a_whole_hello_opens_a_connection)
{
#define HELLO(suite, nonce) "[hello 0 #[key: \"web\" suite: " suite " nonce: #{" nonce "}]]"
    static const struct {
        const char *first, *answer;
    } cases[] = {
        {CALL, "[fail 0 denied *a key is required*"},
        {"[cast 0 math/add [2 3]]", "[fail 0 denied *a key is required*"},
        {"[bye 0 \"\"]", "[fail 0 denied *a key is required*"},
        {"[hello 0 #[name: \"web\"]]", "[fail 0 denied *a key is required*"},
        {"42", "[fail 0 bad-message *"},
        {HELLO("none", SECRET("01")), "[fail 0 denied *suite must be*"},
        {HELLO(HMAC, "0102"), "[fail 0 denied *32 bytes*"},
        {HELLO(HMAC, EIGHT_TIMES(SECRET("01") SECRET("01") SECRET("01") SECRET("01"))),
         "[fail 0 too-large *1024*"},
        {HELLO(CHACHA, SECRET("00")), "[fail 0 denied *low order*"},
        {HELLO(CHACHA, "0100000000000000000000000000000000000000000000000000000000000000"),
         "[fail 0 denied *low order*"},
        {HELLO(CHACHA, "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800"),
         "[fail 0 denied *low order*"},
        {HELLO(CHACHA, "ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"),
         "[fail 0 denied *low order*"},
    };
    start(_i * 2);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        wire *stranger = wire_connect(server.address);
        redbin_buffer frames = {0};
        frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, cases[i].first);
        frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, CALL);
        wire_send_bytes(stranger, frames.data, frames.size);
        wire_expect(stranger, "%s", cases[i].answer);
        wire_expect_end(stranger);
        wire_close(stranger);
        redbin_buffer_free(&frames);
    }
    stop_after_calls(0);
}
END_TEST

START_TEST(a_wrong_secret_and_an_unknown_name_look_alike)
{
    start(_i);
    keyed wrong = keyed_greet(server.address, suite, "web", SECRET("b3"));
    keyed unknown = keyed_greet(server.address, suite, "wex", SECRET("b2"));
    ck_assert_uint_eq(wrong.wire->payload.size, unknown.wire->payload.size);
    ck_assert_uint_eq(expect_unreadable_refusal(wrong), expect_unreadable_refusal(unknown));
    free(process_await(&server.process, "key wex): the key's secret is wrong"));
    expect_unreadable_refusal(keyed_greet(server.address, suite, "wex", SECRET("00")));
    expect_unreadable_refusal(keyed_greet(server.address, suite, "admin", SECRET("b2")));

    keyed untagged = greet_web();
    wire_say(untagged.wire, CALL);
    expect_last(&untagged, BAD_TAG);
    keyed empty = greet_web();
    wire_send_payload(empty.wire, "", 0);
    expect_last(&empty, BAD_TAG);
    stop_after_calls(0);
}
END_TEST

START_TEST(a_suite_changed_on_the_way_is_found_out)
{
    start(_i);
    const char *meant = strcmp(suite, HMAC) == 0 ? CHACHA : HMAC;
    expect_unreadable_refusal(keyed_greet_as(server.address, meant, suite, "web", SECRET("b2")));
    stop_after_calls(0);
}
END_TEST

START_TEST(any_one_bit_changed_is_refused)
{
    start(_i);
    for (size_t bit = 0, bits = 1; bit < bits; bit++) {
        keyed web = greet_web();
        web.wire->format = REDBIN_FORMAT_COMPACT;
        redbin_buffer frame = keyed_seal(&web, CALL);
        bits = frame.size * 8;
        frame.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        send_frame(&web, &frame);
        redbin_buffer_free(&frame);

        if (bit < 32) { /* a length that has grown leaves the daemon waiting for more */
            shutdown(web.wire->socket, SHUT_WR);
            frame = keyed_take_frame(&web);
            if (frame.size > 0)
                ck_assert(redbin_is_named(redbin_at(keyed_open(&web, &frame), 0), "fail"));
            redbin_buffer_free(&frame);
            keyed_close(&web);
        } else {
            expect_last(&web, BAD_TAG);
        }
    }
    stop_after_calls(0);
}
END_TEST

START_TEST(a_frame_counts_only_once_and_in_its_place)
{
    start(_i);
    keyed replayer = greet_web();
    redbin_buffer first = keyed_seal(&replayer, CALL);
    send_frame(&replayer, &first);
    keyed_expect(&replayer, "[reply 1 5]");
    send_frame(&replayer, &first);
    expect_last(&replayer, BAD_TAG);

    keyed thief = greet_web();
    send_frame(&thief, &first);
    expect_last(&thief, BAD_TAG);
    redbin_buffer_free(&first);

    for (int reorders = 0; reorders < 2; reorders++) {
        keyed web = greet_web();
        keyed_expect_quiet(&web);
        redbin_buffer skipped = keyed_seal(&web, CALL);
        redbin_buffer next = keyed_seal(&web, "[call 2 math/add [2 3]]");
        redbin_buffer_append(&next, skipped.data, reorders ? skipped.size : 0);
        send_frame(&web, &next);
        expect_last(&web, BAD_TAG);
        redbin_buffer_free(&skipped);
        redbin_buffer_free(&next);
    }
    stop_after_calls(3);
}
END_TEST

START_TEST(the_same_hello_gets_a_fresh_answer)
{
    start(_i);
    redbin_buffer nonces[2];
    for (int i = 0; i < 2; i++) {
        wire *peer = wire_connect(server.address);
        wire_say(peer, "[hello 0 #[key: \"web\" suite: %s nonce: #{" SECRET("09") "}]]", suite);
        wire_expect(peer, "[hello 0 *");
        nonces[i] = peer->payload;
        peer->payload = (redbin_buffer){0};
        wire_close(peer);
    }
    ck_assert_mem_ne(nonces[0].data, nonces[1].data, nonces[0].size);
    redbin_buffer_free(&nonces[0]);
    redbin_buffer_free(&nonces[1]);
    stop_after_calls(0);
}
END_TEST

START_TEST(a_reflected_frame_is_refused)
{
    start(_i);
    /* A stream puts the daemon's counter ahead, so one of its frames has the number it expects. */
    keyed mirror = keyed_greet(server.address, suite, "admin", SECRET("a1"));
    keyed_say(&mirror, "[call 1 demo/count [1]]");
    keyed_expect(&mirror, "[item 1 1]");
    redbin_buffer second = keyed_take_frame(&mirror);
    send_frame(&mirror, &second);
    ck_assert_ptr_nonnull(keyed_open(&mirror, &second));
    expect_last(&mirror, BAD_TAG);
    redbin_buffer_free(&second);
    stop_after_calls(1);
}
END_TEST

static keyed start_geo(void)
{
    keyed geo = keyed_greet(server.address, suite, "geo", SECRET("c3"));
    keyed_say(&geo, "[call 1 rpc/register [geo/area]]");
    keyed_expect(&geo, "[reply 1 *true*]");
    keyed_say(&geo, "[call 2 rpc/register [GEO/Secret]]");
    keyed_expect(&geo, "[reply 2 *true*]");
    return geo;
}

START_TEST(a_key_does_only_what_its_lists_allow)
{
    start(_i);
    keyed geo = start_geo(), web = greet_web();
    static const char *const beyond[] = {"geo/secret", "\"GEO/secret\"", "geo/area/x", "geo",
                                         "no/such",    "rpc/echo",       "rpc/stats"};
    for (size_t i = 0; i < sizeof beyond / sizeof *beyond; i++) {
        keyed_say(&web, "[cast 0 %s []]", beyond[i]);
        keyed_say(&web, "[call 1 %s []]", beyond[i]);
        keyed_expect(&web, "[fail 1 denied \"the key web may not call *");
    }
    keyed_say(&web, "[call 1 rpc/register [geo/area]]");
    keyed_expect(&web, "[fail 1 denied \"the key web may not register geo/area\"]");
    keyed_say(&geo, "[call 1 rpc/register [bank/pay]]");
    keyed_expect(&geo, "[fail 1 denied \"the key geo may not register bank/pay\"]");
    keyed_say(&geo, CALL);
    keyed_expect(&geo, "[fail 1 denied *");

    keyed_say(&web, "[call 1 rpc/methods []]");
    const redbin_value *methods = redbin_at(keyed_expect(&web, "[reply 1 *"), 2);
    ck_assert(redbin_get(methods, "math/add") && redbin_get(methods, "geo/area"));
    ck_assert(!redbin_get(methods, "geo/secret") && !redbin_get(methods, "demo/count") &&
              !redbin_get(methods, "rpc/stats"));

    keyed_say(&web, "[call 1 Geo/Area [] #[key: \"admin\"]]");
    const redbin_value *call = keyed_expect(&geo, "[call * Geo/Area [] #[*key: \"web\"*]]");
    keyed_say(&geo, "[reply %d 12]", (int)message_id(call));
    keyed_expect(&web, "[reply 1 12]");
    keyed_close(&geo);
    keyed_close(&web);
    stop();
}
END_TEST

static void reload(const char *keys, const char *logged)
{
    if (keys)
        file_write(keys_path, keys, strlen(keys));
    kill(server.process.pid, SIGHUP);
    free(process_await(&server.process, logged));
}

START_TEST(a_reload_ends_only_the_connections_of_keys_that_went)
{
    start(_i);
    keyed geo = start_geo(), web = greet_web(), unproven = greet_web();
    keyed_expect_quiet(&web);

    reload(ADMIN "[key web]\nsecret = b2b2b2b2\n", "keys:5: a secret is 64");
    file_write(keys_path, ADMIN, strlen(ADMIN));
    chmod(keys_path, 0644);
    reload(NULL, "chmod 600");
    chmod(keys_path, 0600);
    keyed_expect_quiet(&web);
    keyed late = keyed_connect(server.address, suite, "web", SECRET("b2"));
    keyed_close(&late);

    reload(ADMIN "[key new]\nsecret = " SECRET("d4") "\n"
                                                     "[key geo]\nsecret = " SECRET(
                                                         "c3") "\nregister = geo/area\n"
                                                               "[key web]\nsecret = " SECRET(
                                                                   "b2") "\ncall = geo/*\n",
           "keys: 4, connections ended: 0");
    keyed_expect(&geo, "[fail 0 denied \"the key geo may no longer register GEO/Secret; *");
    keyed_say(&web, CALL);
    keyed_expect(&web, "[fail 1 denied *");
    keyed_say(&web, "[call 1 geo/secret []]");
    keyed_expect(&web, "[fail 1 no-method *");
    keyed_say(&admin, "[call 7 geo/area []]");
    keyed_expect(&geo, "[call * geo/area *");
    keyed newcomer = keyed_connect(server.address, suite, "new", SECRET("d4"));

    reload(ADMIN "[key new]\nsecret = " SECRET("d4") "\n[key web]\nsecret = " SECRET("e5") "\n",
           "keys: 3, connections ended: 3");
    expect_last(&geo, "[fail 0 denied \"the key geo was removed or changed\"]");
    keyed_expect(&admin, "[fail 7 lost *");
    expect_last(&web, "[fail 0 denied \"the key web was removed or changed\"]");
    expect_last(&unproven, "[fail 0 denied *");
    expect_unreadable_refusal(greet_web());
    keyed_expect_quiet(&newcomer);
    keyed_close(&newcomer);
    stop();
}
END_TEST

Suite *test_suite(void)
{
    Suite *all = suite_create("authentication");
    TCase *tests = suite_case(all, "authentication");
    tcase_add_loop_test(tests, a_good_key_calls_in_both_forms, 0, ROUTES);
    tcase_add_loop_test(tests, nothing_but_a_whole_hello_opens_a_connection, 0, ROUTES / 2);
    tcase_add_loop_test(tests, a_wrong_secret_and_an_unknown_name_look_alike, 0, ROUTES);
    tcase_add_loop_test(tests, a_suite_changed_on_the_way_is_found_out, 0, ROUTES);
    tcase_add_loop_test(tests, any_one_bit_changed_is_refused, 0, ROUTES);
    tcase_add_loop_test(tests, a_frame_counts_only_once_and_in_its_place, 0, ROUTES);
    tcase_add_loop_test(tests, the_same_hello_gets_a_fresh_answer, 0, ROUTES);
    tcase_add_loop_test(tests, a_reflected_frame_is_refused, 0, ROUTES);
    tcase_add_loop_test(tests, a_key_does_only_what_its_lists_allow, 0, ROUTES);
    tcase_add_loop_test(tests, a_reload_ends_only_the_connections_of_keys_that_went, 0, ROUTES);
    return all;
}
