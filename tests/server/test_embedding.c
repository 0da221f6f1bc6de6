/* The server as a library: handlers on other threads, and the examples. */
#include "tests/support/daemon.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <fcntl.h>
#include <pthread.h>
#include <redrpc/server.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static redrpc_server *server;
static pthread_t loop_thread;
static wire *peer;
static _Atomic(redrpc_call *) handed_over;
static atomic_int streams_ended;

static void hand_over(redrpc_call *call, void *context)
{
    (void)context;
    atomic_store(&handed_over, call);
}

static redrpc_call *take_over(void)
{
    redrpc_call *call;
    while (!(call = atomic_exchange(&handed_over, NULL)))
        sleep_ms(1);
    return call;
}

static void stream(redrpc_call *call, void *context)
{
    (void)context;
    int32_t last, sent = 0;
    if (!redrpc_call_unpack(call, "i", &last))
        return;
    while (sent < last && redrpc_item_pack(call, "i", sent + 1))
        sent++;
    redrpc_reply_pack(call, "i", sent);
    streams_ended++;
}

static void *run(void *context)
{
    redrpc_server_run(context);
    return NULL;
}

static void set_up(void)
{
    redrpc_error error;
    redrpc_settings *settings = redrpc_settings_new();
    ck_assert(redrpc_settings_set(settings, "drain-time", "50ms", &error));
    server = redrpc_server_new(settings, &error);
    redrpc_settings_free(settings);
    ck_assert_msg(server, "%s", error.message);
    ck_assert(
        redrpc_server_add(server, &(redrpc_method){.name = "later", .handler = hand_over}, NULL));
    ck_assert(redrpc_server_add(
        server, &(redrpc_method){.name = "stream", .handler = stream, .blocking = true}, NULL));
    ck_assert(redrpc_server_listen(server, "localhost:0", NULL));
    peer = wire_connect(redrpc_server_address(server, 0));
    ck_assert_int_eq(pthread_create(&loop_thread, NULL, run, server), 0);
}

static void tear_down(void)
{
    redrpc_server_stop(server);
    pthread_join(loop_thread, NULL);
    redrpc_server_free(server);
    wire_close(peer);
}

START_TEST(a_call_may_be_answered_from_any_thread)
{
    wire_say(peer, "[call 1 later []]");
    redrpc_call *call = take_over();
    redbin_graph *foreign = redbin_graph_new();
    ck_assert(redrpc_item(call, redbin_new_string(foreign, "first")));
    redrpc_reply(call, redbin_new_string(foreign, "last"));
    redbin_graph_free(foreign);
    wire_expect(peer, "[item 1 \"first\"]");
    wire_expect(peer, "[reply 1 \"last\"]");

    wire_say(peer, "[call 2 later []]");
    redrpc_fail(take_over(), REDRPC_BUSY, "try in %d s", 5);
    wire_expect(peer, "[fail 2 busy \"try in 5 s\"]");
}

START_TEST(blocking_streams_wait_for_room_side_by_side)
{
    enum {
        STREAMS = 6,
        ITEMS = 100
    };
    int seen[STREAMS + 1] = {0};
    for (int id = 1; id <= STREAMS; id++)
        wire_say(peer, "[call %d stream [%d] #[window: 2]]", id, ITEMS);
    for (int ended = 0; ended < STREAMS;) {
        const redbin_value *message = wire_receive(peer);
        int id = message_id(message);
        bool is_item = redbin_is_named(redbin_at(message, 0), "item");
        ck_assert_int_eq(redbin_get_integer(redbin_at(message, 2)), is_item ? ++seen[id] : ITEMS);
        ended += !is_item;
        wire_say(peer, "[more %d 1]", id);
    }
}

START_TEST(a_blocked_stream_is_released_by_cancel_and_by_the_end_of_the_drain)
{
    wire_say(peer, "[call 1 stream [9] #[window: 1]]");
    wire_expect(peer, "[item 1 1]");
    if (_i) {
        redrpc_server_drain(server);
        wire_expect(peer, "[bye 0 *");
        wire_expect(peer, "[fail 1 lost *");
        wire_expect_end(peer);
    } else {
        wire_say(peer, "[cancel 1]");
        wire_expect(peer, "[fail 1 cancelled *");
    }
    while (streams_ended == 0)
        sleep_ms(1);
}

START_TEST(unpacking_refuses_the_wrong_arguments)
{
    wire_say(peer, "[call 1 stream [x]]");
    wire_expect(peer, "[fail 1 bad-args *stream*integer!*");
}

static const struct {
    redrpc_method method;
    const char *cause;
} bad_methods[] = {
    {{.handler = hand_over}, "empty"},
    {{.name = "a"}, "no handler"},
    {{.name = "RPC/mine", .handler = hand_over}, "daemon's own"},
    {{.name = "Taken", .handler = hand_over}, "served already"},
    {{.name = "a", .handler = hand_over, .spec = "x [integer!"}, "bad spec"},
    {{.name = "a", .handler = hand_over, .spec = "x [what!]"}, "what!"},
    {{.name = "a", .handler = hand_over, .doc = "caf\xE9"}, "bad doc"},
};

