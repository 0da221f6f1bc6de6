#include "tests/support/suite.h"

#include <redbin.h>

#include <string.h>

static redbin_graph *graph;

static void set_up(void)
{
    graph = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
}

static const redbin_value *load(const char *text)
{
    return redbin_load(graph, text, NULL);
}

static const redbin_value *exact_patch(const redbin_value *before, const redbin_value *after)
{
    redbin_error error;
    const redbin_value *patch = redbin_patch_make(graph, before, after, &error);
    const redbin_value *result =
        redbin_patch_apply(graph, redbin_copy(graph, before), patch, &error);
    ck_assert_msg(result, "%s", error.message);
    ck_assert(redbin_identical(result, after));
    return patch;
}

#define assert_patch(before, after, text) \
    ck_assert_str_eq(redbin_mold(graph, exact_patch(before, after)), text)

static const char *const examples[][3] = {
    {"[a #[k: 1.#NaN]]", "[a #[k: 1.#NaN]]", "[]"},
    {"1", "2", "[[set [] 2]]"},
    {"#[orders: [1 #[total: $5]]]", "#[orders: [1 #[total: $7]]]", "[[set [orders 2 total] $7]]"},
    {"[1 2 3 4 5]", "[0 1 2 3 4]", "[[insert [1] [0]] [remove [6]]]"},
    {"[1 2 3]", "[1 2 3 4 5]", "[[append [] [4 5]]]"},
    {"[a b c [1]]", "[c [2]]", "[[remove [1] 2] [set [2 1] 2]]"},
    {"[a 0.0]", "[A -0.0]", "[[set [1] A] [set [2] -0.0]]"},
    {"[1 2]", "[1\n2]", "[[set [2] 2]]"},
    {"#[a: 1 b: 2 c: 3]", "#[a: 1 c: 3 d: 4]", "[[remove [b]] [set [d] 4]]"},
    {"#[a: 1 b: 2 c: 3]", "#[b: 2 c: 3 a: 1]", "[[remove [a]] [set [a] 1]]"},
    {"#[a: 1]", "#[A: 1]", "[[remove [a]] [set [A] 1]]"},
    {"[x #[a: 1]]", "[x #[a: 1 A: 2]]", "[[set [2] #[a: 1 A: 2]]]"},
    {"make object! [a: 1 b: 2]", "make object! [a: 1 b: 3]", "[[set [b] 3]]"},
    {"[x make object! [a: 1]]", "[x make object! [a: 1 b: 2]]",
     "[[set [2] make object! [a: 1 b: 2]]]"},
    {"#[f: func [x][x + 1]]", "#[f: func [x][x + 2]]", "[[set [f] make function! [[x][x + 2]]]]"},
    {"[\"open\"]", "[\"opened\"]", "[[set [1] \"opened\"]]"},
    {"[\"a string that is long enough to be worth keeping\"]",
     "[\"a string that is long enough to be worth 🦀 keeping\"]", "[[insert [1 42] \"🦀 \"]]"},
};

START_TEST(says_the_change_in_the_fewest_steps)
{
    assert_patch(load(examples[_i][0]), load(examples[_i][1]), examples[_i][2]);
}

static const redbin_value *twice(const char *text, ptrdiff_t first_head)
{
    const redbin_value *series = load(text);
    return redbin_pack(graph, "[w v v]", "x", redbin_skip(graph, series, first_head), series);
}

START_TEST(a_shared_series_is_changed_once)
{
    assert_patch(twice("[1 2]", 0), twice("[1 3]", 0), "[[set [2 2] 3]]");
    assert_patch(twice("[1 2]", 1), twice("[3 2]", 1), "[[set [3 1] 3]]");
    assert_patch(twice("\"ab\"", 2), twice("\"abc\"", 2), "[[append [3] \"c\"]]");
}

START_TEST(a_change_of_sharing_sets_only_what_shares)
{
    assert_patch(twice("[1]", 0), load("[x [1] [1]]"), "[[set [3] [1]]]");
    assert_patch(load("[x [1] [1]]"), twice("[1]", 0), "[[set [2] [1]] [set [3] [1]]]");

    const redbin_value *old = load("[1]"), *new = load("[1]");
    assert_patch(redbin_pack(graph, "[v v v]", old, old, old),
                 redbin_pack(graph, "[[i] v v]", 2, new, new), "[[set [1] [2]]]");
}

static const redbin_value *with_bound_word(int field)
{
    const redbin_value *object = redbin_new_object(graph);
    redbin_set(graph, object, "a", redbin_new_integer(graph, field));
    return redbin_pack(graph, "[v v]", redbin_bind(graph, load("a"), object), object);
}

