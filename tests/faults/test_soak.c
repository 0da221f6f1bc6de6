/*
 * Many mixed calls while worker processes are killed and restarted. Each call is answered once, and
 * the daemon's memory, descriptors and store level off. SOAK_CALLS says how many, and SOAK_SECONDS
 * over how long a time they are spread.
 */
#include "tests/client/fixture.h"
#include "tests/faults/fixture.h"
#include "tests/faults/soak_visitors.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    CALLERS = 4,
    WORKERS = 3,
    BATCH = 250,
    ROUNDS_A_KILL = 10,
    ITEMS = 3,
    NAMES = 200
};

/* Each call's id is new, and is its argument, so any stray answer shows. */
static const struct kind {
    unsigned share; /* in a hundred */
    const char *method;
    const char *codes; /* the failures that may end it */
    enum {
        PLAIN,
        ADDS,
        STREAMS,
        HASHES,
        CANCELS,
        EXPIRES,
        BROADCASTS,
        PUTS,
        PATCHES,
        GETS
    } way;
} kinds[] = {
    {5, "rpc/broadcast", "", BROADCASTS},
    {3, "rpc/store/put", "", PUTS},
    {2, "rpc/store/patch", "not-found", PATCHES},
    {5, "rpc/store/get", "not-found", GETS},
    {25, "math/add", "", ADDS},
    {35, "test/echo", "lost", PLAIN},
    {5, "test/count", "lost", STREAMS},
    {5, "demo/count", "", STREAMS},
    {5, "demo/hash", "", HASHES},
    {4, "test/nap", "cancelled lost", CANCELS},
    {3, "demo/sleep", "timeout", EXPIRES},
    {3, "no/such", "no-method", PLAIN},
};

typedef struct caller {
    wire *wire;
    int32_t first_id;
    const struct kind *open[BATCH]; /* NULL once it has ended */
    int items[BATCH];
} caller;

static uint64_t seed = 9;
static int32_t next_id = 1;
static size_t replies, lost;
static unsigned pause_ms; /* after each round */

static const struct kind *random_kind(void)
{
    const struct kind *kind = kinds;
    for (unsigned roll = random_below(&seed, 100); roll >= kind->share; kind++)
        roll -= kind->share;
    return kind;
}

static const redbin_value *message_for(const struct kind *kind, int32_t id)
{
    static const uint8_t padding[40 * KIB];
    redbin_graph *graph = test_graph;
    const char *method = kind->method;
    char name[16];
    snprintf(name, sizeof name, "soak/%u", (unsigned)id % NAMES);
    switch (kind->way) {
    case BROADCASTS:
        return redbin_pack(graph, "[w i s [s y]]", "call", id, method, name, padding, (size_t)200);
    case PUTS: /* some values run out, and some are large enough to be kept as patches */
        return redbin_pack(graph, "[w i s [s #[n: i data: y] #[ttl: t]]]", "call", id, method, name,
                           id, padding, id % 10 ? (size_t)100 : (size_t)5000,
                           id % 3 ? 3600.0 : 0.05);
    case PATCHES:
        return redbin_pack(graph, "[w i s [s [[w [w] i]]]]", "call", id, method, name, "set", "n",
                           id);
    case GETS:
        return redbin_pack(graph, "[w i s [s]]", "call", id, method, name);
    case ADDS:
        return redbin_pack(graph, "[w i s [i i]]", "call", id, method, id - 1, 1);
    case STREAMS:
        return redbin_pack(graph, "[w i s [i]]", "call", id, method, ITEMS);
    case HASHES:
        return redbin_pack(graph, "[w i s [s]]", "call", id, method, "abc");
    case CANCELS:
    case EXPIRES:
        return redbin_pack(graph, "[w i s [i] #[timeout: f]]", "call", id, method, 600000,
                           kind->way == EXPIRES ? 0.0005 : 600.0);
    default:
        return redbin_pack(graph, "[w i s [i y]]", "call", id, method, id, padding,
                           id % 1000 ? (size_t)id % 100 : sizeof padding);
    }
}

static void start_batch(caller *self)
{
    redbin_format format = self->wire->format;
    redbin_buffer frames = {0};
    self->first_id = next_id;
    for (size_t i = 0; i < BATCH; i++) {
        self->open[i] = random_kind();
        self->items[i] = 0;
        frame_append_value(&frames, format, message_for(self->open[i], next_id));
        if (self->open[i]->way == CANCELS)
            frame_append_value(&frames, format,
                               redbin_pack(test_graph, "[w i]", "cancel", next_id));
        next_id++;
    }
    frame_append_text(&frames, format, "[cast 0 test/echo [1]]");
    wire_flush(self->wire, &frames);
    redbin_graph_reset(test_graph);
}

static bool is_right(const struct kind *kind, const redbin_value *message, int items)
{
    const redbin_value *value = redbin_at(message, 2);
    if (redbin_is_named(redbin_at(message, 0), "fail")) {
        lost += redbin_is_named(value, "lost");
        return strstr(kind->codes, redbin_get_name(value, NULL)) != NULL;
    }
    replies++;
    if (kind->way == GETS)
        return redbin_get_integer(redbin_get(redbin_get(value, "value"), "n")) % NAMES ==
               message_id(message) % NAMES;
    if (kind->way >= BROADCASTS)
        return redbin_type_of(value) == REDBIN_INTEGER;
    if (kind->way == STREAMS)
        return items == ITEMS;
    return kind->way == HASHES ? redbin_length(value) == 32
                               : redbin_get_integer(value) == message_id(message);
}

