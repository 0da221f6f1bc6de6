/* Random patches on random graphs, with sharing, cycles and bound words. */
#include "tests/codec/patch/random_steps.h"
#include "tests/support/allocations.h"
#include "tests/support/graphs.h"
#include "tests/support/sameness.h"
#include "tests/support/suite.h"

#include <string.h>

enum {
    ROUNDS = 500
};

static const unsigned feature_sets[] = {0, RANDOM_SHARING | RANDOM_LAYOUT, RANDOM_EVERYTHING};

static redbin_graph *graph, *scratch;
static redbin_error error;
static uint64_t round_number;

/* A value, a patch, and what its steps make of the value one at a time. */
static const redbin_value *before, *patch, *after;

#define REQUIRE(condition)                                                                 \
    ((condition) ? (void)0                                                                 \
                 : ck_abort_msg("round %d: %s\n%s\n%s\n%s", (int)round_number, #condition, \
                                error.message, redbin_mold_part(scratch, before, 700),     \
                                redbin_mold_part(scratch, patch, 700)))

static void set_up(void)
{
    graph = redbin_graph_new();
    scratch = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
    redbin_graph_free(scratch);
}

static void draw(uint64_t seed, unsigned features)
{
    round_number = seed;
    redbin_graph_reset(graph);
    redbin_graph_reset(scratch);
    before = random_graph(scratch, &seed, 1 + random_below(&seed, 60), features);
    after = redbin_copy(scratch, before);
    patch = random_steps(scratch, &after, &seed, 1 + random_below(&seed, 8), features);
}

/* Through Redbin, as to a disk or a peer. */
static const redbin_value *sent(const redbin_value *value)
{
    redbin_buffer bytes = {0};
    REQUIRE(redbin_write(value, NULL, &bytes, &error));
    value = redbin_read(graph, bytes.data, bytes.size, NULL, &error);
    redbin_buffer_free(&bytes);
    REQUIRE(value);
    return value;
}

/* A judge that owes nothing to redbin_identical. */
static bool same_bytes(const redbin_value *a, const redbin_value *b)
{
    redbin_buffer x = {0}, y = {0};
    REQUIRE(redbin_write(redbin_with_line(scratch, a, false), NULL, &x, &error));
    REQUIRE(redbin_write(redbin_with_line(scratch, b, false), NULL, &y, &error));
    bool same = x.size == y.size && memcmp(x.data, y.data, x.size) == 0;
    redbin_buffer_free(&x);
    redbin_buffer_free(&y);
    return same;
}

START_TEST(a_patch_does_what_its_steps_do_and_can_be_taken_back)
{
    for (uint64_t seed = 1; seed <= ROUNDS; seed++) {
        draw(seed, feature_sets[_i]);
        const redbin_value *value = seed % 2 ? sent(before) : redbin_copy(graph, before);
        redbin_edit *edit = redbin_edit_begin(graph, value, patch, &error);
        REQUIRE(edit);
        REQUIRE(same_bytes(redbin_edit_value(edit), after));
        REQUIRE(redbin_equal(after, redbin_edit_value(edit))); /* which needs the maps' indexes */
        REQUIRE(redbin_edit_changed(edit) == !same_bytes(before, after));
        REQUIRE(redbin_identical(before, after) == same_bytes(before, after));

        const redbin_value *normal = sent(redbin_edit_patch(edit, scratch));
        REQUIRE(same_bytes(redbin_patch_apply(graph, sent(before), normal, &error), after));

        redbin_edit_rollback(edit);
        REQUIRE(same_bytes(value, before) && !graph_difference(before, value));
    }
}

START_TEST(a_last_step_that_fails_leaves_no_trace)
{
    for (uint64_t seed = 1; seed <= ROUNDS / 2; seed++) {
        draw(seed, feature_sets[_i]);
        redbin_append(scratch, patch, redbin_load(scratch, "[test [] nothing-like-it]", NULL));
        const redbin_value *value = sent(before);
        size_t size = redbin_graph_size(graph);
        REQUIRE(!redbin_patch_apply(graph, value, patch, &error));
        REQUIRE(error.status == REDBIN_TEST_FAILED && redbin_graph_size(graph) == size);
        REQUIRE(same_bytes(value, before) && !graph_difference(before, value));
    }
}

START_TEST(a_patch_that_runs_out_of_memory_changes_nothing)
{
    for (uint64_t seed = 1; seed <= 100; seed++) {
        draw(seed, RANDOM_EVERYTHING);
        const redbin_value *value = sent(before);
        redbin_edit *edit = NULL;
        for (size_t doomed = 1; !edit; doomed++) {
            allocations_watch(doomed, FAIL_FOREVER);
            edit = redbin_edit_begin(graph, value, patch, &error);
            bool was_short = allocations_unwatch();
            REQUIRE(edit || (was_short && same_bytes(value, before)));
        }
        REQUIRE(same_bytes(redbin_edit_value(edit), after));
        redbin_edit_commit(edit);
    }
}

