/* Building, reading, comparing and copying values. */
#include "tests/support/payloads.h"

#include <math.h>
#include <stdalign.h>
#include <stdio.h>
#include <string.h>

#define g test_graph

static const redbin_value *red(const char *text)
{
    redbin_error error;
    const redbin_value *value = redbin_load(g, text, &error);
    ck_assert_msg(value, "%s", error.message);
    return value;
}

#define assert_molds(value, text) ck_assert_str_eq(redbin_mold(g, value), text)

#define assert_refused(value, cause)                                       \
    do {                                                                   \
        ck_assert_ptr_null(value);                                         \
        const char *message = redbin_graph_error(g)->message;              \
        ck_assert_msg(strstr(message, cause), "the cause is %s", message); \
        redbin_graph_reset(g);                                             \
    } while (0)

START_TEST(text_goes_in_and_out_as_utf8_in_the_narrowest_unit)
{
    static const char *const texts[] = {"", "plain", "größe", "žluť", "ok 🦀"};
    static const unsigned widths[] = {1, 1, 1, 2, 4};
    for (size_t i = 0; i < 5; i++) {
        size_t size;
        const redbin_value *string = redbin_new_string(g, texts[i]);
        ck_assert_str_eq(redbin_get_text(g, string, &size), texts[i]);
        ck_assert_uint_eq(size, strlen(texts[i]));
        ck_assert_uint_eq(redbin_get_units(string).width, widths[i]);
    }
    const redbin_value *wide = redbin_new_units(
        g, REDBIN_FILE, (redbin_units){(const uint8_t *)"a\0\0\0\x7E\1\0\0", 2, 4});
    ck_assert_uint_eq(redbin_get_units(wide).width, 2);
    ck_assert_str_eq(redbin_get_text(g, wide, NULL), "až");
    wide = redbin_new_units(g, REDBIN_STRING, (redbin_units){(const uint8_t *)"\0\xD8", 1, 2});
    assert_refused(redbin_get_text(g, wide, NULL), "surrogate");
}
END_TEST

START_TEST(only_values_that_red_can_hold_are_made)
{
    static const char *const not_utf8[] = {
        "\x80", "\xC0\x80", "\xE0\x80\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xC3", "\xC3("};
    for (size_t i = 0; i < sizeof not_utf8 / sizeof *not_utf8; i++)
        assert_refused(redbin_new_string(g, not_utf8[i]), "not UTF-8");
    const uint8_t *ones = (const uint8_t *)"\xFF\xFF\xFF\xFF";
    assert_refused(redbin_new_string(g, NULL), "NULL");
    assert_refused(redbin_new_word(g, ""), "empty");
    assert_refused(redbin_new_text(g, REDBIN_WORD, "a\0b", 3), "NUL");
    assert_refused(redbin_new_text(g, REDBIN_BLOCK, "a", 1), "string or a word");
    assert_refused(redbin_new_units(g, REDBIN_STRING, (redbin_units){ones, 1, 4}), "U+10FFFF");
    assert_refused(redbin_new_units(g, REDBIN_STRING, (redbin_units){ones, 1, 3}), "units");
    assert_refused(redbin_new_binary(g, ones, (size_t)1 << 31), "2 GiB");
    assert_refused(redbin_new_char(g, 0x110000), "code point");
    assert_refused(redbin_new_datatype(g, 13), "datatype");
    assert_refused(redbin_new_tuple(g, (redbin_tuple){.size = 2}), "3 to 12");
    assert_refused(redbin_new_date(g, (redbin_date){.year = 2100, .month = 2, .day = 29}),
                   "day 29");
    assert_refused(redbin_new_date(g, (redbin_date){2000, 1, 1, true, 7, 0}), "zone");
    assert_refused(redbin_new_date(g, (redbin_date){2000, 1, 1, true, 0, NAN}), "time");
    assert_refused(redbin_new_money(g, (redbin_money){.fractions = 100000}), "digits");
    assert_refused(redbin_new_money(g, (redbin_money){.currency = 171}), "currency");
    assert_refused(redbin_new_vector(g, REDBIN_PERCENT, (redbin_units){ones, 1, 4}), "unit");
    assert_refused(redbin_new_vector(g, REDBIN_CHAR, (redbin_units){ones, 1, 4}), "U+10FFFF");
    assert_refused(redbin_new_list(g, REDBIN_MAP, 0), "no block");
    assert_refused(redbin_new_list(g, REDBIN_BLOCK, SIZE_MAX), "more than");
    assert_refused(redbin_new_error(g, -1), "code");
    assert_refused(redbin_set(g, redbin_new_error(g, 800), "other", red("1")), "no field");
    assert_refused(redbin_put(g, redbin_new_map(g), red("[]"), red("1")), "as a key");
    assert_refused(redbin_append(g, red("1"), red("1")), "not integer!");
    assert_refused(redbin_as(g, REDBIN_BINARY, red("{a}")), "cannot be seen as binary!");
    assert_refused(redbin_as(g, REDBIN_WORD, red("#(issue! {})")), "cannot be empty");
    assert_refused(redbin_skip(g, red("#[]"), 1), "a series");
    assert_refused(redbin_bind(g, red("b"), red("make object! [a: 1]")), "no word b");
    assert_refused(redbin_new_function(g, red("[a A]"), red("[]")), "twice");
    assert_refused(redbin_new_function(g, red("[1]"), red("[]")), "spec");
    assert_refused(redbin_new_op(g, red("make function! [[a /b c] []]")), "two arguments");
    assert_refused(redbin_graph_alloc(g, SIZE_MAX), "out of memory");
}
END_TEST

