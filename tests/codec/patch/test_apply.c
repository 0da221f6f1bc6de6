#include "tests/support/suite.h"

#include <redbin.h>

#include <stdio.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

static redbin_graph *graph, *other;
static redbin_error error;

static void set_up(void)
{
    graph = redbin_graph_new();
    other = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
    redbin_graph_free(other);
}

static const redbin_value *load(redbin_graph *into, const char *text)
{
    const redbin_value *value = redbin_load(into, text, &error);
    ck_assert_msg(value, "%s: %s", text, error.message);
    return value;
}

static const char *patched(const redbin_value *value, const char *patch)
{
    value = redbin_patch_apply(graph, value, load(other, patch), &error);
    ck_assert_msg(value, "%s", error.message);
    return redbin_mold(other, value);
}

static const char *const examples[][3] = {
    {"#[state: open orders: [1 2 #[total: $5]] log: [] count: 1]",
     "[[test [state] open] [set [orders 3 total] $7] [append [log] [\"paid\"]] [add [count] 1]]",
     "#[state: open orders: [1 2 #[total: $7]] log: [\"paid\"] count: 2]"},
    {"1", "[[set [] [2]] [append [] [3]]]", "[2 3]"},
    {"#[a: 1]", "[[set [A] 2] [set [b] 3] [set [\"a\"] 4] [set [1] 5]]",
     "#[a: 2 b: 3 \"a\" 4 1 5]"},
    {"#[a: 1 A: 2]", "[[set [A] 3] [remove [a]] [add [a] 1]]", "#[A: 4]"},
    {"#[a: 1 b: 2]", "[[remove [a]] [set [a] 1]]", "#[b: 2 a: 1]"},
    {"make object! [a: 1]", "[[set [A] 2]]", "make object! [a: 2]"},
    {"[x: 1 y 2 Y 3]", "[[set [x] 5] [add [Y] 1] [insert [x] [0]]]", "[x: 0 5 y 3 Y 3]"},
    {"[1 2 3]", "[[insert [4] [4]] [insert [1] (0)] [remove [2] 2] [remove [4] 0]]", "[0 3 4]"},
    {"\"abc\"", "[[set [1] #\"ž\"] [insert [2] \"🦀\"] [remove [3]] [append [] %d]]",
     "\"ž🦀cd\""},
    {"#{0102}", "[[add [1] 254] [append [] #{03}] [test [3] 3]]", "#{FF0203}"},
    {"make vector! [1 2]", "[[add [1] -3] [append [] make vector! [3]]]", "make vector! [-2 2 3]"},
    {"[1 1 1.5 50% 0:00:02 1]",
     "[[add [1] 1.5] [add [2] 50%] [add [3] 0:00:02] [add [4] 1] [add [5] 1] [add [6] $1.5]]",
     "[2.5 1.5 0:00:03.5 150% 0:00:03 $2.50]"},
    {"[$1.25 USD$1 -$1 $1]", "[[add [1] -$2.5] [add [2] $0.99999] [add [3] 1] [add [4] 2.675]]",
     "[-$1.25 USD$1.99999 $0 $3.675]"},
    /* As JSON spells them. */
    {"#[a: [k 1] \"b\" 2]",
     "[[\"add\" [\"a\" \"k\"] 1] [\"set\" [\"b\"] 3] [\"set\" [\"c\"] 4] [\"set\" [\"d e\"] 5]]",
     "#[a: [k 2] \"b\" 3 c: 4 \"d e\" 5]"},
};

START_TEST(steps_do_what_they_say)
{
    ck_assert_str_eq(patched(load(graph, examples[_i][0]), examples[_i][1]), examples[_i][2]);
}

