/* A Red worker under a long run of good calls, and under damaged ones. */
#include "tests/red/players.h"
#include "tests/support/corpus.h"
#include "tests/support/daemon.h"
#include "tests/support/payloads.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <stdio.h>
#include <string.h>

enum {
    CALLS = 100000,
    WARM_CALLS = 20000,
    BATCH = 50,
    HEAP_SLACK = 256 << 10,   /* under 3 bytes a call */
    RESIDENT_SLACK = 4 << 20, /* Red takes and returns memory 2 MB at a time */

    MUTANTS = 10000,
    MARK_ID = 987654321,
    HOUR = 3600
};

static void call_many(wire *caller, int count)
{
    for (int done = 0; done < count; done += BATCH) {
        for (int id = 1; id <= BATCH; id++)
            wire_say(caller, "[call %d test/echo [[row %d \"text\" #[key: 1.5]]]]", id, done + id);
        for (int id = 1; id <= BATCH; id++)
            wire_expect(caller, "[reply %d [row %d *", id, done + id);
    }
}

static long red_heap(wire *caller)
{
    wire_say(caller, "[call 1 test/memory []]");
    return redbin_get_integer(redbin_at(wire_expect(caller, "[reply 1 *"), 2));
}

START_TEST(memory_stays_flat)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(who, daemon.address, NULL);
    wire *caller = wire_connect(daemon.address);

    call_many(caller, WARM_CALLS);
    long heap = red_heap(caller), resident = (long)resident_bytes(worker.pid);
    call_many(caller, CALLS);
    long heap_growth = red_heap(caller) - heap;
    long resident_growth = (long)resident_bytes(worker.pid) - resident;
    printf("%s: over %d calls, Red's heap grew by %ld bytes and the process by %ld, from %ld\n",
           who->name, CALLS, heap_growth, resident_growth, resident);
    ck_assert_int_lt(heap_growth, HEAP_SLACK);
    ck_assert_int_lt(resident_growth, RESIDENT_SLACK);

    wire_close(caller);
    player_stop(who, &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

/* A call of test/touch with a case of the corpus, of which one to three bytes are changed. */
static redbin_buffer make_mutant(uint64_t *seed, const char **name)
{
    size_t count;
    const corpus_case *cases = corpus_cases(RED_2026_DEFAULT, &count);
    const corpus_case *chosen = &cases[random_below(seed, (uint32_t)count)];
    *name = chosen->name;

    redbin_graph *graph = redbin_graph_new();
    const redbin_value *call = redbin_pack(graph, "[w i s [v]]", "call", 1, "test/touch",
                                           payload_read(graph, chosen->payload));
    redbin_buffer payload =
        payload_write(call, random_below(seed, 2) ? REDBIN_FORMAT_COMPACT : REDBIN_FORMAT_DEFAULT);
    redbin_graph_free(graph);

    /* Most changes go to the argument, since the daemon turns away nearly all the others. */
    const uint8_t *method = memmem(payload.data, payload.size, "touch", 5);
    size_t start = random_below(seed, 8) ? (size_t)(method - payload.data) + 5 : 0;
    for (uint32_t changes = 1 + random_below(seed, 3); changes > 0; changes--) {
        uint8_t *byte = &payload.data[start + random_below(seed, (uint32_t)(payload.size - start))];
        *byte ^= (uint8_t)(random_below(seed, 2) ? 1u << random_below(seed, 8)
                                                 : 1 + random_below(seed, 255));
    }
    return payload;
}

static _Noreturn void blame(const char *name, redbin_buffer mutant, const char *answer)
{
    char hex[1201] = "";
    for (size_t i = 0; i < mutant.size && i < sizeof hex / 2; i++)
        snprintf(hex + 2 * i, 3, "%02X", mutant.data[i]);
    ck_abort_msg("a mutant of %s gave %.300s: %s", name, answer, hex);
    __builtin_unreachable();
}

/* A mutant need not be answered, so a good call follows it. Whether the worker replied to it. */
static bool try_mutant(wire *caller, const char *name, redbin_buffer mutant)
{
    wire_send_payload(caller, mutant.data, mutant.size);
    wire_say(caller, "[call %d test/add [2 3] #[timeout: 20]]", MARK_ID);
    for (bool replied = false;;) {
        const redbin_value *answer = wire_receive(caller);
        if (!answer)
            blame(name, mutant, "a closed connection");
        bool failed = redbin_is_named(redbin_at(answer, 0), "fail");
        if (failed &&
            (message_id(answer) == MARK_ID || redbin_is_named(redbin_at(answer, 2), "lost")))
            blame(name, mutant, redbin_mold(caller->graph, answer));
        if (message_id(answer) == MARK_ID)
            return replied;
        replied = replied || !failed;
    }
}

START_TEST(no_damaged_call_crashes_a_worker)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    process worker = player_serve(who, daemon.address, NULL);
    wire *caller = wire_connect(daemon.address);

    uint64_t seed = 5 + (uint64_t)_i;
    int replies = 0;
    for (int i = 0; i < MUTANTS; i++) {
        const char *name;
        redbin_buffer mutant = make_mutant(&seed, &name);
        replies += try_mutant(caller, name, mutant);
        redbin_buffer_free(&mutant);
    }
    printf("%s: %d of %d mutants reached the worker and came back\n", who->name, replies, MUTANTS);
    ck_assert_int_gt(replies, MUTANTS / 10);

    wire_close(caller);
    player_stop(who, &worker, daemon.address);
    daemon_stop(&daemon);
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/soak");
    tcase_add_loop_test(suite_case(suite, "mutants"), no_damaged_call_crashes_a_worker, 0, count);
    TCase *memory = suite_case(suite, "memory");
    tcase_set_timeout(memory, HOUR);
    tcase_add_loop_test(memory, memory_stays_flat, 0, count);
    return suite;
}
