/* One client that many threads call through at once. */
#include "tests/client/fixture.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>

enum {
    THREADS = 16,
    CALLS = 150
};

static test_daemon server;
static redrpc_client *client;
static pthread_t threads[THREADS], main_thread;
static int32_t numbers[THREADS];
static atomic_int finished, wrong;

static void set_up(void)
{
    server = daemon_start(COMMAND("--listen", scratch_address("socket")));
    client = must_connect(OPTIONS(.address = server.address, .shared = true, .slots = THREADS));
    main_thread = pthread_self();
}

static void tear_down(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
    ck_assert_int_eq(wrong, 0);
}

static void start_threads(void *(*run)(void *number))
{
    for (int i = 0; i < THREADS; i++) {
        numbers[i] = i;
        ck_assert_int_eq(pthread_create(&threads[i], NULL, run, &numbers[i]), 0);
    }
}

static void expect_threads(const char *pattern)
{
    for (int i = 0; i < THREADS; i++) {
        void *last;
        pthread_join(threads[i], &last);
        EXPECT(last, pattern);
    }
}

static const char *adder = "math/add";

static void *add_many(void *context)
{
    int32_t base = *(int32_t *)context * 1000, sum;
    for (int32_t i = 0; i < CALLS; i++) {
        redrpc_result *result = redrpc_client_call(client, adder, "i i", base, i);
        wrong += !redrpc_result_unpack(result, "i", &sum) || sum != base + i;
        redrpc_result_free(result);
    }
    redrpc_result *last = redrpc_client_call(client, "rpc/ping", "");
    if (++finished == THREADS)
        redrpc_client_interrupt(client);
    return last;
}

START_TEST(each_thread_gets_its_own_answers_over_one_connection)
{
    start_threads(add_many);
    expect_threads("pong");
    ck_assert(daemon_stat(&server, "accepted") == 2);
}
END_TEST

static void *hold_call(void *context)
{
    return redrpc_client_call(client, "my/hold", "i", *(int32_t *)context);
}

/* Returns a worker that has been given one call of each thread, and has answered none. */
static wire *hold_all_threads(int32_t ids[THREADS])
{
    wire *worker = wire_worker(server.address, "my/hold", "#[slots: 16]");
    start_threads(hold_call);
    for (int i = 0; i < THREADS; i++)
        ids[i] = message_id(wire_expect(worker, "[call *"));
    return worker;
}

START_TEST(the_calls_are_in_flight_together_and_end_in_any_order)
{
    int32_t ids[THREADS];
    wire *worker = hold_all_threads(ids);
    for (int i = 0; i < THREADS; i++) {
        wire_say(worker, "[reply %d held]", ids[_i ? i : THREADS - 1 - i]);
        EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    }
    expect_threads("held");
    wire_close(worker);
}
END_TEST

START_TEST(a_short_timeout_holds_while_another_thread_polls)
{
    int32_t ids[THREADS];
    wire *worker = hold_all_threads(ids);
    ck_assert(redrpc_client_step(client, 0.01));
    ck_assert(!redrpc_client_drain(client, 0.01));
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "my/hold", .timeout = 0.02)),
           "timeout: *");
    wire_close(worker);
    expect_threads("lost: *");
}
END_TEST

START_TEST(an_interruption_cancels_the_waiting_calls_and_the_next_step)
{
    int32_t ids[THREADS];
    wire *worker = hold_all_threads(ids);
    redrpc_client_interrupt(client);
    expect_threads("cancelled: interrupted");
    EXPECT(redrpc_client_call(client, "rpc/ping", ""), "pong");
    ck_assert(!redrpc_client_step(client, -1));
    ck_assert(redrpc_client_step(client, 0));
    wire_close(worker);
}
END_TEST

START_TEST(closing_ends_the_calls_that_threads_wait_for)
{
    int32_t ids[THREADS];
    wire *worker = hold_all_threads(ids);
    redrpc_client_close(client);
    expect_threads("cancelled: the client is closed");
    client = NULL;
    wire_close(worker);
}
END_TEST

START_TEST(threads_go_on_with_the_next_daemon)
{
    int32_t ids[THREADS];
    wire *worker = hold_all_threads(ids);
    process_kill(&server.process);
    expect_threads("lost: *");
    start_threads(add_many);
    server = daemon_start(COMMAND("--listen", scratch_address("socket")));
    expect_threads("pong");
    wire_close(worker);
}
END_TEST

static void add_on_main_thread(redrpc_call *call, void *context)
{
    (void)context;
    int32_t a, b;
    wrong += !pthread_equal(pthread_self(), main_thread);
    if (redrpc_call_unpack(call, "i i", &a, &b))
        redrpc_reply_pack(call, "i", a + b);
}

START_TEST(handlers_run_only_on_the_thread_that_steps)
{
    must_serve(client, adder = "my/add", add_on_main_thread, NULL);
    start_threads(add_many);
    do {
        if (_i)
            poll(&(struct pollfd){.fd = redrpc_client_fd(client), .events = POLLIN}, 1, -1);
    } while (redrpc_client_step(client, _i ? 0 : -1));
    expect_threads("pong");
}
END_TEST

static void *read_stream(void *unused)
{
    (void)unused;
    record seen = {0};
    redbin_graph *graph = redbin_graph_new();
    redrpc_result *result = redrpc_client_call_with(
        client, REQUEST(.method = "demo/count", .args = redbin_pack(graph, "[i]", CALLS),
                        .on_item = record_item, .context = &seen));
    wrong += seen.items != CALLS;
    redbin_graph_free(graph);
    return result;
}

START_TEST(each_thread_reads_its_own_stream)
{
    start_threads(read_stream);
    expect_threads("*none*");
}
END_TEST

static pthread_mutex_t users_lock = PTHREAD_MUTEX_INITIALIZER;
static int under_way;

static void count_down(redrpc_result *result, void *context)
{
    (void)context;
    wrong += redrpc_result_code(result) != REDRPC_OK;
    pthread_mutex_lock(&users_lock);
    under_way--;
    pthread_mutex_unlock(&users_lock);
    if (++finished == THREADS * CALLS)
        redrpc_client_interrupt(client);
}

static void *start_many(void *unused)
{
    for (int i = 0; i < CALLS; i++) {
        pthread_mutex_lock(&users_lock);
        under_way += redrpc_client_start(
                         client, REQUEST(.method = "rpc/ping", .on_end = count_down), NULL) != 0;
        pthread_mutex_unlock(&users_lock);
    }
    return unused;
}

START_TEST(threads_start_calls_under_a_lock_that_the_callbacks_take)
{
    start_threads(start_many);
    while (redrpc_client_step(client, -1))
        continue;
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    ck_assert_int_eq(under_way, 0);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client shared");
    TCase *tests = suite_case(suite, "shared");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, each_thread_gets_its_own_answers_over_one_connection);
    tcase_add_loop_test(tests, the_calls_are_in_flight_together_and_end_in_any_order, 0, 2);
    tcase_add_test(tests, a_short_timeout_holds_while_another_thread_polls);
    tcase_add_test(tests, an_interruption_cancels_the_waiting_calls_and_the_next_step);
    tcase_add_test(tests, closing_ends_the_calls_that_threads_wait_for);
    tcase_add_test(tests, threads_go_on_with_the_next_daemon);
    tcase_add_loop_test(tests, handlers_run_only_on_the_thread_that_steps, 0, 2);
    tcase_add_test(tests, each_thread_reads_its_own_stream);
    tcase_add_test(tests, threads_start_calls_under_a_lock_that_the_callbacks_take);
    return suite;
}
