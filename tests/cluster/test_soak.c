/*
 * The soak with keys, TLS and a cluster. Calls enter one daemon and cross to the worker of another,
 * while that worker, that daemon and NATS are killed in turn. SOAK_CALLS and SOAK_SECONDS are as in
 * faults/soak.
 */
#include "tests/client/fixture.h"
#include "tests/cluster/nats.h"
#include "tests/faults/fixture.h"

#include <redrpc/store.h>
#include <redrpc/topic.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CALLERS = 3,
    BATCH = 200,
    ROUNDS_A_FAULT = 5,
    ITEMS = 3
};

typedef enum kind {
    ECHO,
    COUNT,
    PUT,
    BROADCAST,
    KIND_COUNT
} kind;

typedef struct soak_call {
    kind kind;
    int32_t number, items;
    size_t size;
    bool is_open;
} soak_call;

static nats_server nats;
static test_daemon front, back;
static process worker;
static redrpc_client *callers[CALLERS], *listener;
static const char *keys;
static char back_address[200];

static uint8_t padding[200 * KIB];
static int32_t started;
static size_t open_calls, crossed, failed, heard;
static uint64_t seed = 5;

static void start_back(void)
{
    back = nats_join(nats.url, COMMAND("--listen", back_address, "--nats-timeout", "2s"));
}

static redrpc_client *connect_caller(size_t index)
{
    static const char *const suites[CALLERS] = {NULL, "chacha20-poly1305", "hmac-sha256"};
    return must_connect(OPTIONS(.address = front.address, .key_file = keys, .suite = suites[index],
                                .tls_ca = CERTIFICATES "ca.pem"));
}

static void on_item(redrpc_result *item, void *context)
{
    soak_call *call = context;
    if (!call->is_open || redbin_get_integer(redrpc_result_value(item)) != ++call->items)
        ck_abort_msg("call %d has an item out of place", call->number);
}

static bool is_right(const soak_call *call, redrpc_result *result)
{
    int32_t number;
    const uint8_t *bytes;
    size_t size;
    if (call->kind == ECHO)
        return redrpc_result_unpack(result, "[i y]", &number, &bytes, &size) &&
               number == call->number && size == call->size && memcmp(bytes, padding, size) == 0;
    return redrpc_result_unpack(result, "i", &number) &&
           (call->kind != COUNT || call->items == ITEMS);
}

static void on_end(redrpc_result *result, void *context)
{
    soak_call *call = context;
    redrpc_code code = redrpc_result_code(result);
    bool crosses = call->kind == ECHO || call->kind == COUNT;
    bool is_outage = code == REDRPC_LOST || code == REDRPC_NO_METHOD || code == REDRPC_CLOSING;
    if (!call->is_open || !((crosses && is_outage) || is_right(call, result)))
        ck_abort_msg("call %d ended wrongly: %s", call->number, redrpc_result_message(result));
    call->is_open = false;
    open_calls--;
    crossed += crosses && !is_outage;
    failed += is_outage;
}

static void start_call(redrpc_client *client, soak_call *call)
{
    static const char *const methods[] = {"test/echo", "test/count", "rpc/store/put",
                                          "rpc/broadcast"};
    uint32_t roll = random_below(&seed, 3 * KIND_COUNT);
    started++;
    *call = (soak_call){.kind = roll < KIND_COUNT ? (kind)roll : ECHO,
                        .number = started,
                        .size = random_below(&seed, started % 500 ? 300 : sizeof padding),
                        .is_open = true};
    char name[16];
    snprintf(name, sizeof name, "soak/%d", call->number % 200);
    redbin_graph *graph = test_graph;
    const redbin_value *value = redbin_pack(graph, "[i y]", call->number, padding, call->size);
    const redbin_value *args = call->kind == ECHO    ? redbin_pack(graph, "[v]", value)
                               : call->kind == COUNT ? redbin_pack(graph, "[i]", ITEMS)
                                                     : redbin_pack(graph, "[s i]", name, started);
    if (!redrpc_client_start(client,
                             REQUEST(.method = methods[call->kind], .args = args, .timeout = 600,
                                     .on_item = on_item, .on_end = on_end, .context = call),
                             NULL))
        ck_abort_msg("call %d did not start", call->number);
    open_calls++;
    redbin_graph_reset(graph);
}

static void step_all(void)
{
    for (size_t i = 0; i < CALLERS; i++)
        redrpc_client_step(callers[i], 0);
    redrpc_client_step(listener, 0.001);
}

static void await_worker(void)
{
    for (redrpc_code code = REDRPC_LOST; code != REDRPC_OK; step_all()) {
        redrpc_result *result = redrpc_client_call(callers[0], "test/echo", "i", 1);
        code = redrpc_result_code(result);
        redrpc_result_free(result);
    }
}

/* A batch may be over before a fault strikes, so one call is made to be under way. */
static void kill_worker_under_a_call(void)
{
    record stream;
    start_recorded(callers[0], &stream, "test/count", "1000000000");
    STEP_UNTIL(callers[0], stream.items > 0 || stream.ends > 0);
    process_kill(&worker);
    EXPECT(await_record(callers[0], &stream), "lost: *");
}

