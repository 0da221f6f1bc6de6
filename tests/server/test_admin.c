/* What an operator sees and can do: the admin methods, and the log. */
#include "tests/server/keyed.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define TRACE "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"

static test_daemon server;
static wire *admin, *worker, *caller;

static wire *named_peer(const char *name)
{
    wire *peer = wire_connect(server.address);
    wire_say(peer, "[hello 0 #[name: {%s}]]", name);
    wire_expect(peer, "[hello 0 *");
    return peer;
}

static void start(const char *const *flags)
{
    server = daemon_start(flags);
    worker = named_peer("geo-1");
    wire_say(worker, "[call 1 rpc/register [geo/area]]");
    wire_expect(worker, "[reply 1 *");
    caller = named_peer("shop^/line");
    admin = wire_connect(server.address);
}

static void stop(void)
{
    wire_close(admin), wire_close(worker), wire_close(caller);
    daemon_stop(&server);
}

static void expect_log(const char *start_of_it, const char *pattern)
{
    char *rest = process_await(&server.process, start_of_it);
    ck_assert_msg(text_matches(pattern, rest), "the log has: %s%s", start_of_it, rest);
    free(rest);
}

/* Calls a method with the id of a row of the last answer. */
static void act_on_row(const char *method, const char *list, size_t row, const redbin_value *reply)
{
    const redbin_value *id =
        redbin_get(redbin_at(redbin_get(redbin_at(reply, 2), list), row), "id");
    wire_say(admin, "[call 1 %s [%s]]", method, redbin_get_text(admin->graph, id, NULL));
    wire_expect(admin, "[reply 1 #(true)]");
}

START_TEST(calls_are_listed_oldest_first_without_their_arguments)
{
    start(NULL);
    wire_say(caller, "[call 3 rpc/subscribe [t]]");
    wire_expect(caller, "[item 3 *");
    wire_say(caller, "[call 1 geo/area [\"secret\"] #[trace: \"" TRACE "\"]]");
    wire_say(caller, "[call 2 geo/area [\"secret\"]]");
    wire_expect_quiet(caller);
    int32_t running = message_id(wire_receive(worker));

    wire_say(admin, "[call 1 rpc/calls []]");
    const redbin_value *reply = wire_expect(
        admin, "[reply 1 #[total: 3 silent: 0 calls: [#[*method: \"geo/area\" caller: *(shop*"
               "worker: *(geo-1)\" state: \"running\" age: *left: 0:00:* trace: \"" TRACE "\"]*"
               "worker: #(none) state: \"waiting\"*state: \"listening\" age: * left: #(none) *");
    ck_assert_ptr_null(memmem(admin->payload.data, admin->payload.size, "secret", 6));
    act_on_row("rpc/cancel", "calls", 0, reply);
    wire_expect(caller, "[fail 1 cancelled \"cancelled by an operator\"]");
    wire_expect(worker, "[cancel %d]", running);

    wire_say(admin, "[call 1 rpc/cancel [\"x0\"]]");
    wire_expect(admin, "[fail 1 not-found *");
    wire_say(admin, "[call 1 rpc/calls [#[limt: 1]]]");
    wire_expect(admin, "[fail 1 bad-args *did you mean limit?*");
    stop();
}
END_TEST

START_TEST(peers_are_listed_and_can_be_dropped)
{
    start(NULL);
    wire_say(admin, "[call 1 rpc/peers [#[limit: 1]]]");
    const redbin_value *reply = wire_expect(
        admin,
        "[reply 1 #[total: 3 silent: 0 peers: [#[*address: \"127.0.0.1:*\" key: #(none) name: "
        "\"geo-1\" carrier: \"socket\" age: * methods: [\"geo/area\"] method-count: 1 "
        "calls: 0 running: 0 buffered: 0]]]]");
    act_on_row("rpc/drop", "peers", 0, reply);
    wire_expect(worker, "[fail 0 lost \"an operator dropped the connection\"]");
    wire_expect_end(worker);
    expect_log("(geo-1) serves ", "geo/area");
    expect_log("(geo-1) was the last worker of ", "geo/area");
    stop();
}
END_TEST

