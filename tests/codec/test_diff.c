#include "tests/codec/odd_values.h"
#include "tests/support/suite.h"

#include <redbin.h>

#include <string.h>

static redbin_graph *graph;
static redbin_buffer listing;
static redbin_error error;
static size_t change_count;

static void set_up(void)
{
    graph = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
    redbin_buffer_free(&listing);
}

static bool list_change(const redbin_change *change, void *context)
{
    (void)context;
    const char *before = redbin_mold_part(graph, change->before, 40);
    const char *after = redbin_mold_part(graph, change->after, 40);
    return redbin_buffer_printf(&listing, "%s: %s > %s; ", change->path, before ? before : "",
                                after ? after : "");
}

/* Goes on unless it is given a context. */
static bool count_change(const redbin_change *change, void *context)
{
    (void)change;
    change_count++;
    return !context;
}

static const char *changes(const redbin_value *before, const redbin_value *after)
{
    listing.size = 0;
    ck_assert(redbin_buffer_printf(&listing, "%s", ""));
    ck_assert_msg(redbin_diff(before, after, list_change, NULL, &error), "%s", error.message);
    return (const char *)listing.data;
}

static const char *const examples[][3] = {
    {"[a 1 \"x\" 1.#NaN #[k: 1 j: 2]]", "[A\n1 {x} 1.#NaN #[j: 2 K: 1]]", ""},
    {"1", "1.0", ": 1 > 1.0; "},
    {"[\"a\" [1]]", "[\"A\" (1)]", "1: \"a\" > \"A\"; 2: [1] > (1); "},
    {"#[orders: [1 2 #[total: $5]]]", "#[orders: [1 2 #[total: $7]]]", "orders/3/total: $5 > $7; "},
    {"[orders: [[total $5]] 9]", "[orders: [[total $7]] 9]", "orders/1/total: $5 > $7; "},
    {"[a: 1 a: 2]", "[a: 1 a: 3]", "4: 2 > 3; "},
    {"[a b]", "[a c]", "2: b > c; "},
    {"#[a: 1 \"k\" 2 3 4]", "#[\"K\" 2 3 5 b: 1]",
     "a: 1 > ; \"k\": 2 > ; 3: 4 > 5; \"K\":  > 2; b:  > 1; "},
    {"#[a: 1 A: 2]", "#[A: 2]", "a: 1 > ; "},
    {"#[\"^[\" 1]", "#[\"^[\" 2]", "\"^[\": 1 > 2; "},
    {"[1 2 3 4 5]", "[0 1 2 4 6 7]", "1:  > 0; 3: 3 > ; 5: 5 > 6; 6:  > 7; "},
    {"[[1 1] [2 2] [3 3]]", "[[2 2] [3 4]]", "1: [1 1] > ; 3/2: 3 > 4; "},
    {"[1 2 3 4 5]", "[0 1 2 3 4]", "1:  > 0; 5: 5 > ; "},
    {"[1 2 3]", "[2 2 2]", "1: 1 > 2; 3: 3 > 2; "},
    {"[a A a A a A]", "[A a A a A a]", ""},
    {"[[id 1 t 0] [id 2 t 0] [id 3 t 0]]", "[[id 0 t 1] [id 1 t 1] [id 2 t 1]]",
     "1:  > [id 0 t 1]; 1/t: 0 > 1; 2/t: 0 > 1; 3: [id 3 t 0] > ; "},
    {"[]", "[1]", "1:  > 1; "},
    {"make object! [a: 1 b: 2]", "make object! [b: 3 c: 4]", "a: 1 > ; b: 2 > 3; c:  > 4; "},
    {"make object! [a: 1 b: 2]", "make object! [b: 2 a: 1]",
     ": make object! [a: 1 b: 2] > make object! [b: 2 a: 1]; "},
    {"make error! [code: 800 arg1: 1]", "make error! [code: 800 arg1: 2]", "arg1: 1 > 2; "},
    {"func [x][x + 1]", "func [x][x + 2]", "body/3: 1 > 2; "},
};

START_TEST(lists_changes_by_path)
{
    ck_assert_str_eq(changes(redbin_load(graph, examples[_i][0], NULL),
                             redbin_load(graph, examples[_i][1], NULL)),
                     examples[_i][2]);
}

START_TEST(finds_a_change_exactly_when_values_are_unequal)
{
    for (uint64_t seed = 1; seed <= 3000; seed++) {
        redbin_graph_reset(graph);
        odd_source first = {.graph = graph, .seed = seed, .depth = 3, .made_forms = true};
        odd_source second = first;
        second.slip = 1 + (unsigned)seed % 40;
        const redbin_value *before = odd_value(&first);
        const redbin_value *after = odd_value(&second);
        change_count = 0;
        if (!redbin_diff(before, after, count_change, NULL, &error) ||
            (change_count == 0) != redbin_equal(before, after))
            ck_abort_msg("%s\n%s", redbin_mold(graph, before), redbin_mold(graph, after));
    }
}

static const redbin_value *doubling(int leaf)
{
    const redbin_value *block = redbin_pack(graph, "[i]", leaf);
    for (int i = 0; i < 60; i++)
        block = redbin_pack(graph, "[v v]", block, block);
    return block;
}