START_TEST(an_object_with_bound_words_is_changed_in_place)
{
    assert_patch(with_bound_word(1), with_bound_word(2), "[[set [2 a] 2]]");
}

/* A list whose rows each point back at it. */
static const redbin_value *rows(int first, int count)
{
    const redbin_value *list = redbin_new_block(graph);
    for (int i = first; i < first + count; i++)
        redbin_append(graph, list, redbin_pack(graph, "[i v]", i, list));
    return list;
}

START_TEST(a_cycle_does_not_stop_a_small_patch)
{
    assert_patch(rows(0, 5000), rows(2, 4998), "[[remove [1] 2]]");
    ck_assert_uint_eq(redbin_length(exact_patch(rows(2, 4998), rows(0, 5000))), 1);
}

START_TEST(scattered_edits_of_a_long_block_take_a_step_each)
{
    const redbin_value *before = redbin_new_block(graph), *after = redbin_new_block(graph);
    for (int i = 0; i < 200000; i++) {
        if (i % 97 != 0)
            redbin_append(graph, before, redbin_new_integer(graph, i));
        if (i % 97 != 50)
            redbin_append(graph, after, redbin_new_integer(graph, i));
    }
    ck_assert_uint_eq(redbin_length(exact_patch(before, after)), 2 * 2062);
}

START_TEST(many_keys_leave_a_large_map_in_one_pass)
{
    const redbin_value *before = redbin_new_map(graph), *after = redbin_new_map(graph);
    for (int i = 0; i < 50000; i++) {
        const redbin_value *key = redbin_new_integer(graph, i);
        redbin_put(graph, i % 20 ? after : redbin_new_map(graph), key, key);
        redbin_put(graph, before, key, key);
    }
    ck_assert_uint_eq(redbin_length(exact_patch(before, after)), 2500);
}

START_TEST(scattered_edits_of_long_bytes_send_little_else)
{
    enum {
        SIZE = 500000
    };
    static uint8_t old[SIZE], new[SIZE];
    uint64_t seed = 1;
    size_t size = 0;
    for (size_t i = 0; i < SIZE; i++) {
        old[i] = (uint8_t)('a' + random_below(&seed, 26));
        if (i % 5000 >= (i % 50000 < 5000 ? 1000 : 3))
            new[size++] = i % 5000 == 2500 ? '!' : old[i];
    }
    const redbin_value *patch =
        exact_patch(redbin_new_binary(graph, old, SIZE), redbin_new_binary(graph, new, size));
    ck_assert_uint_lt(strlen(redbin_mold(graph, patch)), 200 * 25);
}

START_TEST(one_pixel_is_one_step)
{
    uint8_t pixels[40 * 40 * 4] = {0};
    const redbin_value *before = redbin_new_image(graph, 40, 40, pixels);
    memcpy(pixels + 4, (uint8_t[]){3, 2, 1, 255}, 4);
    assert_patch(before, redbin_new_image(graph, 40, 40, pixels), "[[set [2] 1.2.3.0]]");
}

START_TEST(a_value_that_changed_throughout_is_set_whole)
{
    const redbin_value *before = redbin_new_block(graph), *after = redbin_new_block(graph);
    for (int i = 0; i < 1000; i++) {
        redbin_append(graph, before, redbin_pack(graph, "[i]", i));
        redbin_append(graph, after, redbin_pack(graph, "[i]", -1 - i));
    }
    ck_assert_uint_eq(redbin_length(exact_patch(before, after)), 1);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("making patches");
    TCase *tests = suite_case(suite, "make");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, says_the_change_in_the_fewest_steps, 0,
                        sizeof examples / sizeof *examples);
    tcase_add_test(tests, a_shared_series_is_changed_once);
    tcase_add_test(tests, a_change_of_sharing_sets_only_what_shares);
    tcase_add_test(tests, an_object_with_bound_words_is_changed_in_place);
    tcase_add_test(tests, a_cycle_does_not_stop_a_small_patch);
    tcase_add_test(tests, scattered_edits_of_a_long_block_take_a_step_each);
    tcase_add_test(tests, many_keys_leave_a_large_map_in_one_pass);
    tcase_add_test(tests, scattered_edits_of_long_bytes_send_little_else);
    tcase_add_test(tests, one_pixel_is_one_step);
    tcase_add_test(tests, a_value_that_changed_throughout_is_set_whole);
    return suite;
}