START_TEST(the_first_error_sticks_and_null_is_taken_everywhere)
{
    const redbin_value *block = redbin_append(g, redbin_new_block(g), redbin_new_char(g, 1 << 30));
    ck_assert_ptr_null(redbin_set(g, redbin_new_map(g), "key", block));
    ck_assert_ptr_nonnull(redbin_load(g, "[a read leaves it]", NULL));
    assert_refused(block, "code point");
    ck_assert_ptr_null(redbin_graph_error(g));

    ck_assert_ptr_null(redbin_append(NULL, redbin_new_block(NULL), redbin_new_none(NULL)));
    ck_assert_int_eq(redbin_graph_error(NULL)->status, REDBIN_NO_MEMORY);
    const redbin_value *others[] = {NULL, redbin_new_none(g)};
    for (size_t i = 0; i < 2; i++) {
        const redbin_value *v = others[i];
        ck_assert(!redbin_at(v, 0) && !redbin_key_at(v, 0) && !redbin_field_at(v, 0) &&
                  !redbin_get(v, "a") && !redbin_select(v, v) && !redbin_length(v) &&
                  !redbin_head(v));
        ck_assert(!redbin_get_float(v) && !redbin_get_pair(v).x && !redbin_get_tuple(v).size &&
                  !redbin_get_date(v).day && !redbin_get_money(v).units &&
                  !redbin_get_units(v).data);
        ck_assert(!redbin_get_text(g, v, NULL) && !redbin_get_bytes(v, NULL) &&
                  !redbin_get_binding(v) && !redbin_get_spec(v) && !redbin_shares(v, v) &&
                  !redbin_is_named(v, "a"));
    }
    redbin_buffer out = {0};
    redbin_error error;
    ck_assert(!redbin_write_block(others, 2, NULL, &out, &error) && error.status == REDBIN_MISUSE);
    ck_assert(!redbin_write(NULL, NULL, &out, &error) && error.status == REDBIN_MISUSE);
    ck_assert(!redbin_write(others[1], &(redbin_write_options){.format = 99}, &out, NULL));
    ck_assert_ptr_null(redbin_read(NULL, "1", 1, NULL, NULL));
}
END_TEST

START_TEST(a_value_stays_what_it_was_while_its_container_changes)
{
    const redbin_value *map = red("#[k: 1]"), *block = red("[1]");
    const redbin_value *old = redbin_get(map, "k"), *first = redbin_at(block, 0);
    const redbin_value *rest = redbin_skip(g, block, 1);
    for (int32_t i = 2; i < 5000; i++) {
        redbin_set(g, map, "k", redbin_new_integer(g, i));
        redbin_append(g, block, redbin_get(map, "k"));
    }
    ck_assert(redbin_get_integer(old) == 1 && redbin_get_integer(first) == 1);
    ck_assert_uint_eq(redbin_length(map), 1);
    ck_assert_int_eq(redbin_get_integer(redbin_at(rest, 4997)), 4999);
    ck_assert_uint_eq((uintptr_t)redbin_graph_alloc(g, 3) % alignof(max_align_t), 0);
}
END_TEST