/* Changes that the steps cannot make: they are made to the graph itself. */
static void rewire(uint64_t seed, const redbin_value *root)
{
    const redbin_value *nodes[64] = {root};
    uint32_t count = 1;
    for (uint32_t next = 0; next < count; next++) {
        const redbin_value *holder =
            redbin_get_body(nodes[next]) ? redbin_get_body(nodes[next]) : nodes[next];
        for (size_t i = 0; count < 64 && redbin_at(holder, i); i++) {
            const redbin_value *item = redbin_at(holder, i);
            item = redbin_get_binding(item) ? redbin_get_binding(item) : item;
            if (redbin_identity(item))
                nodes[count++] = item;
        }
    }
    for (uint32_t edits = 1 + random_below(&seed, 3); edits > 0; edits--) {
        const redbin_value *holder = nodes[random_below(&seed, count)];
        const redbin_value *held = nodes[random_below(&seed, count)];
        const char *field = redbin_field_at(holder, 0);
        if (redbin_type_of(held) == REDBIN_OBJECT && redbin_length(held) && random_below(&seed, 2))
            held = redbin_bind(scratch, redbin_new_word(scratch, redbin_field_at(held, 0)), held);
        else if (random_below(&seed, 3) == 0)
            held = redbin_new_none(scratch);
        if (redbin_type_of(holder) == REDBIN_BLOCK)
            redbin_append(scratch, holder, held);
        else if (redbin_type_of(holder) == REDBIN_MAP && redbin_type_of(held) == REDBIN_STRING)
            redbin_put(scratch, holder, held, held);
        else if (redbin_type_of(holder) == REDBIN_MAP)
            redbin_set(scratch, holder, "NAME", held);
        else if (redbin_type_of(holder) == REDBIN_OBJECT)
            redbin_set(scratch, holder, field && random_below(&seed, 2) ? field : "extra", held);
    }
}

static void require_exact_patch(const redbin_value *from, const redbin_value *to)
{
    patch = redbin_patch_make(scratch, from, to, &error);
    REQUIRE(patch);
    REQUIRE((redbin_length(patch) == 0) == same_bytes(from, to));
    const redbin_value *result = redbin_patch_apply(graph, sent(from), sent(patch), &error);
    REQUIRE(result);
    REQUIRE(same_bytes(result, to));
}

START_TEST(a_computed_patch_is_exact)
{
    for (uint64_t seed = 1; seed <= ROUNDS; seed++) {
        draw(seed, feature_sets[_i]);
        if (seed % 2)
            rewire(seed, after);
        require_exact_patch(before, after);
        require_exact_patch(sent(after), sent(before));
        require_exact_patch(after, sent(after));
    }
}

static size_t size_of(const redbin_value *value)
{
    redbin_buffer bytes = {0};
    REQUIRE(redbin_write(value, NULL, &bytes, &error));
    size_t size = bytes.size;
    redbin_buffer_free(&bytes);
    return size;
}

/* What steps made, a computed patch can say about as briefly, however large the value is. */
START_TEST(a_computed_patch_follows_the_size_of_the_edit)
{
    size_t written = 0, computed = 0, whole = 0;
    for (uint64_t seed = round_number = 1; round_number <= 60; round_number++) {
        redbin_graph_reset(scratch);
        before = random_graph(scratch, &seed, 2000, feature_sets[_i]);
        after = redbin_copy(scratch, before);
        written += size_of(random_steps(scratch, &after, &seed, 3, feature_sets[_i]));
        computed += size_of(redbin_patch_make(scratch, before, after, &error));
        whole += size_of(after);
    }
    ck_assert_uint_lt(computed, 2 * written);
    ck_assert_uint_lt(computed, whole / 50);
}

START_TEST(making_a_patch_survives_running_out_of_memory)
{
    for (uint64_t seed = 1; seed <= 100; seed++) {
        draw(seed, RANDOM_EVERYTHING);
        patch = NULL;
        for (size_t doomed = 1; !patch; doomed++) {
            allocations_watch(doomed, FAIL_ONCE);
            patch = redbin_patch_make(graph, before, after, &error);
            bool was_short = allocations_unwatch();
            REQUIRE(patch || (was_short && error.status == REDBIN_NO_MEMORY));
        }
        REQUIRE(same_bytes(redbin_patch_apply(scratch, before, patch, &error), after));
    }
}

Suite *test_suite(void)
{
    const int sets = sizeof feature_sets / sizeof *feature_sets;
    Suite *suite = suite_create("patch properties");
    TCase *tests = suite_case(suite, "properties");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_patch_does_what_its_steps_do_and_can_be_taken_back, 0, sets);
    tcase_add_loop_test(tests, a_last_step_that_fails_leaves_no_trace, 0, sets);
    tcase_add_test(tests, a_patch_that_runs_out_of_memory_changes_nothing);
    tcase_add_loop_test(tests, a_computed_patch_is_exact, 0, sets);
    tcase_add_loop_test(tests, a_computed_patch_follows_the_size_of_the_edit, 0, sets);
    tcase_add_test(tests, making_a_patch_survives_running_out_of_memory);
    return suite;
}