START_TEST(a_shared_value_is_compared_once)
{
    ck_assert_str_eq(changes(doubling(1), doubling(1)), "");
    ck_assert_uint_eq(strlen(changes(doubling(1), doubling(2))), 2 * 60 + strlen("1: 1 > 2; "));
}

/* A cycle of blocks, each [leaf next]. */
static const redbin_value *ring(int length, int last_leaf)
{
    const redbin_value *first = redbin_pack(graph, "[i]", 0);
    const redbin_value *last = first;
    for (int i = 1; i < length; i++) {
        const redbin_value *next = redbin_pack(graph, "[i]", i + 1 == length ? last_leaf : 0);
        redbin_append(graph, last, next);
        last = next;
    }
    redbin_append(graph, last, first);
    return first;
}

START_TEST(cycles_end)
{
    ck_assert_str_eq(changes(ring(2, 0), ring(3, 0)), "");
    ck_assert_str_eq(changes(ring(2, 0), ring(2, 7)), "2/1: 0 > 7; ");
    ck_assert_str_eq(changes(ring(100000, 0), ring(100000, 0)), "");

    /* These meet in a hundred million pairs. */
    ck_assert(!redbin_diff(ring(10000, 0), ring(10001, 0), count_change, NULL, &error));
    ck_assert_int_eq(error.status, REDBIN_OVER_LIMIT);
}

static const redbin_value *numbers(int count, int gap_every)
{
    const redbin_value *block = redbin_new_block(graph);
    for (int i = 1; i <= count; i++)
        if (i % gap_every != 0)
            redbin_append(graph, block, redbin_new_integer(graph, i));
    return block;
}

START_TEST(removals_from_a_long_block_do_not_shift_the_rest)
{
    const redbin_value *whole = numbers(100001, 200000);
    ck_assert(redbin_diff(whole, numbers(100001, 1000), count_change, NULL, &error));
    ck_assert_uint_eq(change_count, 100);

    change_count = 0;
    ck_assert(redbin_diff(whole, numbers(100001, 2), count_change, NULL, &error));
    ck_assert_uint_eq(change_count, 50000);

    change_count = 0;
    ck_assert(redbin_diff(whole, numbers(100001, 2), count_change, &change_count, &error));
    ck_assert_uint_eq(change_count, 1);
}

/* How many different items the blocks are made of. */
static const uint32_t alphabets[] = {UINT32_MAX, 1000, 10, 2};

START_TEST(the_list_follows_the_size_of_scattered_edits)
{
    const redbin_value *before = redbin_new_block(graph), *after = redbin_new_block(graph);
    uint64_t seed = 1;
    size_t edits = 0;
    for (int i = 0; i < 100000; i++) {
        const redbin_value *item = redbin_pack(graph, "i", (int)random_below(&seed, alphabets[_i]));
        uint32_t fate = i / 1000 == 40 ? 0 : random_below(&seed, 60);
        if (fate != 0)
            redbin_append(graph, before, item);
        if (fate != 1)
            redbin_append(graph, after, fate == 2 ? redbin_new_none(graph) : item);
        edits += fate <= 2;
    }
    change_count = 0;
    ck_assert(redbin_diff(before, after, count_change, NULL, &error));
    ck_assert_uint_gt(edits, 5000);
    ck_assert_uint_le(change_count, edits + edits / 4);
}

/* Each row holds the same object, whose field is `version`. */
static const redbin_value *rows(int first, int version)
{
    const redbin_value *block = redbin_new_block(graph), *common = redbin_new_object(graph);
    redbin_set(graph, common, "version", redbin_new_integer(graph, version));
    for (int i = first; i < first + 20000; i++)
        redbin_append(graph, block, redbin_pack(graph, "[v s i]", common, "row", i));
    return block;
}

START_TEST(one_shifted_row_is_two_lines)
{
    change_count = 0;
    ck_assert(redbin_diff(rows(1, 1), rows(0, 1 + _i), count_change, NULL, &error));
    ck_assert_uint_eq(change_count, 2 + _i);
}

START_TEST(a_shuffled_map_differs_only_where_it_changed)
{
    const redbin_value *before = redbin_new_map(graph), *after = redbin_new_map(graph);
    for (int i = 0; i < 20011; i++) {
        int j = i * 7919 % 20011;
        redbin_put(graph, before, redbin_new_integer(graph, i), redbin_new_integer(graph, i));
        redbin_put(graph, after, redbin_new_integer(graph, j ? j : -1),
                   redbin_new_integer(graph, j == 5 ? 6 : j));
    }
    ck_assert_str_eq(changes(before, after), "0: 0 > ; 5: 5 > 6; -1:  > 0; ");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("diff");
    TCase *tests = suite_case(suite, "diff");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, lists_changes_by_path, 0, sizeof examples / sizeof *examples);
    tcase_add_test(tests, finds_a_change_exactly_when_values_are_unequal);
    tcase_add_test(tests, a_shared_value_is_compared_once);
    tcase_add_test(tests, cycles_end);
    tcase_add_test(tests, removals_from_a_long_block_do_not_shift_the_rest);
    tcase_add_loop_test(tests, the_list_follows_the_size_of_scattered_edits, 0,
                        sizeof alphabets / sizeof *alphabets);
    tcase_add_loop_test(tests, one_shifted_row_is_two_lines, 0, 2);
    tcase_add_test(tests, a_shuffled_map_differs_only_where_it_changed);
    return suite;
}
