/*
 * The thread pool and deferred replies, against callers that cancel, time out and leave, up to a
 * stop. It is meant for ThreadSanitizer, but checks its answers in any build.
 */
#include "tests/support/process.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <pthread.h>
#include <redrpc/server.h>
#include <stdatomic.h>
#include <unistd.h>

enum {
    CALLERS = 3,
    ANSWERERS = 3,
    ROUNDS = 60,
    BATCH = 16,
    ITEMS = 3
};

static redrpc_server *server;
static const char *address;
static int deferred[2]; /* a pipe of calls, to the threads that answer them */
static atomic_int held, replies, failures;

/* Streams, and answers with its argument: in the call's graph, in another, or as a detail. */
static void answer(redrpc_call *call, void *context)
{
    (void)context;
    int32_t token = redbin_get_integer(redbin_at(redrpc_call_args(call), 0));
    for (int i = 0; i < ITEMS; i++)
        if (!redrpc_item_pack(call, "i", token))
            break;
    redbin_graph *own = redbin_graph_new();
    if (token % 3 == 0)
        redrpc_reply_pack(call, "i", token);
    else if (token % 3 == 1)
        redrpc_reply(call, redbin_new_integer(own, token));
    else
        redrpc_fail_with(call, REDRPC_ERROR, redrpc_call_method(call),
                         redbin_new_integer(own, token));
    redbin_graph_free(own);
}

/* It runs on the loop while another thread holds the call, so it may not touch that. */
static void note_cancel(redrpc_call *call, void *context)
{
    (void)call, (void)context;
}

static void hand_over(redrpc_call *call, void *context)
{
    (void)context;
    held++;
    if (write(deferred[1], &call, sizeof(redrpc_call *)) < 0)
        ck_abort_msg("cannot hand a call over");
}

static void defer(redrpc_call *call, void *context)
{
    redrpc_call_on_cancel(call, note_cancel, context);
    hand_over(call, context);
}

static void defer_later(redrpc_call *call, void *context)
{
    redrpc_call_after(call, 0.001, hand_over, context);
}

static void *answer_deferred(void *unused)
{
    for (redrpc_call *call; read(deferred[0], &call, sizeof(redrpc_call *)) > 0; held--)
        answer(call, NULL);
    return unused;
}

static void start_batch(wire *peer, uint64_t *seed, int first_token)
{
    static const char *const methods[] = {"pool", "defer", "defer-later", "pool-defers"};
    for (int id = 1; id <= BATCH; id++) {
        const char *method = methods[random_below(seed, 4)];
        wire_say(peer, "[call %d %s [%d] #[window: %u timeout: %s]]", id, method, first_token + id,
                 1 + random_below(seed, ITEMS), random_below(seed, 6) ? "100" : "0.001");
        if (random_below(seed, 6) == 0)
            wire_say(peer, "[cancel %d]", id);
        if (random_below(seed, 6) == 0)
            wire_say(peer, "[cast 0 %s [0]]", method);
    }
}

static void finish_batch(wire *peer, int first_token)
{
    bool ended[BATCH + 1] = {0};
    for (int left = BATCH; left > 0;) {
        const redbin_value *message = wire_receive(peer), *kind = redbin_at(message, 0);
        int id = message_id(message);
        const redbin_value *token = redbin_at(message, redbin_is_named(kind, "fail") ? 4 : 2);
        if (id < 1 || id > BATCH || ended[id] ||
            (token && redbin_get_integer(token) != first_token + id))
            ck_abort_msg("out of place: %s",
                         message ? redbin_mold(peer->graph, message) : "the end");
        if (redbin_is_named(kind, "item")) {
            wire_say(peer, "[more %d 1]", id);
            continue;
        }
        ++*(token ? &replies : &failures);
        ended[id] = true;
        left--;
    }
}

static void *make_calls(void *context)
{
    uint64_t *seed = context;
    wire *peer = wire_connect(address);
    for (int round = 0; round < ROUNDS; round++) {
        start_batch(peer, seed, round * BATCH);
        if (random_below(seed, 8) > 0) {
            finish_batch(peer, round * BATCH);
        } else {
            wire_close(peer);
            peer = wire_connect(address);
        }
    }
    wire_close(peer);
    return NULL;
}

static void *run(void *unused)
{
    redrpc_server_run(server);
    return unused;
}

static void start_server(pthread_t *loop)
{
    static const redrpc_method methods[] = {
        {.name = "pool", .handler = answer, .blocking = true},
        {.name = "pool-defers", .handler = hand_over, .blocking = true},
        {.name = "defer", .handler = defer},
        {.name = "defer-later", .handler = defer_later}};
    redrpc_settings *settings = redrpc_settings_new();
    ck_assert(redrpc_settings_set(settings, "cancel-grace", "1ms", NULL));
    ck_assert_ptr_nonnull(server = redrpc_server_new(settings, NULL));
    redrpc_settings_free(settings);
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        ck_assert(redrpc_server_add(server, &methods[i], NULL));
    ck_assert(redrpc_server_listen(server, "127.0.0.1:0", NULL));
    address = redrpc_server_address(server, 0);
    ck_assert_int_eq(pthread_create(loop, NULL, run, NULL), 0);
}

START_TEST(every_call_ends_once_whichever_thread_answers)
{
    pthread_t loop, answerers[ANSWERERS], callers[CALLERS];
    uint64_t seeds[CALLERS];
    ck_assert_int_eq(pipe(deferred), 0);
    start_server(&loop);
    for (size_t i = 0; i < ANSWERERS; i++)
        ck_assert_int_eq(pthread_create(&answerers[i], NULL, answer_deferred, NULL), 0);
    for (size_t i = 0; i < CALLERS; i++) {
        seeds[i] = (uint64_t)_i * CALLERS + i;
        ck_assert_int_eq(pthread_create(&callers[i], NULL, make_calls, &seeds[i]), 0);
    }
    for (size_t i = 0; i < CALLERS; i++)
        pthread_join(callers[i], NULL);
    ck_assert_int_gt(replies, CALLERS * ROUNDS * BATCH / 3);
    ck_assert_int_gt(failures, 0);

    /* The end comes while threads wait for room, and others are about to. */
    wire *last = wire_connect(address);
    for (int id = 1; id <= BATCH; id++)
        wire_say(last, "[call %d %s [0] #[window: 1]]", id, id % 2 ? "pool" : "defer");
    wire_expect(last, "[item *");
    if (_i % 2) {
        redrpc_server_drain(server);
        wire_close(last);
    } else {
        redrpc_server_stop(server);
    }
    pthread_join(loop, NULL);
    while (held > 0)
        sleep_ms(1);
    redrpc_server_free(server);
    close(deferred[1]);
    for (size_t i = 0; i < ANSWERERS; i++)
        pthread_join(answerers[i], NULL);
    if (_i % 2 == 0)
        wire_close(last);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("threads");
    tcase_add_loop_test(suite_case(suite, "threads"), every_call_ends_once_whichever_thread_answers,
                        0, 4);
    return suite;
}
