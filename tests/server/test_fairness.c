/* Turns in queues, the choice of a worker, and limits by key. Order and counts, never times. */
#include "tests/server/keyed.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static test_daemon server;

/* Answers the worker's next call, and returns its first argument. */
static int32_t serve_one(wire *worker)
{
    const redbin_value *call = wire_receive(worker);
    int32_t argument = redbin_get_integer(redbin_at(redbin_at(call, 3), 0));
    wire_say(worker, "[reply %d 0]", message_id(call));
    return argument;
}

static wire *worker_of_methods(int count)
{
    wire *worker = wire_connect(server.address);
    for (int i = 0; i < count; i++)
        wire_say(worker, "[cast 0 rpc/register [m%d]]", i);
    wire_expect_quiet(worker);
    return worker;
}

/* The greedy caller uses one method of the worker, or with `_i` a hundred of them. */
START_TEST(a_polite_call_waits_behind_few_of_a_greedy_caller)
{
    enum {
        CALLS = 300,
        POLITE = -1
    };
    int methods = _i ? 100 : 1;
    server = daemon_start(NULL);
    wire *worker = worker_of_methods(methods + 1);
    wire *greedy = wire_connect(server.address), *polite = wire_connect(server.address);
    for (int i = 0; i < CALLS; i++)
        wire_say(greedy, "[call %d m%d [%d]]", i + 1, i % methods, i);
    wire_expect_quiet(greedy);

    int32_t next = 0;
    for (int round = 0; round < 10; round++) {
        wire_say(polite, "[call 1 m%d [%d]]", round % 2 ? methods : 0, POLITE);
        wire_expect_quiet(polite);
        for (int32_t served, before = next; (served = serve_one(worker)) != POLITE;) {
            ck_assert_int_eq(served, next++);
            ck_assert_int_le(next - before, 2);
        }
        wire_expect(polite, "[reply 1 0]");
    }
    while (next < CALLS)
        ck_assert_int_eq(serve_one(worker), next++);
    wire_close(worker), wire_close(greedy), wire_close(polite);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_full_queue_refuses_whoever_holds_most_of_it)
{
    server = daemon_start(COMMAND("--max-waiting", "6"));
    wire *worker = worker_of_methods(1);
    wire *greedy = wire_connect(server.address), *polite = wire_connect(server.address);
    for (int id = 1; id <= 8; id++)
        wire_say(greedy, "[call %d m0 [%d]]", id, id);
    wire_expect(greedy, "[fail 8 busy *(max-waiting)*");
    for (int id = 1; id <= 3; id++) {
        wire_say(polite, "[call %d m0 [%d]]", id, -id);
        wire_expect(greedy, "[fail %d busy *(max-waiting)*", 8 - id);
    }
    wire_say(polite, "[call 4 m0 [-4]]");
    wire_expect(polite, "[fail 4 busy *");

    static const int32_t order[] = {1, 2, -1, 3, -2, 4, -3};
    for (size_t i = 0; i < sizeof order / sizeof *order; i++)
        ck_assert_int_eq(serve_one(worker), order[i]);
    wire_close(worker), wire_close(greedy), wire_close(polite);
    daemon_stop(&server);
}
END_TEST

/* Makes so many calls one by one, and returns how many the second worker got. */
static int share_of_second(wire *caller, wire *const workers[2], int calls, unsigned delay)
{
    int share = 0;
    for (int i = 0; i < calls; i++) {
        wire_say(caller, "[call 1 m0 [0]]");
        struct pollfd sockets[] = {{workers[0]->socket, POLLIN, 0},
                                   {workers[1]->socket, POLLIN, 0}};
        ck_assert_int_eq(poll(sockets, 2, -1), 1);
        bool is_second = sockets[1].revents != 0;
        share += is_second;
        sleep_ms(is_second ? delay : 0);
        serve_one(workers[is_second]);
        wire_expect(caller, "[reply 1 0]");
    }
    return share;
}

START_TEST(a_slow_worker_gets_few_calls_until_it_is_quick_again)
{
    server = daemon_start(NULL);
    wire *caller = wire_connect(server.address);
    wire *workers[] = {worker_of_methods(1), worker_of_methods(1)};
    ck_assert_int_le(share_of_second(caller, workers, 100, 400), 10);
    share_of_second(caller, workers, 800, 0);
    ck_assert_int_ge(share_of_second(caller, workers, 200, 0), 20);
    wire_close(caller), wire_close(workers[0]), wire_close(workers[1]);
    daemon_stop(&server);
}
END_TEST