static void cause_fault(void)
{
    static unsigned turn;
    switch (turn++ % 5) {
    case 0:
        kill_worker_under_a_call();
        worker = worker_start(back_address, "16");
        break;
    case 1:
        process_kill(&back.process);
        start_back();
        break;
    case 2:
        nats_kill(&nats);
        nats = nats_start("", &nats);
        break;
    case 3:
        kill(back.process.pid, SIGSTOP);
        sleep_ms(100);
        kill(back.process.pid, SIGCONT);
        break;
    default:
        kill(front.process.pid, SIGHUP); /* it reads its keys and its certificate again */
    }
}

static void play(size_t rounds, unsigned pause_ms)
{
    static soak_call calls[CALLERS][BATCH];
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < (size_t)CALLERS * BATCH; i++)
            start_call(callers[i % CALLERS], &calls[i % CALLERS][i / CALLERS]);
        step_all();
        if (round % ROUNDS_A_FAULT == 0)
            cause_fault();
        while (open_calls > 0)
            step_all();
        await_worker();
        size_t newcomer = 1 + round % (CALLERS - 1); /* the first has the mirror */
        redrpc_client_close(callers[newcomer]);
        callers[newcomer] = connect_caller(newcomer);
        sleep_ms(pause_ms);
    }
}

static void on_message(const redrpc_topic_message *message, void *context)
{
    (void)context;
    if (redbin_get_integer(message->value) % 200 != strtol(message->topic + 5, NULL, 10))
        ck_abort_msg("%s has the value of another topic", message->topic);
    heard++;
}

/* Spare memory goes back after a quiet second or two. */
static size_t resting_bytes(void)
{
    if (MEMORY_IS_MEASURABLE)
        sleep_ms(2500);
    return resident_bytes(front.process.pid);
}

static void start_all(void)
{
    for (size_t i = 0; i < sizeof padding; i++)
        padding[i] = (uint8_t)(i % 251);
    keys = scratch_file("keys", "[key all]\ncall = *\nbroadcast = *\nread = *\nwrite = *\nsecret = "
                                "0123456789abcdef0123456789abcdef"
                                "0123456789abcdef0123456789abcdef\n");
    snprintf(back_address, sizeof back_address, "%s", scratch_address("back"));
    nats = nats_start("", NULL);
    front =
        nats_join(nats.url, COMMAND("--listen", "tls://127.0.0.1:0", "--tls-cert",
                                    CERTIFICATES "good.pem", "--tls-key", CERTIFICATES "good.key",
                                    "--keys", keys, "--nats-timeout", "2s", "--store",
                                    scratch_path("soak.db"), "--store-history-size", "64KiB"));
    start_back();
    worker = worker_start(back_address, "16");
    listener = must_connect(OPTIONS(.address = back_address, .max_backoff = 0.1));
    ck_assert(redrpc_client_subscribe(
        listener, &(redrpc_client_subscription){.pattern = "soak/*", .on_message = on_message},
        NULL));
    for (size_t i = 0; i < CALLERS; i++)
        callers[i] = connect_caller(i);
    await_worker();
}

static void stop_all(void)
{
    for (size_t i = 0; i < CALLERS; i++)
        redrpc_client_close(callers[i]);
    redrpc_client_close(listener);
    worker_stop(&worker);
    daemon_stop(&back);
    daemon_stop(&front);
    nats_kill(&nats);
}

static void expect_to_follow(redrpc_mirror *mirror)
{
    redrpc_result *result = redrpc_client_call(callers[1], "rpc/store/put", "s i", "soak/0", -1);
    ck_assert(
        redrpc_mirror_wait(mirror, redbin_get_integer(redrpc_result_value(result)), 60, NULL));
    ck_assert_int_eq(redbin_get_integer(redrpc_mirror_value(mirror)), -1);
    redrpc_result_free(result);
}

START_TEST(every_call_ends_once_and_the_daemon_levels_off)
{
    size_t rounds = number_from("SOAK_CALLS", 30000) / CALLERS / BATCH;
    unsigned pause_ms = (unsigned)(number_from("SOAK_SECONDS", 0) * 1000 / rounds);
    start_all();
    redrpc_mirror *mirror =
        redrpc_mirror_open(callers[0], &(redrpc_mirror_options){.name = "soak/0"}, NULL);
    size_t descriptors = open_descriptors(front.process.pid);

    play(rounds / 2, pause_ms);
    size_t early = resting_bytes();
    play(rounds - rounds / 2, pause_ms);
    size_t late = resting_bytes();
    printf("%d calls, %zu crossed, %zu failed, %zu messages crossed; resident KiB at rest: %zu "
           "half way, %zu at the end\n",
           started, crossed, failed, heard, early / KIB, late / KIB);

    expect_to_follow(mirror);
    await_descriptors(front.process.pid, descriptors);
    ck_assert_uint_gt(crossed, (size_t)started / 2);
    ck_assert_uint_gt(heard, 0);
    ck_assert(!MEMORY_IS_MEASURABLE || late < early + 2 * MIB);
    redrpc_mirror_close(mirror);
    stop_all();
}
END_TEST

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("soak");
    tcase_add_test(graph_case(suite, "soak"), every_call_ends_once_and_the_daemon_levels_off);
    return suite;
}