static const struct {
    const char *patch;
    redbin_status status;
    const char *message;
} refusals[] = {
    {"5", REDBIN_MALFORMED, "a patch is a block of steps"},
    {"[set [n] 1]", REDBIN_MALFORMED, "step 1: set is not a block that starts with set, insert"},
    {"[[test [n] 0] [move [n] 1]]", REDBIN_MALFORMED, "step 2: [move [n] 1] is not a block"},
    {"[[set n 1]]", REDBIN_MALFORMED, "step 1, set n: set takes a path, which is a block, and"},
    {"[[set [n] 1 2]]", REDBIN_MALFORMED, "step 1, set [n]: set takes"},
    {"[[remove [b 1] -1]]", REDBIN_MALFORMED, "step 1, remove [b 1]: remove takes"},
    {"[[append [b] 1]]", REDBIN_MALFORMED, "step 1, append [b]: append takes"},
    {"[[add [n] \"1\"]]", REDBIN_MALFORMED, "step 1, add [n]: add takes"},
    {"[[set [n] 0] [set [x y] 1]]", REDBIN_MISMATCH, "step 2, set [x y]: the map! has no x"},
    {"[[set [b 3] 1]]", REDBIN_MISMATCH,
     "step 1, set [b 3]: the block! of length 2 has no position 3"},
    {"[[insert [b 0] [1]]]", REDBIN_MISMATCH, "step 1, insert [b 0]: the block! of length 2"},
    {"[[set [b k] 1]]", REDBIN_MISMATCH, "step 1, set [b k]: nothing comes after k"},
    {"[[set [o z] 1]]", REDBIN_MISMATCH, "step 1, set [o z]: the object! has no z"},
    {"[[set [n 1] 1]]", REDBIN_MISMATCH, "step 1, set [n 1]: the integer! has no 1"},
    {"[[set [[]] 1]]", REDBIN_MISMATCH, "step 1, set [[]]: the map! has no []"},
    {"[[set [s 1] 1]]", REDBIN_MISMATCH, "step 1, set [s 1]: 1 cannot be an element"},
    {"[[remove [x]]]", REDBIN_MISMATCH, "step 1, remove [x]: the map! has no x"},
    {"[[remove [n] 2]]", REDBIN_MISMATCH, "step 1, remove [n]: the keys of a map! are removed"},
    {"[[remove []]]", REDBIN_MISMATCH, "step 1, remove []: the path must end in a position"},
    {"[[remove [o a]]]", REDBIN_MISMATCH, "step 1, remove [o a]: the object! there is not a"},
    {"[[remove [b 2] 2]]", REDBIN_MISMATCH, "step 1, remove [b 2]: the block! has 1 items"},
    {"[[append [s] [1]]]", REDBIN_MISMATCH, "step 1, append [s]: the string! there cannot take"},
    {"[[add [s] 1]]", REDBIN_MISMATCH, "step 1, add [s]: nothing can be added to the string!"},
    {"[[add [n] 1]]", REDBIN_MISMATCH, "step 1, add [n]: the sum overflows an integer!"},
    {"[[add [o a] 1e308]]", REDBIN_MISMATCH, "step 1, add [o a]: the sum overflows a float!"},
    {"[[add [m] $99999999999999999]]", REDBIN_MISMATCH, "step 1, add [m]: the sum overflows"},
    {"[[add [m] USD$1]]", REDBIN_MISMATCH, "step 1, add [m]: the currencies differ"},
    {"[[add [m] 0.000001]]", REDBIN_MISMATCH, "step 1, add [m]: a money! has at most"},
    {"[[remove [s 1]] [test [s] \"ab\"]]", REDBIN_TEST_FAILED,
     "step 2, test [s]: the value there is not \"ab\""},
    {"[[test [x] 1]]", REDBIN_TEST_FAILED, "step 1, test [x]: the map! has no x"},
};

START_TEST(a_refusal_names_its_step_and_changes_nothing)
{
    const char *text = "#[n: 2147483647 b: [1 k] s: \"ab\" o: make object! [a: 1e308] m: EUR$1]";
    const redbin_value *value = load(graph, text);
    ck_assert(!redbin_patch_apply(graph, value, load(other, refusals[_i].patch), &error));
    ck_assert_msg(strstr(error.message, refusals[_i].message) == error.message, "%s",
                  error.message);
    ck_assert_int_eq(error.status, refusals[_i].status);
    ck_assert(redbin_identical(value, load(other, text)));
    ck_assert(!redbin_graph_error(graph));
}

