/* A worker's blocking handlers, which run on threads. */
#include "tests/client/fixture.h"

#include <dirent.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>

enum {
    SLOTS = 4
};

static test_daemon server;
static redrpc_client *client;
static atomic_int started, finished, items_sent;
static atomic_bool released;

static void serve_blocking(const char *name, redrpc_handler *handler)
{
    redrpc_method method = {.name = name, .handler = handler, .blocking = true};
    ck_assert(redrpc_client_serve(client, &method, NULL));
}

static void block_until_released(redrpc_call *call, void *context)
{
    (void)context;
    started++;
    while (!released && !redrpc_call_cancelled(call))
        sleep_ms(1);
    redrpc_reply_pack(call, "w", "done");
    sleep_ms(5);
    finished++;
}

static void count(redrpc_call *call, void *context)
{
    (void)context;
    int32_t last = redbin_get_integer(redbin_at(redrpc_call_args(call), 0));
    for (int32_t n = 1; n <= last && redrpc_item_pack(call, "i", n); n++)
        items_sent++;
    redrpc_reply_pack(call, "_");
    finished++;
}

static void ask_inner(redrpc_call *call, void *context)
{
    (void)context;
    started++;
    redrpc_result *inner = redrpc_client_call(client, "my/inner", "");
    if (redrpc_result_code(inner) == REDRPC_OK)
        redrpc_reply(call, redrpc_result_value(inner));
    else
        redrpc_fail_from(call, inner);
    redrpc_result_free(inner);
}

static void time_a_nap(redrpc_call *call, void *context)
{
    (void)context;
    double before = redrpc_call_time_left(call);
    sleep_ms(50);
    redrpc_reply_pack(call, "b", before - redrpc_call_time_left(call) > 0.049);
}

static pthread_t stepping_thread;
static int threads_before; /* a sanitizer may have its own */

static void say_which_thread(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply_pack(call, "w", pthread_equal(pthread_self(), stepping_thread) ? "loop" : "other");
}

static int count_threads(void)
{
    DIR *tasks = opendir("/proc/self/task");
    int found = 0;
    for (struct dirent *entry; (entry = readdir(tasks));)
        found += entry->d_name[0] != '.';
    closedir(tasks);
    return found;
}

static void set_up(void)
{
    server = daemon_start(NULL);
    threads_before = count_threads();
    client = must_connect(OPTIONS(.address = server.address, .slots = SLOTS));
    stepping_thread = pthread_self();
    serve_blocking("my/block", block_until_released);
    serve_blocking("my/count", count);
    serve_blocking("my/outer", ask_inner);
}

static void tear_down(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
}

START_TEST(other_handlers_go_on_while_some_block)
{
    record blocked[SLOTS - 1];
    must_serve(client, "my/inner", say_which_thread, NULL);
    EXPECT(redrpc_client_call(client, "my/inner", ""), "loop");
    ck_assert_int_eq(count_threads(), threads_before);

    for (int i = 0; i < SLOTS - 1; i++)
        start_recorded(client, &blocked[i], "my/block", "");
    STEP_UNTIL(client, started == SLOTS - 1);
    EXPECT(redrpc_client_call(client, "my/inner", ""), "loop");
    released = true;
    for (int i = 0; i < SLOTS - 1; i++)
        EXPECT(await_record(client, &blocked[i]), "done");
}
END_TEST

START_TEST(no_more_run_than_there_are_slots)
{
    record blocked[3 * SLOTS];
    for (int i = 0; i < 3 * SLOTS; i++)
        start_recorded(client, &blocked[i], "my/block", "");
    STEP_UNTIL(client, started >= SLOTS);
    int threads = count_threads();
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    ck_assert_int_eq(started, SLOTS);
    released = true;
    for (int i = 0; i < 3 * SLOTS; i++)
        EXPECT(await_record(client, &blocked[i]), "done");
    ck_assert_int_eq(count_threads(), threads);
}
END_TEST