#define KEY(name, byte) "[key " name "]\nsecret = " SECRET(byte) "\n"

START_TEST(only_the_admin_field_grants_these_methods)
{
    static const char keys[] = KEY("all", "a1") "call = *\n" KEY("ops", "b2") "admin = Yes\n" KEY(
        "eye", "c3") "admin = rpc/peers rpc/calls\n";
    server = daemon_start(COMMAND("--keys", scratch_file("keys", keys)));
    keyed all = keyed_connect(server.address, HMAC, "all", SECRET("a1"));
    keyed ops = keyed_connect(server.address, HMAC, "ops", SECRET("b2"));
    keyed eye = keyed_connect(server.address, HMAC, "eye", SECRET("c3"));
    keyed_say(&all, "[call 1 rpc/peers []]");
    keyed_expect(&all, "[fail 1 denied *needs admin*");
    keyed_say(&all, "[call 1 rpc/methods []]");
    const redbin_value *methods = redbin_at(keyed_expect(&all, "[reply 1 *"), 2);
    ck_assert(redbin_get(methods, "rpc/echo") && !redbin_get(methods, "rpc/peers") &&
              !redbin_get(methods, "rpc/broadcast"));
    keyed_say(&eye, "[call 1 rpc/peers []]");
    keyed_expect(&eye, "[reply 1 *key: \"all\"*key: \"ops\"*key: \"eye\"*");
    keyed_say(&eye, "[call 1 rpc/drop [x0]]");
    keyed_expect(&eye, "[fail 1 denied *");
    keyed_say(&ops, "[call 1 rpc/drop [x0]]");
    keyed_expect(&ops, "[fail 1 not-found *");
    keyed_close(&all), keyed_close(&ops), keyed_close(&eye);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_logged_call_has_its_worker_wait_trace_and_failure)
{
    start(COMMAND("--log-calls"));
    wire_say(caller, "[call 1 geo/area [] #[trace: \"" TRACE "\"]]");
    wire_say(worker, "[fail %d no-map {none^/here}]", message_id(wire_receive(worker)));
    expect_log("call geo/area from ",
               "127.0.0.1:* (shop*line): no-map in * ms, waited * ms, worker "
               "127.0.0.1:* (geo-1), trace " TRACE ": none*here");
    stop();
}
END_TEST

START_TEST(slow_call_logs_only_the_slow)
{
    start(COMMAND("--slow-call", "1s"));
    wire_say(caller, "[call 1 demo/sleep [1100]]");
    wire_expect_quiet(caller);
    expect_log("call demo/sleep from ", "*ok in *");
    redbin_buffer log = file_read(server.process.err_path);
    ck_assert_ptr_null(strstr((char *)log.data, "call rpc/"));
    redbin_buffer_free(&log);
    stop();
}
END_TEST

START_TEST(a_newcomer_displaces_a_connection_that_never_spoke)
{
    start(COMMAND("--max-connections", "3"));
    wire *newcomer = wire_connect(server.address);
    wire_expect_quiet(newcomer);
    wire_expect(admin, "[fail 0 busy *never spoke*");
    wire *refused = wire_connect(server.address);
    wire_say(refused, "[call 1 rpc/ping []]");
    wire_expect(refused, "[fail 0 busy *(max-connections)*");
    wire_expect_quiet(worker);
    wire_close(newcomer), wire_close(refused);
    stop();
}
END_TEST

