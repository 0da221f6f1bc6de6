/*
 * Many callers and workers act at random on a real daemon. Each call carries a token that no other
 * has, so its result and items can be told from any other's, and a second run of it is seen.
 */
#include "tests/support/daemon.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <stdio.h>
#include <string.h>

enum {
    CALLERS = 8,
    WORKERS = 6,
    METHODS = 3,
    IDS = 12,
    MOST_JOBS = 512,
    STEPS = 12000
};

typedef struct pending {
    int token; /* 0 while the id is free */
    int items;
} pending;

typedef struct caller {
    wire *wire;
    pending calls[IDS + 1];
} caller;

typedef struct job {
    int id, token, credit, items;
} job;

typedef struct worker {
    wire *wire;
    job jobs[MOST_JOBS];
    unsigned job_count;
} worker;

static test_daemon server;
static uint64_t seed;
static caller callers[CALLERS];
static worker workers[WORKERS];
static bool has_run[STEPS + 1];
static int tokens, replies, items, open_calls;
static const char *const codes[] = {"timeout", "cancelled", "lost", "no-method", "busy", "error"};
static int failures[sizeof codes / sizeof *codes];

static bool one_in(uint32_t chances)
{
    return random_below(&seed, chances) == 0;
}

static int integer_at(const redbin_value *block, size_t index)
{
    return redbin_get_integer(redbin_at(block, index));
}

static bool is_kind(const redbin_value *message, const char *kind)
{
    return redbin_is_named(redbin_at(message, 0), kind);
}

static void count_failure(const redbin_value *code)
{
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        if (redbin_is_named(code, codes[i])) {
            failures[i]++;
            return;
        }
    }
    ck_abort_msg("a call failed with %s", redbin_get_name(code, NULL));
}

static void caller_hear(caller *self)
{
    const redbin_value *message = wire_receive(self->wire);
    int id = message_id(message);
    if (id < 1 || id > IDS || self->calls[id].token == 0)
        ck_abort_msg("no call waits for %s", redbin_mold(self->wire->graph, message));
    pending *call = &self->calls[id];

    if (is_kind(message, "fail")) {
        count_failure(redbin_at(message, 2));
    } else if (integer_at(redbin_at(message, 2), 0) != call->token ||
               integer_at(redbin_at(message, 2), 1) != call->items) {
        ck_abort_msg("call %d got %s", call->token, redbin_mold(self->wire->graph, message));
    } else if (is_kind(message, "item")) {
        call->items++;
        items++;
        wire_say(self->wire, "[more %d 1]", id);
        return;
    } else {
        replies++;
    }
    *call = (pending){0};
    open_calls--;
}

static void caller_act(caller *self)
{
    while (wire_ready(self->wire, 0))
        caller_hear(self);
    int id = 1 + (int)random_below(&seed, IDS);
    if (one_in(300)) {
        wire_close(self->wire);
        for (id = 1; id <= IDS; id++)
            open_calls -= self->calls[id].token != 0;
        *self = (caller){.wire = wire_connect(server.address)};
    } else if (self->calls[id].token == 0) {
        self->calls[id].token = ++tokens;
        open_calls++;
        wire_say(self->wire, "[call %d m/%u [%d] #[timeout: %s window: 2]]", id,
                 random_below(&seed, METHODS + 1), tokens, one_in(6) ? "0.001" : "600");
    } else if (one_in(4)) {
        wire_say(self->wire, "[cancel %d]", id);
    }
}

static void worker_join(worker *self)
{
    *self = (worker){.wire = wire_connect(server.address)};
    self->wire->format = one_in(2) ? REDBIN_FORMAT_COMPACT : REDBIN_FORMAT_DEFAULT;
    for (int i = 0; i < 2; i++)
        wire_say(self->wire, "[cast 0 rpc/register [m/%u #[slots: %u]]]",
                 random_below(&seed, METHODS), 1 + random_below(&seed, 4));
}