START_TEST(a_plain_loop_streams_at_the_readers_pace)
{
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/count [100000000] #[window: 3]]");
    for (int n = 1; n <= 5; n++) {
        STEP_UNTIL(client, wire_ready(caller, 0));
        wire_expect(caller, "[item 1 %d]", n);
        if (n < 3)
            continue;
        for (int turns = 0; turns < 20; turns++)
            EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
        ck_assert_int_le(items_sent, n);
        wire_say(caller, "[more 1 1]");
    }
    wire_close(caller);
    STEP_UNTIL(client, finished == 1);

    record seen;
    start_recorded(client, &seen, "my/count", "5000");
    EXPECT(await_record(client, &seen), "*none*");
    ck_assert_int_eq(seen.items, 5000);
}
END_TEST

/* Without a time limit, so that a wake-up which is lost shows as a hang. */
static void step_when_due(bool through_descriptor)
{
    if (through_descriptor)
        poll(&(struct pollfd){.fd = redrpc_client_fd(client), .events = POLLIN}, 1, -1);
    redrpc_client_step(client, through_descriptor ? 0 : -1);
}

START_TEST(a_blocking_handler_calls_through_its_own_client)
{
    must_serve(client, "my/inner", say_which_thread, NULL);
    for (int round = 0; round < 100; round++) {
        record seen[SLOTS - 1];
        for (int i = 0; i < SLOTS - 1; i++)
            start_recorded(client, &seen[i], "my/outer", "");
        for (int i = 0; i < SLOTS - 1; i++) {
            while (!seen[i].ends)
                step_when_due(_i);
            EXPECT(seen[i].result, "loop");
        }
    }
}
END_TEST

START_TEST(an_interruption_spares_a_handlers_call_and_a_drain_lets_it_end)
{
    wire *inner = wire_worker(server.address, "my/inner", ""),
         *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/outer []]");
    STEP_UNTIL(client, wire_ready(inner, 0));
    redrpc_client_interrupt(client);
    ck_assert(!redrpc_client_step(client, -1));
    wire_say(inner, "[reply %d late]", message_id(wire_receive(inner)));
    ck_assert(redrpc_client_drain(client, -1));
    wire_expect(caller, "[reply 1 late]");
    wire_close(caller);
    wire_close(inner);
}
END_TEST

START_TEST(closing_cancels_the_handlers_and_waits_for_them)
{
    wire *inner = wire_worker(server.address, "my/inner", ""),
         *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/block []]");
    wire_say(caller, "[call 2 my/count [1000] #[window: 1]]");
    wire_say(caller, "[call 3 my/outer []]");
    STEP_UNTIL(client, started == 2 && items_sent == 1 && wire_ready(inner, 0));
    redrpc_client_close(client);
    client = NULL;
    ck_assert_int_eq(finished, 2);
    wire_close(caller);
    wire_close(inner);
}
END_TEST

START_TEST(the_time_left_runs_down_while_the_loop_sleeps)
{
    serve_blocking("my/nap", time_a_nap);
    EXPECT(redrpc_client_call(client, "my/nap", ""), "*true*");
}
END_TEST

static void close_the_client(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply_pack(call, "w", "bye");
    redrpc_client_close(client);
}

START_TEST(a_blocking_handler_may_close_its_client)
{
    serve_blocking("my/quit", close_the_client);
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/quit []]");
    while (redrpc_client_step(client, -1))
        continue;
    client = NULL;
    wire_expect(caller, "[reply 1 bye]");
    wire_close(caller);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client blocking");
    TCase *tests = suite_case(suite, "blocking");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, other_handlers_go_on_while_some_block);
    tcase_add_test(tests, no_more_run_than_there_are_slots);
    tcase_add_test(tests, a_plain_loop_streams_at_the_readers_pace);
    tcase_add_loop_test(tests, a_blocking_handler_calls_through_its_own_client, 0, 2);
    tcase_add_test(tests, an_interruption_spares_a_handlers_call_and_a_drain_lets_it_end);
    tcase_add_test(tests, closing_cancels_the_handlers_and_waits_for_them);
    tcase_add_test(tests, a_blocking_handler_may_close_its_client);
    tcase_add_test(tests, the_time_left_runs_down_while_the_loop_sleeps);
    return suite;
}