static void finish_batch(caller *self)
{
    for (size_t left = BATCH; left > 0;) {
        const redbin_value *message = wire_receive(self->wire);
        size_t at = (size_t)(message_id(message) - self->first_id);
        bool right = at < BATCH && self->open[at];
        if (right && redbin_is_named(redbin_at(message, 0), "item")) {
            right = redbin_get_integer(redbin_at(message, 2)) == ++self->items[at];
        } else if (right) {
            right = is_right(self->open[at], message, self->items[at]);
            self->open[at] = NULL;
            left--;
        }
        if (!right)
            ck_abort_msg("out of place: %s",
                         message ? redbin_mold_part(test_graph, message, 300) : "the end");
    }
}

static wire *connect_in_turn(const test_daemon *server)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_DEFAULT, REDBIN_FORMAT_COMPACT,
                                            REDBIN_FORMAT_PRESERVES};
    static size_t turn;
    wire *peer = wire_connect(server->address);
    peer->format = formats[turn++ % COUNT_OF(formats)];
    return peer;
}

static void leave_mid_call(const test_daemon *server)
{
    wire *leaver = connect_in_turn(server);
    wire_say(leaver, "[call 1 test/nap [600000]]");
    wire_say(leaver, "[call 2 demo/count [600000]]");
    wire_expect(leaver, "[item 2 1]");
    wire_close(leaver);
}

static void play(const test_daemon *server, process *workers, size_t rounds)
{
    caller callers[CALLERS];
    for (size_t i = 0; i < CALLERS; i++)
        callers[i].wire = connect_in_turn(server);
    soak_visitors visitors = soak_visitors_come(server);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t i = 0; i < CALLERS; i++)
            start_batch(&callers[i]);
        process *victim = round % ROUNDS_A_KILL ? NULL : &workers[random_below(&seed, WORKERS)];
        if (victim)
            process_kill(victim);
        for (size_t i = 0; i < CALLERS; i++)
            finish_batch(&callers[i]);
        if (victim) {
            *victim = worker_start(server->address, "16");
            leave_mid_call(server);
            soak_visitors_change(&visitors, server);
        }
        soak_visitors_read(&visitors);
        sleep_ms(pause_ms);
    }
    soak_visitors_leave(&visitors);
    for (size_t i = 0; i < CALLERS; i++) {
        wire_expect_quiet(callers[i].wire);
        wire_close(callers[i].wire);
    }
}

/* Spare memory goes back after a quiet second or two. */
static size_t resting_bytes(const test_daemon *server, size_t descriptors)
{
    daemon_await_stat(server, "in-flight", 0);
    daemon_await_stat(server, "routed", 0);
    await_descriptors(server->process.pid, descriptors);
    if (MEMORY_IS_MEASURABLE)
        sleep_ms(2500);
    return resident_bytes(server->process.pid);
}

static size_t file_size(const char *path)
{
    struct stat status;
    ck_assert_int_eq(stat(path, &status), 0);
    return (size_t)status.st_size;
}

START_TEST(every_call_is_answered_once_and_nothing_is_lost)
{
    size_t calls = number_from("SOAK_CALLS", 100000), rounds = calls / (CALLERS * BATCH);
    pause_ms = (unsigned)(number_from("SOAK_SECONDS", 0) * 1000 / rounds);
    const char *store = scratch_path("soak.db");
    test_daemon server = daemon_start(COMMAND("--store", store, "--store-history-size", "64KiB",
                                              "--store-cache", "256KiB", "--max-backlog", "32KiB"));
    process workers[WORKERS];
    for (size_t i = 0; i < WORKERS; i++)
        workers[i] = worker_start(server.address, "16");
    size_t descriptors = open_descriptors(server.process.pid);

    play(&server, workers, rounds / 10);
    size_t early = resting_bytes(&server, descriptors);
    play(&server, workers, rounds - rounds / 10);
    size_t busy = resident_bytes(server.process.pid), late = resting_bytes(&server, descriptors);
    printf("%d calls, %zu replies, %zu lost; resident KiB: %zu at rest after a tenth, %zu in the "
           "last round, %zu at rest after it\n",
           next_id - 1, replies, lost, early / KIB, busy / KIB, late / KIB);
    printf("the store's file has %zu KiB\n", file_size(store) / KIB);

    ck_assert_uint_lt(file_size(store), 2 * MIB);
    ck_assert_uint_gt(replies, calls * 8 / 10);
    ck_assert_uint_gt(lost, 0);
    ck_assert(!MEMORY_IS_MEASURABLE || (late < early + MIB && busy < early + 32 * MIB));
    for (size_t i = 0; i < WORKERS; i++)
        worker_stop(&workers[i]);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("soak");
    tcase_add_test(graph_case(suite, "soak"), every_call_is_answered_once_and_nothing_is_lost);
    return suite;
}
