/* Odd values that the daemon accepts neither crash nor hang a Red worker, and come back equal. */
#include "tests/codec/linked.h"
#include "tests/codec/odd_values.h"
#include "tests/codec/patch/random_steps.h"
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/graphs.h"
#include "tests/support/payloads.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <stdlib.h>
#include <string.h>

static const player *who;
static test_daemon server;
static process worker;
static wire *caller;
static redbin_graph *graph;

static void begin(int index)
{
    who = player_at(index);
    server = daemon_start(COMMAND("--store", "memory", "--allow-code"));
    worker = player_serve(who, server.address, NULL);
    caller = wire_connect(server.address);
    graph = redbin_graph_new();
}

static void end(void)
{
    redbin_graph_free(graph);
    wire_close(caller);
    player_stop(who, &worker, server.address);
    daemon_stop(&server);
}

/* REDBIN_ROUNDS makes a test that many times longer. */
static unsigned rounds(unsigned usual)
{
    const char *factor = getenv("REDBIN_ROUNDS");
    return usual * (factor ? (unsigned)strtoul(factor, NULL, 10) : 1);
}

static const char *shown(const redbin_value *value)
{
    return redbin_mold_part(graph, value, 700);
}

static const redbin_value *ask(const char *method, const redbin_value *args)
{
    wire_send(caller, redbin_pack(graph, "[w i s v]", "call", 1, method, args));
    const redbin_value *answer = wire_receive(caller);
    ck_assert_ptr_nonnull(answer);
    return answer;
}

static bool is_reply(const redbin_value *answer)
{
    return redbin_is_named(redbin_at(answer, 0), "reply");
}

static bool failed_with(const redbin_value *answer, const char *code)
{
    return !is_reply(answer) && redbin_is_named(redbin_at(answer, 2), code);
}

static void expect_reply(const redbin_value *answer, const redbin_value *value, unsigned round)
{
    if (!is_reply(answer) || !redbin_equal(redbin_at(answer, 2), value))
        ck_abort_msg("%s, round %u: %s\nfor %s", who->name, round, shown(answer), shown(value));
}

/* Whether the daemon let the value through. Data must then come back; code may fail to encode. */
static bool is_used(const redbin_value *value, unsigned round)
{
    const redbin_value *box = redbin_pack(graph, "[v]", value);
    const redbin_value *answer =
        ask("test/use", redbin_pack(graph, "[v v]", box, redbin_copy(graph, box)));
    if (failed_with(answer, "bad-message") && strstr(shown(answer), "cannot be passed on"))
        return false;
    if (redbin_check_no_code(box, "args", NULL) ||
        !(is_reply(answer) || failed_with(answer, "error")))
        expect_reply(answer, box, round);
    return true;
}

START_TEST(odd_values_come_back)
{
    begin(_i);
    uint64_t seed = 1 + (uint64_t)_i;
    unsigned accepted = 0;
    for (unsigned round = 0; round < rounds(600); round++) {
        redbin_graph_reset(graph);
        odd_source source = {.graph = graph, .seed = seed + round, .depth = 3, .made_forms = true};
        unsigned size = round % 20 ? 2 + round % 30 : 600; /* a large one is sent in another way */
        unsigned features = round % 8 ? RANDOM_EVERYTHING & ~RANDOM_CODE : RANDOM_EVERYTHING;
        accepted += is_used(
            round % 2 ? odd_value(&source) : random_graph(graph, &seed, size, features), round);
    }
    ck_assert_uint_gt(accepted, rounds(400));
    end();
}
END_TEST

START_TEST(the_deepest_values_come_back)
{
    begin(_i);
    for (link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const redbin_value *chain = linked_chain(graph, kind, REDBIN_DEFAULT_MAX_DEPTH - 3);
        ck_assert(is_used(chain, kind) == (kind != LINK_ERROR));
    }
    end();
}
END_TEST

START_TEST(a_mirror_follows_random_patches)
{
    const unsigned features = RANDOM_SHARING | RANDOM_LAYOUT | RANDOM_POINTS | RANDOM_VECTORS;
    begin(_i);
    uint64_t seed = 1 + (uint64_t)_i;
    unsigned followed = 0;
    for (unsigned round = 0; round < rounds(60); round++) {
        redbin_graph_reset(graph);
        const redbin_value *value = random_graph(graph, &seed, 60, features);
        const redbin_value *answer =
            ask("rpc/store/put", redbin_pack(graph, "[s v]", "doc", value));
        for (int step = 0; step < 5 && is_reply(answer); step++) {
            int32_t revision = redbin_get_integer(redbin_at(answer, 2));
            expect_reply(ask("test/mirrored", redbin_pack(graph, "[i]", revision)), value, round);
            followed++;
            const redbin_value *patch = random_steps(graph, &value, &seed, 2, features);
            answer = step % 2 ? ask("rpc/store/put", redbin_pack(graph, "[s v]", "doc", value))
                              : ask("rpc/store/patch", redbin_pack(graph, "[s v]", "doc", patch));
        }
    }
    ck_assert_uint_gt(followed, rounds(200));
    end();
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/odd");
    tcase_add_loop_test(suite_case(suite, "values"), odd_values_come_back, 0, count);
    tcase_add_loop_test(suite_case(suite, "deep"), the_deepest_values_come_back, 0, count);
    tcase_add_loop_test(suite_case(suite, "mirror"), a_mirror_follows_random_patches, 0, count);
    return suite;
}