START_TEST(objects_of_one_class_grow_apart)
{
    redbin_buffer payload =
        payload_write(red("[make object! [a: 1] make object! [a: 2]]"), REDBIN_FORMAT_DEFAULT);
    const redbin_value *both = payload_read(g, payload);
    redbin_set(g, redbin_at(both, 0), "b", red("3"));
    redbin_set(g, redbin_at(both, 1), "c", red("4"));
    redbin_set(g, redbin_at(both, 1), "A", red("5"));
    ck_assert(redbin_equal(both, red("[make object! [a: 1 b: 3] make object! [a: 5 c: 4]]")));
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(lookups_ignore_case_but_an_exact_match_wins)
{
    const redbin_value *map = red("#[name: 1 Name: 2 \"žluť\" 3 4 5 /r 6 1.2.3 7]");
    for (int32_t i = 0; i < _i * 100; i++)
        redbin_put(g, map, redbin_new_integer(g, 100 + i), redbin_new_none(g));
    assert_molds(redbin_get(map, "Name"), "2");
    assert_molds(redbin_get(map, "NAME"), "1");
    assert_molds(redbin_get(map, "ŽLUŤ"), "3");
    assert_molds(redbin_select(map, red("'Name")), "2");
    assert_molds(redbin_select(map, red("4")), "5");
    assert_molds(redbin_select(map, red("1.2.3")), "7");
    ck_assert(!redbin_select(map, red("4.0")) && !redbin_select(map, red("r")) &&
              !redbin_select(map, red("{name}")) && !redbin_get(map, "nam") &&
              !redbin_get(map, "\xFF"));
    assert_molds(redbin_get(red("[1 K 2 \"k\" 3 last]"), "k"), "3");
    assert_molds(redbin_get(red("[1 K 2]"), "k"), "2");
    ck_assert_ptr_null(redbin_get(red("[last]"), "last"));
    ck_assert(redbin_is_named(red("Größe:"), "GRÖßE") && !redbin_is_named(red("ab"), "a") &&
              !redbin_is_named(red("a"), "a "));
}
END_TEST

/* redbin_set has a short way for small maps, which must do what redbin_put does. */
START_TEST(setting_a_name_is_putting_its_word)
{
    static const char *const starts[] = {"#[]", "#[a: 1 /b 2 \"c\" 3 #d 4]"};
    static const char *const stems[] = {"a", "A", "b", "c", "d", "ab", "é", "É"};
    uint64_t seed = (uint64_t)_i + 1;
    const redbin_value *by_set = red(starts[_i % 2]), *by_put = red(starts[_i % 2]);
    for (int32_t i = 0; i < 60; i++) {
        char name[8];
        snprintf(name, sizeof name, "%s%.0u", stems[random_below(&seed, 8)],
                 random_below(&seed, 4));
        const redbin_value *value = i % 2 ? redbin_new_integer(g, i) : redbin_new_none(g);
        redbin_set(g, by_set, name, value);
        redbin_put(g, by_put, redbin_new_word(g, name), value);
        ck_assert(redbin_identical(by_set, by_put));
        ck_assert(redbin_identical(redbin_get(by_set, name), redbin_get(by_put, name)));
    }
}
END_TEST

START_TEST(case_folds_as_in_red)
{
    static const uint32_t pairs[][2] = {{'a', 'A'},         {'{', '{'},        {0xB5, 0x39C},
                                        {0xDF, 'S'},        {0xF7, 0xF7},      {0x101, 0x100},
                                        {0x102, 0x102},     {0x3C2, 0x3A3},    {0x44F, 0x42F},
                                        {0x10428, 0x10400}, {0x1F980, 0x1F980}};
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        ck_assert_uint_eq(redbin_fold_case(pairs[i][0]), pairs[i][1]);
}
END_TEST

static const struct {
    const char *a, *b;
    bool equal;
} comparisons[] = {
    {"[a 1.#NaN 0.0]", "[A\n1.#NaN -0.0]", true},
    {"#[a: 1 b: 2]", "#[B: 2 a: 1]", true},
    {"#[a: 1 A: 2]", "#[A: 2 a: 1]", true},
    {"#[a: 1 A: 1]", "#[a: 1 b: 1]", false},
    {"#[\"a\" 1]", "#[\"A\" 1]", false},
    {"\"a\"", "\"A\"", false},
    {"\"a\"", "%a", false},
    {"1", "1.0", false},
    {"$1", "-$1", false},
    {"1.2.3", "1.2.3.0", false},
    {"[1 [2]]", "[1 [3]]", false},
    {"1-Jan-2020/1:00+01:00", "1-Jan-2020/0:00", false},
    {"make object! [a: 1]", "make object! [b: 1]", false},
    {"make vector! [1.#NaN 0.0]", "make vector! [1.#NaN -0.0]", true},
    {"make vector! [integer! 8 [1]]", "make vector! [1]", false},
    {"make image! 1x2", "make image! 2x1", false},
    {"make bitset! #{FF}", "make bitset! [not #{00}]", false},
};

START_TEST(equality_follows_its_rules)
{
    for (size_t i = 0; i < sizeof comparisons / sizeof *comparisons; i++) {
        const redbin_value *a = red(comparisons[i].a), *b = red(comparisons[i].b);
        ck_assert_msg(redbin_equal(a, b) == comparisons[i].equal &&
                          redbin_equal(b, a) == comparisons[i].equal,
                      "%s", comparisons[i].a);
    }
    ck_assert(redbin_equal(redbin_skip(g, red("{🦀ab}"), 1), red("{ab}")));
    ck_assert(redbin_equal(NULL, NULL) && !redbin_equal(red("1"), NULL));

    const redbin_value *once = red("[1]"), *twice = red("[1 [1]]"), *other = red("[1 [2]]");
    redbin_append(g, once, once);
    redbin_append(g, redbin_at(twice, 1), twice);
    redbin_append(g, redbin_at(other, 1), other);
    ck_assert(redbin_equal(once, twice) && !redbin_equal(once, other));
}
END_TEST

/* The second round has enough keys for an index. */
START_TEST(a_key_is_found_whatever_its_nan_or_its_idle_zone)
{
    const redbin_value *pairs[][2] = {
        {redbin_new_float(g, -NAN), red("1.#NaN")},
        {redbin_new_point2d(g, 1, -NAN), red("(1, 1.#NaN)")},
        {redbin_new_date(g, (redbin_date){.year = 2000, .month = 1, .day = 2, .zone_minutes = 60}),
         red("2-Jan-2000")},
    };
    const redbin_value *map = redbin_new_map(g);
    for (int32_t i = 0; i < _i * 20; i++)
        redbin_put(g, map, redbin_new_float(g, i), red("0"));
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        ck_assert(redbin_put(g, map, pairs[i][0], red("1")));
        ck_assert_int_eq(redbin_get_integer(redbin_select(map, pairs[i][1])), 1);
    }
    ck_assert(!redbin_select(map, red("2-Jan-2000/0:00")) && !redbin_select(map, red("(1, 2)")));
    ck_assert(redbin_equal(map, red(redbin_mold(g, map))));
}
END_TEST

