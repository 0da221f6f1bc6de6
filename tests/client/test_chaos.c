/* Seeded disorder: one client calls and serves while it cancels, nests waits, and loses daemons. */
#include "tests/client/fixture.h"

#include <signal.h>

enum {
    CALLS = 3000,
    CALLS_PER_DAEMON = 1000
};

typedef struct fate {
    redrpc_ticket ticket;
    int runs, ends;
} fate;

static redrpc_client *client;
static fate fates[CALLS];
static int started, succeeded;
static uint64_t seed;

static bool one_in(uint32_t chances)
{
    return random_below(&seed, chances) == 0;
}

static void meddle(void)
{
    redrpc_ticket recent = fates[started - 1 - random_below(&seed, started < 20 ? 1 : 20)].ticket;
    if (one_in(12))
        redrpc_client_cancel(client, recent);
    if (one_in(6))
        redrpc_client_pause(client, recent, one_in(2));
    if (one_in(20))
        redrpc_client_step(client, 0);
    if (one_in(40))
        redrpc_result_free(
            redrpc_client_call_with(client, REQUEST(.method = "rpc/ping", .timeout = 0.005)));
}

static void answer(redrpc_call *call, void *context)
{
    (void)context;
    meddle();
    while (one_in(2) && redrpc_call_room(call) > 0)
        redrpc_item(call, redbin_at(redrpc_call_args(call), 0));
    redrpc_reply(call, redbin_at(redrpc_call_args(call), 0));
}

static void serve(redrpc_call *call, void *context)
{
    if (fates[redbin_get_integer(redbin_at(redrpc_call_args(call), 0))].runs++)
        ck_abort_msg("a call ran twice");
    redrpc_call_on_cancel(call, answer, context);
    if (one_in(2))
        redrpc_call_after(call, random_below(&seed, 3) / 1000.0, answer, context);
    else
        answer(call, context);
}

static void check_item(redrpc_result *result, void *context)
{
    fate *own = context;
    const redbin_value *value = redrpc_result_value(result);
    if (own->ends || (value && redbin_get_integer(value) != own - fates))
        ck_abort_msg("call %d got what is not its own, or got it too late", (int)(own - fates));
    meddle();
}

static void check_end(redrpc_result *result, void *context)
{
    check_item(result, context);
    ((fate *)context)->ends++;
    succeeded += redrpc_result_code(result) == REDRPC_OK;
}

static void start_one(void)
{
    fate *own = &fates[started];
    own->ticket =
        redrpc_client_start_pack(client,
                                 REQUEST(.method = "my/method", .timeout = one_in(8) ? 0.002 : 20,
                                         .window = random_below(&seed, 3), .on_item = check_item,
                                         .on_end = check_end, .context = own),
                                 NULL, "i", started);
    if (!own->ticket)
        ck_abort_msg("call %d was refused", started);
    started++;
}

START_TEST(every_call_ends_once_with_its_own_result)
{
    seed = _i;
    const char *const *flags = COMMAND("--listen", scratch_address("socket"), "--max-calls", "40",
                                       "--max-waiting", "16", "--drain-time", "20ms");
    test_daemon server = daemon_start(flags);
    client = must_connect(OPTIONS(.address = server.address, .slots = 8, .max_backoff = 0.01));
    must_serve(client, "my/method", serve, NULL);
    while (started < CALLS) {
        start_one();
        meddle();
        if (one_in(4))
            redrpc_client_step(client, 0.001);
        if (started % CALLS_PER_DAEMON == 0 && started < CALLS) {
            outcome end = process_finish(&server.process, one_in(2) ? SIGKILL : SIGTERM);
            outcome_free(&end);
            server = daemon_start(flags);
        }
    }
    redrpc_client_close(client);
    for (int i = 0; i < CALLS; i++)
        if (fates[i].ends != 1)
            ck_abort_msg("call %d ended %d times", i, fates[i].ends);
    ck_assert_int_gt(succeeded, 0);
    daemon_await_stat(&server, "in-flight", 0);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client chaos");
    tcase_add_loop_test(suite_case(suite, "chaos"), every_call_ends_once_with_its_own_result, 1, 4);
    return suite;
}