/* It ignores `cancel`, so its answers are often late. */
static void worker_hear(worker *self)
{
    const redbin_value *message = wire_receive(self->wire);
    if (is_kind(message, "call")) {
        int token = integer_at(redbin_at(message, 3), 0);
        if (has_run[token] || self->job_count == MOST_JOBS)
            ck_abort_msg("call %d came twice, or beyond all slots", token);
        has_run[token] = true;
        self->jobs[self->job_count++] =
            (job){.id = message_id(message),
                  .token = token,
                  .credit = redbin_get_integer(redbin_get(redbin_at(message, 4), "window"))};
    } else if (is_kind(message, "more")) {
        for (unsigned i = 0; i < self->job_count; i++)
            if (self->jobs[i].id == message_id(message))
                self->jobs[i].credit += integer_at(message, 2);
    } else if (!is_kind(message, "cancel")) {
        ck_abort_msg("a worker got %s", redbin_mold(self->wire->graph, message));
    }
}

static void worker_act(worker *self)
{
    while (wire_ready(self->wire, 0))
        worker_hear(self);
    if (one_in(150)) {
        wire_close(self->wire);
        worker_join(self);
    }
    if (self->job_count == 0)
        return;

    job *next = &self->jobs[random_below(&seed, self->job_count)];
    if (next->credit > 0 && one_in(3)) {
        next->credit--;
        wire_say(self->wire, "[item %d [%d %d]]", next->id, next->token, next->items++);
        return;
    }
    if (one_in(10))
        wire_say(self->wire, "[fail %d error \"no luck\"]", next->id);
    else
        wire_say(self->wire, "[reply %d [%d %d]]", next->id, next->token, next->items);
    if (one_in(10))
        wire_say(self->wire, "[reply %d again]", next->id);
    *next = self->jobs[--self->job_count];
}

static void settle(void)
{
    while (open_calls > 0) {
        for (int i = 0; i < WORKERS; i++)
            worker_act(&workers[i]);
        for (int i = 0; i < CALLERS; i++)
            while (wire_ready(callers[i].wire, 0))
                caller_hear(&callers[i]);
    }
    for (int i = 0; i < WORKERS; i++)
        wire_close(workers[i].wire);
    daemon_await_stat(&server, "workers", 0);
    for (int i = 0; i < CALLERS; i++) {
        wire_expect_quiet(callers[i].wire);
        wire_close(callers[i].wire);
    }
}

START_TEST(every_call_ends_once_with_its_own_result_and_nothing_is_left)
{
    seed = (uint64_t)_i;
    server = daemon_start(COMMAND("--max-waiting", "12", "--cancel-grace", "3ms"));
    double methods = daemon_stat(&server, "methods");
    for (int i = 0; i < CALLERS; i++)
        callers[i].wire = wire_connect(server.address);
    for (int i = 0; i < WORKERS; i++)
        worker_join(&workers[i]);

    for (int step = 0; step < STEPS; step++) {
        if (one_in(2))
            caller_act(&callers[random_below(&seed, CALLERS)]);
        else
            worker_act(&workers[random_below(&seed, WORKERS)]);
        /* Lets the daemon keep pace even when it must share a core with this process. */
        if (step % 50 == 0)
            daemon_stat(&server, "calls");
    }
    settle();

    ck_assert_int_gt(replies, 200);
    ck_assert_int_gt(items, 100);
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++)
        ck_assert_msg(failures[i] > 0, "the run never met %s", codes[i]);
    daemon_await_stat(&server, "connections", 1);
    ck_assert_double_eq(daemon_stat(&server, "methods"), methods);
    ck_assert_double_eq(daemon_stat(&server, "in-flight"), 0);
    ck_assert_double_eq(daemon_stat(&server, "waiting"), 0);
    ck_assert_double_eq(daemon_stat(&server, "routed"), 0);
    ck_assert_double_eq(daemon_stat(&server, "buffered-bytes"), 0);
    daemon_stop(&server);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("simulation");
    tcase_add_loop_test(suite_case(suite, "simulation"),
                        every_call_ends_once_with_its_own_result_and_nothing_is_left, 1, 4);
    return suite;
}
