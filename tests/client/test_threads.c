/* What other threads may do with a client. Build with REDRPC_SANITIZE=thread to check for races. */
#include "tests/client/fixture.h"

#include <pthread.h>

enum {
    CALLS = 120,
    ITEMS = 40
};

static test_daemon server;
static redrpc_client *client;
static pthread_t threads[CALLS];
static int thread_count;

static void *stream_and_answer(void *argument)
{
    redrpc_call *call = argument;
    int32_t count, sent = 0;
    if (!redrpc_call_unpack(call, "i", &count))
        return NULL;
    while (sent < count && redrpc_item_pack(call, "i", sent + 1))
        sent++;
    redrpc_reply_pack(call, "i", sent);
    return NULL;
}

static void take_note(redrpc_call *call, void *context)
{
    (void)context;
    ck_assert(redrpc_call_cancelled(call));
}

static void hand_to_thread(redrpc_call *call, void *context)
{
    redrpc_call_on_cancel(call, take_note, context);
    ck_assert_int_eq(pthread_create(&threads[thread_count++], NULL, stream_and_answer, call), 0);
}

static void set_up(void)
{
    server = daemon_start(NULL);
    client = must_connect(OPTIONS(.address = server.address, .slots = 8));
    must_serve(client, "my/count", hand_to_thread, NULL);
}

static void tear_down(void)
{
    while (thread_count > 0)
        pthread_join(threads[--thread_count], NULL);
    redrpc_client_close(client);
    daemon_stop(&server);
}

START_TEST(threads_stream_and_answer_while_calls_are_cancelled)
{
    static record seen[CALLS];
    redrpc_ticket tickets[CALLS];
    for (int i = 0; i < CALLS; i++)
        tickets[i] = start_recorded(client, &seen[i], "my/count", i % 3 ? "40" : "100000000");
    for (int i = 0; i < CALLS; i++) {
        if (i % 3 == 0) {
            STEP_UNTIL(client, seen[i].items > i % 7);
            redrpc_client_cancel(client, tickets[i]);
        }
        EXPECT(await_record(client, &seen[i]), i % 3 ? "40" : "cancelled: *");
        ck_assert(i % 3 == 0 || seen[i].items == ITEMS);
    }
    ck_assert(redrpc_client_drain(client, -1));
}
END_TEST

START_TEST(a_drain_that_runs_out_frees_a_thread_that_waits_for_room)
{
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 my/count [1000] #[window: 1]]");
    STEP_UNTIL(client, wire_ready(caller, 0));
    ck_assert(!redrpc_client_drain(client, 0.01));
    wire_close(caller);
}
END_TEST

static void hold(redrpc_call *call, void *context)
{
    *(redrpc_call **)context = call;
}

static void *step_until_interrupted(void *unused)
{
    while (redrpc_client_step(client, -1))
        continue;
    return unused;
}

START_TEST(a_thread_that_has_stepped_answers_while_another_takes_over)
{
    redrpc_call *held;
    must_serve(client, "my/hold", hold, &held);
    wire *caller = wire_connect(server.address);
    for (int id = 1; id <= 50; id++) {
        held = NULL;
        wire_say(caller, "[call %d my/hold []]", id);
        STEP_UNTIL(client, held);
        pthread_t next;
        pthread_create(&next, NULL, step_until_interrupted, NULL);
        ck_assert(redrpc_item_pack(held, "i", id));
        redrpc_reply_pack(held, "i", id);
        wire_expect(caller, "[item %d %d]", id, id);
        wire_expect(caller, "[reply %d %d]", id, id);
        redrpc_client_interrupt(client);
        pthread_join(next, NULL);
    }
    wire_close(caller);
}
END_TEST

static void *free_results_and_interrupt(void *argument)
{
    redrpc_result **results = argument;
    for (int i = 0; i < CALLS; i++)
        redrpc_result_free(results[i]);
    redrpc_client_interrupt(client);
    return NULL;
}

START_TEST(another_thread_frees_results_and_interrupts)
{
    static redrpc_result *results[CALLS];
    for (int i = 0; i < CALLS; i++)
        results[i] = redrpc_client_call(client, "rpc/ping", "");
    pthread_create(&threads[thread_count++], NULL, free_results_and_interrupt, results);
    redrpc_result *result;
    while (redrpc_result_code(result = redrpc_client_call(client, "rpc/ping", "")) == REDRPC_OK)
        redrpc_result_free(result);
    EXPECT(result, "cancelled: interrupted");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client threads");
    TCase *tests = suite_case(suite, "threads");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, threads_stream_and_answer_while_calls_are_cancelled);
    tcase_add_test(tests, a_drain_that_runs_out_frees_a_thread_that_waits_for_room);
    tcase_add_test(tests, a_thread_that_has_stepped_answers_while_another_takes_over);
    tcase_add_test(tests, another_thread_frees_results_and_interrupts);
    return suite;
}