static const char *const normal_forms[][2] = {
    {"[[test [n] 1] [add [N] 2] [append [b] []] [remove [b 1]]]", "[[set [n] 3] [remove [b 1]]]"},
    {"[[set [new] [1]] [append [new] [2]]]", "[[set [new] [1]] [append [new] [2]]]"},
    {"[[\"set\" [\"n\"] 2]]", "[[set [n] 2]]"},
    {"[[set [n] 1] [set [b] [1 2]]]", "[]"},
    {"[[add [n] 1] [add [n] -1]]", "[]"},
    {"[[append [b] [3]] [remove [b 3]]]", "[]"},
    {"[[remove [b 1]] [set [b] [1 2]]]", "[]"},
    {"[[remove [b]] [set [b] [1 2]]]", "[]"},
    {"[[remove [n]] [set [n] 1]]", "[[remove [n]] [set [n] 1]]"},
};

START_TEST(watchers_get_only_what_changed)
{
    redbin_edit *edit = redbin_edit_begin(graph, load(graph, "#[n: 1 b: [1 2]]"),
                                          load(other, normal_forms[_i][0]), &error);
    ck_assert_str_eq(redbin_mold(other, redbin_edit_patch(edit, other)), normal_forms[_i][1]);
    ck_assert(redbin_edit_changed(edit) == (strlen(normal_forms[_i][1]) > 2));
    redbin_edit_commit(edit);
}

START_TEST(a_shared_series_changes_for_all)
{
    const redbin_value *series = load(graph, "[1 2 3]");
    const redbin_value *value = redbin_pack(graph, "[v v]", series, redbin_skip(graph, series, 2));
    ck_assert_str_eq(patched(value, "[[append [2] [4]] [set [2 1] x]]"), "[[1 2 x 4] [x 4]]");
    ck_assert_str_eq(patched(value, "[[remove [1 2] 3]]"), "[[1] []]");
    ck_assert_str_eq(patched(value, "[[append [1] [5]]]"), "[[1 5] [5]]");
}

START_TEST(many_heads_do_not_slow_many_removals)
{
    const redbin_value *series = redbin_new_block(graph),
                       *value = redbin_pack(graph, "[v]", series);
    const redbin_value *patch = redbin_new_block(other), *removal = load(other, "[remove [1 1]]");
    for (int i = 0; i < 40000; i++) {
        redbin_append(graph, series, redbin_new_integer(graph, i));
        redbin_append(graph, value, redbin_skip(graph, series, 1));
        if (i > 1)
            redbin_append(other, patch, removal);
    }
    ck_assert_msg(redbin_patch_apply(graph, value, patch, &error), "%s", error.message);
    ck_assert_str_eq(redbin_mold(other, redbin_at(value, 1)), "[39999]");
}

START_TEST(a_key_stays_when_a_string_that_it_shares_changes)
{
    const redbin_value *text = load(graph, "\"a\""), *map = redbin_new_map(graph);
    redbin_put(graph, map, text, text);
    ck_assert_str_eq(patched(map, "[[append [\"a\"] \"b\"]]"), "#[\"a\" \"ab\"]");
}

START_TEST(borrowed_input_is_not_written)
{
    redbin_buffer bytes = {0}, saved = {0};
    const char *text = "[\"a string that is long enough to be worth borrowing\"]";
    ck_assert(redbin_write(load(other, text), NULL, &bytes, NULL));
    ck_assert(redbin_buffer_append(&saved, bytes.data, bytes.size));
    const redbin_value *value = redbin_read(graph, bytes.data, bytes.size,
                                            &(redbin_read_options){.borrow_input = true}, NULL);
    ck_assert_str_eq(patched(value, "[[set [1 1] #\"A\"] [remove [1 9] 42]]"), "[\"A string\"]");
    ck_assert_mem_eq(bytes.data, saved.data, bytes.size);
    redbin_buffer_free(&bytes);
    redbin_buffer_free(&saved);
}