#define KEY(name, byte) "[key " name "]\nsecret = " SECRET(byte) "\ncall = *\nregister = *\n"

static const char *key_path;

static void reload(const char *keys, const char *logged)
{
    file_write(key_path, keys, strlen(keys));
    kill(server.process.pid, SIGHUP);
    free(process_await(&server.process, logged));
}

START_TEST(the_connections_of_one_key_share_a_turn)
{
    server = daemon_start(COMMAND("--keys", scratch_file("keys", KEY("a", "a1") KEY("b", "b2"))));
    keyed worker = keyed_connect(server.address, HMAC, "b", SECRET("b2"));
    keyed_say(&worker, "[cast 0 rpc/register [m]]");
    keyed_expect_quiet(&worker);
    keyed peers[6];
    for (int i = 0; i < 6; i++) {
        peers[i] = keyed_connect(server.address, HMAC, i < 5 ? "a" : "b",
                                 i < 5 ? SECRET("a1") : SECRET("b2"));
        keyed_say(&peers[i], "[call 1 m [%d]]", i);
        keyed_expect_quiet(&peers[i]);
    }
    static const int32_t order[] = {0, 1, 5, 2, 3, 4};
    for (int i = 0; i < 6; i++) {
        const redbin_value *call = keyed_expect(&worker, "[call *");
        ck_assert_int_eq(redbin_get_integer(redbin_at(redbin_at(call, 3), 0)), order[i]);
        keyed_say(&worker, "[reply %d 0]", message_id(call));
    }
    for (int i = 0; i < 6; i++)
        keyed_close(&peers[i]);
    keyed_close(&worker);
    daemon_stop(&server);
}
END_TEST

START_TEST(what_waits_does_not_start_once_its_right_is_gone)
{
    key_path = scratch_file("keys", KEY("a", "a1") KEY("b", "b2") KEY("c", "c3"));
    server = daemon_start(COMMAND("--keys", key_path));
    keyed worker = keyed_connect(server.address, HMAC, "a", SECRET("a1"));
    keyed removed = keyed_connect(server.address, HMAC, "b", SECRET("b2"));
    keyed narrowed = keyed_connect(server.address, HMAC, "c", SECRET("c3"));
    keyed_say(&worker, "[cast 0 rpc/register [m]]");
    keyed_expect_quiet(&worker);
    keyed_say(&narrowed, "[call 1 m [running]]");
    int32_t id = message_id(keyed_expect(&worker, "[call *running*"));
    keyed_say(&narrowed, "[call 2 m []]");
    keyed_say(&removed, "[cast 0 m []]");
    keyed_expect_quiet(&narrowed), keyed_expect_quiet(&removed);
    keyed_close(&removed);

    reload(KEY("a", "a1") "[key c]\nsecret = " SECRET("c3") "\ncall = other\n", "keys: 2");
    keyed_expect(&narrowed, "[fail 2 denied *while the call waited*");
    keyed_say(&worker, "[reply %d done]", id);
    keyed_expect(&narrowed, "[reply 1 done]");
    keyed_expect_quiet(&worker);
    keyed_close(&worker), keyed_close(&narrowed);
    daemon_stop(&server);
}
END_TEST