START_TEST(a_value_of_another_graph_is_copied_in)
{
    redbin_graph *other = redbin_graph_new();
    const redbin_value *foreign = redbin_load(other, "[\"text\" make function! [[a] [a]]]", NULL);
    const redbin_value *block = redbin_append(g, redbin_new_block(g), foreign);
    ck_assert_ptr_null(redbin_append(g, foreign, block));
    ck_assert_ptr_nonnull(strstr(redbin_graph_error(g)->message, "another graph"));
    redbin_graph_free(other);
    ck_assert(redbin_graph_holds_code(g));
    assert_molds(block, "[[\"text\" make function! [[a][a]]]]");
    redbin_graph_reset(g);
    ck_assert(!redbin_graph_holds_code(g) && redbin_graph_size(g) == 0);
}
END_TEST

START_TEST(views_share_their_buffer)
{
    const redbin_value *block = red("[a b c]");
    const redbin_value *path = redbin_as(g, REDBIN_PATH, redbin_skip(g, block, 1));
    assert_molds(path, "b/c");
    size_t count;
    ck_assert_ptr_eq(redbin_get_items(path, &count)[1], redbin_at(block, 2));
    ck_assert(count == 2 && redbin_get_items(red("[]"), NULL) &&
              !redbin_get_items(red("#[]"), NULL));
    ck_assert(redbin_shares(block, path) && redbin_head(path) == 1);
    ck_assert_uint_eq(redbin_head(redbin_skip(g, path, PTRDIFF_MAX)), 3);
    ck_assert_uint_eq(redbin_head(redbin_skip(g, path, PTRDIFF_MIN)), 0);
    ck_assert(redbin_starts_line(redbin_with_line(g, path, true)) && !redbin_starts_line(path));
    const redbin_value *hash = redbin_as(g, REDBIN_HASH, path);
    ck_assert(redbin_equal(hash, red("make hash! [b c]")) && !redbin_shares(hash, block));
}
END_TEST