START_TEST(edits_are_taken_back_newest_first)
{
    const redbin_value *value = load(graph, "[1 2 3]");
    redbin_edit *first = redbin_edit_begin(graph, value, load(other, "[[remove [2] 2]]"), NULL);
    redbin_edit *second =
        redbin_edit_begin(graph, value, load(other, "[[append [] [[[x]]]]]"), NULL);
    ck_assert_uint_eq(redbin_edit_depth(first), 0);
    ck_assert_uint_eq(redbin_edit_depth(second), 3);
    redbin_edit_rollback(second);
    ck_assert_str_eq(redbin_mold(other, value), "[1]");
    redbin_edit_rollback(first);
    ck_assert_str_eq(redbin_mold(other, value), "[1 2 3]");
}

START_TEST(one_field_of_a_large_value_takes_the_memory_of_one)
{
    const redbin_value *map = redbin_new_map(graph), *log = redbin_new_block(graph);
    for (int i = 0; i < 20000; i++)
        redbin_put(graph, map, redbin_new_integer(graph, i), redbin_new_integer(graph, i));
    redbin_set(graph, map, "log", log);
    const redbin_value *patch = load(other, "[[add [777] 1] [append [log] [1]]]");
    size_t size = redbin_graph_size(graph);
    for (int i = 0; i < 1000; i++)
        redbin_edit_commit(redbin_edit_begin(graph, map, patch, NULL));
    ck_assert_uint_eq(redbin_length(log), 1000);
    ck_assert_uint_lt(redbin_graph_size(graph) - size, 1000 * 128);
}

START_TEST(a_small_patch_cannot_fill_memory)
{
    const redbin_value *series = load(other, "[1]"), *patch = redbin_new_block(other);
    redbin_append(other, patch, redbin_pack(other, "[w [] v]", "set", series));
    for (int i = 0; i < 60; i++)
        redbin_append(other, patch, redbin_pack(other, "[w [] v]", "append", series));
    ck_assert(!redbin_patch_apply(graph, load(graph, "0"), patch, &error));
    ck_assert_int_eq(error.status, REDBIN_OVER_LIMIT);
}

START_TEST(a_path_can_be_followed)
{
    const redbin_value *value = load(graph, "#[a: [k \"xy\"]]");
    ck_assert_ptr_eq(redbin_follow(other, value, load(other, "[]"), NULL), value);
    ck_assert_int_eq(redbin_get_char(redbin_follow(other, value, load(other, "[A k 2]"), NULL)),
                     'y');
    ck_assert(redbin_follow(other, value, load(other, "[\"a\" \"k\"]"), NULL));
    ck_assert(!redbin_follow(other, value, load(other, "[a 3]"), &error));
    ck_assert_int_eq(error.status, REDBIN_MISMATCH);
    ck_assert(!redbin_follow(other, value, load(other, "a"), &error));
    ck_assert_int_eq(error.status, REDBIN_MALFORMED);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("applying patches");
    TCase *tests = suite_case(suite, "apply");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, steps_do_what_they_say, 0, COUNT(examples));
    tcase_add_loop_test(tests, a_refusal_names_its_step_and_changes_nothing, 0, COUNT(refusals));
    tcase_add_loop_test(tests, watchers_get_only_what_changed, 0, COUNT(normal_forms));
    tcase_add_test(tests, a_shared_series_changes_for_all);
    tcase_add_test(tests, many_heads_do_not_slow_many_removals);
    tcase_add_test(tests, a_key_stays_when_a_string_that_it_shares_changes);
    tcase_add_test(tests, borrowed_input_is_not_written);
    tcase_add_test(tests, edits_are_taken_back_newest_first);
    tcase_add_test(tests, one_field_of_a_large_value_takes_the_memory_of_one);
    tcase_add_test(tests, a_small_patch_cannot_fill_memory);
    tcase_add_test(tests, a_path_can_be_followed);
    return suite;
}