START_TEST(max_calls_holds_for_a_key_and_is_reloaded)
{
    key_path = scratch_file("keys", KEY("a", "a1") "Max_Calls = 2\n");
    server = daemon_start(COMMAND("--keys", key_path));
    keyed one = keyed_connect(server.address, HMAC, "a", SECRET("a1"));
    keyed two = keyed_connect(server.address, HMAC, "a", SECRET("a1"));
    keyed_say(&one, "[call 1 demo/sleep [600000]]");
    keyed_say(&one, "[call 2 demo/sleep [600000]]");
    keyed_expect_quiet(&one);
    keyed_say(&two, "[call 1 rpc/echo []]");
    keyed_expect(&two, "[fail 1 busy *2 calls in flight (max-calls); try again in *retry-after: *");

    keyed_say(&one, "[cancel 2]");
    keyed_expect(&one, "[fail 2 cancelled *");
    keyed_say(&two, "[call 1 rpc/echo []]");
    keyed_expect(&two, "[reply 1 []]");

    reload(KEY("a", "a1") "max-calls = 1\n", "reloaded ");
    keyed_say(&two, "[call 1 rpc/echo []]");
    keyed_expect(&two, "[fail 1 busy *1 calls in flight (max-calls)*");
    reload(KEY("a", "a1") "rate = 0.5\n", "rate is a whole number from 1");
    keyed_close(&one), keyed_close(&two);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_rate_allows_a_burst_and_says_when_to_go_on)
{
    server = daemon_start(COMMAND("--keys", scratch_file("keys", KEY("a", "a1") "rate = 5\n")));
    keyed peer = keyed_connect(server.address, HMAC, "a", SECRET("a1"));
    redbin_buffer burst = {0};
    for (int i = 0; i < 6; i++) {
        redbin_buffer frame = keyed_seal(&peer, "[call 1 rpc/echo []]");
        ck_assert(redbin_buffer_append(&burst, frame.data, frame.size));
        redbin_buffer_free(&frame);
    }
    wire_send_bytes(peer.wire, burst.data, burst.size);
    for (int i = 0; i < 5; i++)
        keyed_expect(&peer, "[reply 1 []]");
    const redbin_value *refusal = keyed_expect(&peer, "[fail 1 busy *5 calls a second (rate)*");
    double wait = redbin_get_float(redbin_get(redbin_at(refusal, 4), "retry-after"));
    ck_assert(wait > 0 && wait < 0.202);
    keyed_expect_quiet(&peer);

    sleep_ms((unsigned)(wait * 1000) + 1);
    keyed_say(&peer, "[call 1 rpc/echo []]");
    keyed_expect(&peer, "[reply 1 []]");
    redbin_buffer_free(&burst);
    keyed_close(&peer);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_registration_comes_back_with_its_right)
{
    static const char whole[] = KEY("a", "a1"),
                      cut[] = "[key a]\nsecret = " SECRET("a1") "\ncall = *";
    key_path = scratch_file("keys", whole);
    server = daemon_start(COMMAND("--keys", key_path));
    keyed worker = keyed_connect(server.address, HMAC, "a", SECRET("a1"));
    keyed caller = keyed_connect(server.address, HMAC, "a", SECRET("a1"));
    keyed_say(&worker, "[cast 0 rpc/register [geo/area #[spec: [size [pair!]]]]]");
    keyed_say(&worker, "[cast 0 rpc/register [geo/old]]");
    keyed_expect_quiet(&worker);

    reload(cut, "may no longer register");
    keyed_expect(&worker,
                 "[fail 0 denied \"the key a may no longer register geo/old and 1 more; *");
    keyed_say(&worker, "[cast 0 rpc/unregister [GEO/old]]");
    keyed_expect_quiet(&worker);
    keyed_say(&caller, "[call 1 geo/area [1x1]]");
    keyed_expect(&caller, "[fail 1 no-method *");

    reload(KEY("a", "a1") KEY("b", "b2"), "keys: 2");
    keyed_say(&caller, "[call 1 geo/old []]");
    keyed_expect(&caller, "[fail 1 no-method *");
    keyed_say(&caller, "[call 1 geo/area [1]]");
    keyed_expect(&caller, "[fail 1 bad-args *");
    keyed_say(&caller, "[call 1 geo/area [1x1]]");
    keyed_expect(&worker, "[call * geo/area [1x1] *");

    keyed stranger = keyed_greet(server.address, HMAC, "gone", SECRET("c3"));
    keyed_say(&stranger, "[call 1 rpc/ping []]");
    free(process_await(&server.process, "(key gone): the key's secret is wrong"));
    keyed_close(&stranger), keyed_close(&worker), keyed_close(&caller);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("fairness");
    TCase *tests = suite_case(suite, "fairness");
    tcase_add_loop_test(tests, a_polite_call_waits_behind_few_of_a_greedy_caller, 0, 2);
    tcase_add_test(tests, a_full_queue_refuses_whoever_holds_most_of_it);
    tcase_add_test(tests, a_slow_worker_gets_few_calls_until_it_is_quick_again);
    tcase_add_test(tests, the_connections_of_one_key_share_a_turn);
    tcase_add_test(tests, what_waits_does_not_start_once_its_right_is_gone);
    tcase_add_test(tests, max_calls_holds_for_a_key_and_is_reloaded);
    tcase_add_test(tests, a_rate_allows_a_burst_and_says_when_to_go_on);
    tcase_add_test(tests, a_registration_comes_back_with_its_right);
    return suite;
}