static void count_up(void *counter)
{
    ++*(int *)counter;
}

START_TEST(misuse_is_refused_with_the_cause)
{
    redrpc_error error;
    server = redrpc_server_new(NULL, NULL);
    ck_assert(
        redrpc_server_add(server, &(redrpc_method){.name = "taken", .handler = hand_over}, NULL));
    for (size_t i = 0; i < sizeof bad_methods / sizeof *bad_methods; i++) {
        ck_assert(!redrpc_server_add(server, &bad_methods[i].method, &error));
        ck_assert_msg(strstr(error.message, bad_methods[i].cause), "%s", error.message);
    }
    ck_assert(!redrpc_server_load(server, "missing", &error));
    ck_assert_msg(strstr(error.message, "missing"), "%s", error.message);
    ck_assert(!redrpc_server_load(server, BUILD_DIR "/lib/libredbin.so", &error));
    ck_assert_msg(strstr(error.message, "no redrpc_module_init"), "%s", error.message);
    ck_assert(!redrpc_server_listen_on(server, open("/dev/null", O_RDONLY), &error));
    ck_assert_msg(strstr(error.message, "not a stream socket"), "%s", error.message);
    ck_assert_ptr_null(redrpc_server_address(server, 0));

    int cleanups = 0;
    ck_assert(redrpc_server_on_free(server, count_up, &cleanups));
    redrpc_server_free(server);
    ck_assert_int_eq(cleanups, 1);
}

START_TEST(the_example_module_greets)
{
    test_daemon host = daemon_start(COMMAND("--module", BUILD_DIR "/lib/redrpc/greeter.so"));
    peer = wire_connect(host.address);
    wire_say(peer, "[call 1 greeter/hello [\"Žofie\"]]");
    wire_expect(peer, "[reply 1 [hello \"Žofie\"]]");
    wire_close(peer);
    daemon_stop(&host);
}

START_TEST(the_example_program_serves_and_drains)
{
    process example = process_start(COMMAND(BUILD_DIR "/examples/embed", "127.0.0.1:0"), NULL, 0);
    char *address = process_await(&example, "listening on ");
    peer = wire_connect(address);
    wire_say(peer, "[call 1 counter/add [2]]");
    wire_say(peer, "[call 2 counter/add [3]]");
    wire_expect(peer, "[reply 1 2]");
    wire_expect(peer, "[reply 2 5]");
    wire_close(peer);
    outcome end = process_finish(&example, SIGTERM);
    ck_assert_msg(end.status == 0, "%s", end.err);
    outcome_free(&end);
    free(address);
}

/* Each stream holds a thread until it is given room. */
START_TEST(callers_take_turns_for_the_thread_pool)
{
    enum {
        CALLS = 30,
        WITH_THREADS = 8 /* that libuv has been given */
    };
    wire *polite = wire_connect(redrpc_server_address(server, 0));
    for (int id = 1; id <= CALLS; id++)
        wire_say(peer, "[call %d stream [1] #[window: 0]]", id);
    wire_expect_quiet(peer);
    wire_say(polite, "[call 1 stream [0]]");
    wire_expect_quiet(polite);
    for (int id = 1; id <= WITH_THREADS + 1; id++)
        wire_say(peer, "[more %d 1]", id);
    wire_expect(polite, "[reply 1 0]");
    wire_close(polite);
}
END_TEST

START_TEST(any_thread_may_broadcast)
{
    enum {
        MESSAGES = 500
    };
    wire_say(peer, "[call 1 rpc/subscribe [news] #[window: 1000]]");
    wire_expect(peer, "[item 1 #[ready: *");
    redbin_graph *graph = redbin_graph_new();
    redrpc_error error;
    for (int32_t i = 0; i < MESSAGES; i++)
        ck_assert(redrpc_server_broadcast(server, "News", redbin_new_integer(graph, i), &error));
    for (int32_t i = 0; i < MESSAGES; i++)
        wire_expect(peer, "[item 1 #[topic: \"news\" value: %d]]", i);

    ck_assert(!redrpc_server_broadcast(server, "rpc/events/drain", redbin_new_none(graph), &error));
    ck_assert_int_eq(error.code, REDRPC_DENIED);
    ck_assert(!redrpc_server_broadcast(server, "news", NULL, &error));
    ck_assert_int_eq(error.code, REDRPC_BAD_ARGS);
    redbin_graph_free(graph);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("embedding");
    TCase *tests = suite_case(suite, "threads");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_call_may_be_answered_from_any_thread);
    tcase_add_test(tests, blocking_streams_wait_for_room_side_by_side);
    tcase_add_loop_test(tests, a_blocked_stream_is_released_by_cancel_and_by_the_end_of_the_drain,
                        0, 2);
    tcase_add_test(tests, unpacking_refuses_the_wrong_arguments);
    tcase_add_test(tests, callers_take_turns_for_the_thread_pool);
    tcase_add_test(tests, any_thread_may_broadcast);

    tests = suite_case(suite, "embedding");
    tcase_add_test(tests, misuse_is_refused_with_the_cause);
    tcase_add_test(tests, the_example_module_greets);
    tcase_add_test(tests, the_example_program_serves_and_drains);
    return suite;
}