/* With `_i`, each has the same spec, which is kept once. */
START_TEST(a_registration_takes_under_half_a_kibibyte)
{
    enum {
        WORKERS = 100,
        METHODS = 100
    };
    start(COMMAND("--max-queued-total", "20MiB")); /* of which they get a quarter */
    size_t before = resident_bytes(server.process.pid);
    wire *crowd[WORKERS];
    for (int i = 0; i < WORKERS; i++) {
        crowd[i] = wire_connect(server.address);
        for (int method = 0; method < METHODS; method++)
            wire_say(crowd[i], "[call 1 rpc/register [m%d #[spec: %s]]]", method,
                     _i ? "[a [integer!]]" : "#(none)");
        for (int method = 0; method < METHODS; method++)
            ck_assert(redbin_is_named(redbin_at(wire_receive(crowd[i]), 0), "reply"));
    }
    if (MEMORY_IS_MEASURABLE)
        ck_assert_uint_lt(resident_bytes(server.process.pid) - before, WORKERS * METHODS * 512);
    for (int i = 0; i < WORKERS; i++)
        wire_close(crowd[i]);
    stop();
}
END_TEST

/* Fewer under a sanitizer, which is slow; and fewer where descriptors are few. */
static size_t size_of_crowd(void)
{
    const rlim_t wanted = MEMORY_IS_MEASURABLE ? 16000 : 1100, spare = 200;
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max < wanted + spare ? files.rlim_max : wanted + spare;
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &files), 0);
    size_t count = files.rlim_cur - spare;
    if (count < wanted)
        printf("SKIPPED: descriptors allow a crowd of only %zu\n", count);
    return count;
}

/* Requires at most `limit` rows, and as many as there are. Returns the total. */
static size_t ask_for_rows(const char *subject, const char *arguments, size_t limit)
{
    wire_say(admin, "[call 1 rpc/%s [%s]]", subject, arguments);
    const redbin_value *list = redbin_at(wire_receive(admin), 2);
    size_t total = (size_t)redbin_get_integer(redbin_get(list, "total"));
    ck_assert_ptr_nonnull(redbin_get(list, subject));
    ck_assert_uint_eq(redbin_length(redbin_get(list, subject)), total < limit ? total : limit);
    return total;
}

START_TEST(the_lists_of_a_full_daemon_are_bounded_and_can_be_had_whole)
{
    size_t count = size_of_crowd();
    char address[256];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    server = daemon_start(COMMAND("--listen", address, "--call-timeout", "1h"));
    redbin_buffer call = {0};
    frame_append_text(&call, REDBIN_FORMAT_DEFAULT, "[call 1 demo/sleep [600000]]");
    int *crowd = calloc(count, sizeof *crowd);
    for (size_t i = 0; i < count; i++) {
        crowd[i] = socket_connect(address);
        ck_assert_int_eq(write(crowd[i], call.data, call.size), call.size);
    }
    admin = wire_connect(address);
    while (ask_for_rows("calls", "", 1000) < count)
        continue;
    ck_assert_uint_eq(ask_for_rows("calls", "#[limit: 20000]", 20000), count);
    ck_assert_uint_eq(ask_for_rows("peers", "", 1000), count + 1);
    ck_assert_uint_eq(ask_for_rows("peers", "#[limit: 20000]", 20000), count + 1);

    for (size_t i = 0; i < count; i++)
        close(crowd[i]);
    free(crowd);
    redbin_buffer_free(&call);
    wire_close(admin);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("admin");
    TCase *tests = suite_case(suite, "admin");
    tcase_add_test(tests, calls_are_listed_oldest_first_without_their_arguments);
    tcase_add_test(tests, peers_are_listed_and_can_be_dropped);
    tcase_add_test(tests, only_the_admin_field_grants_these_methods);
    tcase_add_test(tests, a_logged_call_has_its_worker_wait_trace_and_failure);
    tcase_add_test(tests, slow_call_logs_only_the_slow);
    tcase_add_test(tests, a_newcomer_displaces_a_connection_that_never_spoke);
    tcase_add_loop_test(tests, a_registration_takes_under_half_a_kibibyte, 0, 2);
    tcase_add_test(tests, the_lists_of_a_full_daemon_are_bounded_and_can_be_had_whole);
    return suite;
}