START_TEST(a_function_binds_a_copy_of_its_body)
{
    const redbin_value *body = red("[a (b/A) c]");
    const redbin_value *function = redbin_new_function(g, red("[\"doc\" a [any-type!] /b]"), body);
    const redbin_value *path = redbin_at(redbin_at(redbin_get_body(function), 1), 0);
    ck_assert(redbin_shares(redbin_get_binding(redbin_at(path, 1)), function));
    ck_assert_ptr_null(redbin_get_binding(redbin_at(redbin_get_body(function), 2)));
    ck_assert_ptr_null(redbin_get_binding(redbin_at(body, 0)));
    ck_assert_str_eq(redbin_field_at(function, 1), "b");

    const redbin_value *object = red("make object! [a: 1]");
    const redbin_value *self = redbin_bind(g, red("self"), object);
    ck_assert(redbin_shares(redbin_get_binding(redbin_as(g, REDBIN_GET_WORD, self)), object));
    ck_assert_ptr_null(redbin_get_binding(redbin_as(g, REDBIN_ISSUE, self)));
}
END_TEST

START_TEST(types_typesets_currencies_and_formats_have_names)
{
    ck_assert_int_eq(redbin_type_named("POINT2D!"), REDBIN_POINT2D);
    ck_assert(!redbin_type_named("number!") && !redbin_type_name(13) && !redbin_type_name(200));
    redbin_typeset set = {{0}};
    ck_assert(redbin_typeset_add_named(&set, "number!") && redbin_typeset_add_named(&set, "ipv6!"));
    ck_assert(!redbin_typeset_add_named(&set, "number"));
    set = redbin_get_typeset(redbin_new_typeset(g, set));
    ck_assert(redbin_typeset_has(&set, REDBIN_PERCENT) && redbin_typeset_has(&set, REDBIN_IPV6));
    ck_assert(!redbin_typeset_has(&set, REDBIN_MONEY));
    ck_assert(redbin_type_is_block(REDBIN_HASH) && !redbin_type_is_path(REDBIN_HASH) &&
              redbin_type_is_word(REDBIN_ISSUE) && redbin_type_is_code(REDBIN_OP));
    ck_assert(redbin_currency_named("eur") == 47 && !redbin_currency_named("EURO"));
    ck_assert_str_eq(redbin_currency_name(170), "ZMW");
    ck_assert_str_eq(redbin_format_name(redbin_format_named("Compact")), "compact");
    ck_assert_int_eq(redbin_format_detect("REDBIN\2\5", 8), REDBIN_FORMAT_COMPACT);
    ck_assert_int_eq(redbin_format_detect("REDBIN\1\5", 8), REDBIN_FORMAT_V1);
    ck_assert_int_eq(redbin_format_detect("REDBINS", 7), REDBIN_FORMAT_RED);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("values");
    TCase *tests = graph_case(suite, "values");
    tcase_add_test(tests, text_goes_in_and_out_as_utf8_in_the_narrowest_unit);
    tcase_add_test(tests, only_values_that_red_can_hold_are_made);
    tcase_add_test(tests, the_first_error_sticks_and_null_is_taken_everywhere);
    tcase_add_test(tests, a_value_stays_what_it_was_while_its_container_changes);
    tcase_add_test(tests, objects_of_one_class_grow_apart);
    tcase_add_loop_test(tests, lookups_ignore_case_but_an_exact_match_wins, 0, 2);
    tcase_add_loop_test(tests, setting_a_name_is_putting_its_word, 0, 8);
    tcase_add_test(tests, case_folds_as_in_red);
    tcase_add_test(tests, equality_follows_its_rules);
    tcase_add_loop_test(tests, a_key_is_found_whatever_its_nan_or_its_idle_zone, 0, 2);
    tcase_add_test(tests, a_value_of_another_graph_is_copied_in);
    tcase_add_test(tests, views_share_their_buffer);
    tcase_add_test(tests, a_function_binds_a_copy_of_its_body);
    tcase_add_test(tests, types_typesets_currencies_and_formats_have_names);
    return suite;
}
