#include "tests/support/suite.h"

#include <redbin.h>

#include <stdio.h>

static redbin_graph *graph;
static redbin_error error;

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
    const redbin_value *value = redbin_load(graph, text, &error);
    ck_assert_msg(value, "%s: %s", text, error.message);
    return value;
}

START_TEST(packs_every_letter)
{
    const redbin_value *value = redbin_pack(graph, "[_ b i f t c s S w y v #[name:s tags: [w]] []]",
                                            true, -7, 2.5, 90.0, 0x17E, "žluť", "a\0b", (size_t)3,
                                            "pong", "\x01\xFF", (size_t)2, load("3x4"), "Ada", "x");
    ck_assert_str_eq(redbin_mold(graph, value),
                     "[#(none) #(true) -7 2.5 0:01:30 #\"ž\" \"žluť\" \"a^@b\" pong #{01FF} 3x4 "
                     "#[name: \"Ada\" tags: [x]] []]");
    ck_assert_str_eq(redbin_mold(graph, redbin_pack_items(graph, "i s", 1, "a")), "[1 \"a\"]");
    ck_assert_str_eq(redbin_mold(graph, redbin_pack_items(graph, "")), "[]");
}

START_TEST(a_value_of_another_graph_is_copied)
{
    redbin_graph *other = redbin_graph_new();
    const redbin_value *foreign = redbin_load(other, "[a \"b\"]", NULL);
    const redbin_value *bare = redbin_pack(graph, "v", foreign);
    const redbin_value *nested = redbin_pack(graph, "[v]", foreign);
    redbin_graph_free(other);
    ck_assert_str_eq(redbin_mold(graph, bare), "[a \"b\"]");
    ck_assert_str_eq(redbin_mold(graph, nested), "[[a \"b\"]]");
}

START_TEST(a_bad_argument_fails_the_pack)
{
    ck_assert_ptr_null(_i ? redbin_pack(graph, "[i s]", 1, "\xFF")
                          : redbin_pack(graph, "[v]", NULL));
    ck_assert_int_eq(redbin_graph_error(graph)->status, REDBIN_MISUSE);
}

static const char *const bad_formats[] = {
    "",      "q",
    "[_",    "_]",
    "_ _",   "#_",
    "#[_]",  "#[a:]",
    "[* _]", "[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]"};

START_TEST(a_bad_format_is_misuse)
{
    ck_assert_ptr_null(redbin_pack(graph, bad_formats[_i]));
    ck_assert_int_eq(redbin_graph_error(graph)->status, REDBIN_MISUSE);

    char optional[128];
    snprintf(optional, sizeof optional, "[| #[a: %s]]", bad_formats[_i]);
    ck_assert(!redbin_unpack(graph, load("[]"), &error, optional));
    ck_assert_int_eq(error.status, REDBIN_MISUSE);
}

START_TEST(unpacks_every_letter)
{
    bool logic = false;
    int32_t integer = 0;
    double number = 0, seconds = 0;
    uint32_t character = 0;
    const char *file = NULL, *sized = NULL, *word = NULL, *name = NULL;
    const uint8_t *bytes = NULL;
    size_t text_size = 0, byte_count = 0;
    const redbin_value *any = NULL;
    ck_assert(redbin_unpack_items(
        graph,
        load("#(none) #(true) 7 50% 0:01 #\"ž\" %ž.txt \"a^@b\" x: #{01FF} 3x4 #[z: 1 N: \"Ada\"]"),
        &error, "_ b i f t c s S w y v #[n: s]", &logic, &integer, &number, &seconds, &character,
        &file, &sized, &text_size, &word, &bytes, &byte_count, &any, &name));
    ck_assert(logic && integer == 7 && number == 0.5 && seconds == 60 && character == 0x17E);
    ck_assert_str_eq(file, "ž.txt");
    ck_assert_uint_eq(text_size, 3);
    ck_assert_mem_eq(sized, "a\0b", 4);
    ck_assert_str_eq(word, "x");
    ck_assert_uint_eq(byte_count, 2);
    ck_assert_mem_eq(bytes, "\x01\xFF", 2);
    ck_assert_int_eq(redbin_get_pair(any).y, 4);
    ck_assert_str_eq(name, "Ada");
}

START_TEST(absent_optional_values_keep_their_defaults)
{
    int32_t n[6] = {-1, -1, -1, -1, -1, -1};
    const char *text = "default";
    size_t size = 7;
    ck_assert(redbin_unpack(graph, load("[[1 #(none)] make object! [a: 3] 5 more items]"), &error,
                            "[[i | i S [i]] #[a: i | b: i] i *]", n, n + 1, &text, &size, n + 2,
                            n + 3, n + 4, n + 5));
    ck_assert_mem_eq(n, ((int32_t[]){1, -1, -1, 3, -1, 5}), sizeof n);
    ck_assert_str_eq(text, "default");
    ck_assert_uint_eq(size, 7);
}

static const struct {
    const char *text, *format, *message;
} mismatches[] = {
    {"[1 \"a\"]", "i i", "item 2: expected integer!, got string!"},
    {"[a]", "f", "item 1: expected number!, got word!"},
    {"[1.5]", "i", "item 1: expected integer!, got float!"},
    {"[1]", "f f", "expected 2 items, got 1"},
    {"[1 2]", "f", "expected 1 item, got 2"},
    {"[]", "f | f", "expected at least 1 item, got 0"},
    {"[1 2 3]", "f | f", "expected at most 2 items, got 3"},
    {"[1 x]", "f | f", "item 2: expected number!, got word!"},
    {"[[1 [2]]]", "[i [i i]]", "item 1/2: expected 2 items, got 1"},
    {"[#[size: [1 x]]]", "#[size: [i i]]", "item 1/size/2: expected integer!, got word!"},
    {"[#[a: 1]]", "#[b: i]", "item 1: missing key b"},
    {"[a/b]", "[w w]", "item 1: expected block!, got path!"},
    {"[\"a^@b\"]", "s", "item 1: expected text without a NUL character"},
    {"[\"^(D800)\"]", "s", "item 1: expected text without half a surrogate pair"},
    {"5", "i", "expected block!, got integer!"},
};

START_TEST(a_mismatch_names_the_place)
{
    ck_assert(!redbin_unpack_items(graph, load(mismatches[_i].text), &error, mismatches[_i].format,
                                   NULL, NULL, NULL));
    ck_assert_int_eq(error.status, REDBIN_MISMATCH);
    ck_assert_str_eq(error.message, mismatches[_i].message);
}

START_TEST(no_value_is_a_mismatch)
{
    ck_assert(!redbin_unpack(graph, NULL, &error, "v", NULL));
    ck_assert_int_eq(error.status, REDBIN_MISMATCH);
    ck_assert(!redbin_unpack_items(graph, NULL, NULL, ""));
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("pack");
    TCase *tests = suite_case(suite, "pack");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, packs_every_letter);
    tcase_add_test(tests, a_value_of_another_graph_is_copied);
    tcase_add_loop_test(tests, a_bad_argument_fails_the_pack, 0, 2);
    tcase_add_loop_test(tests, a_bad_format_is_misuse, 0, sizeof bad_formats / sizeof *bad_formats);
    tcase_add_test(tests, unpacks_every_letter);
    tcase_add_test(tests, absent_optional_values_keep_their_defaults);
    tcase_add_loop_test(tests, a_mismatch_names_the_place, 0,
                        sizeof mismatches / sizeof *mismatches);
    tcase_add_test(tests, no_value_is_a_mismatch);
    return suite;
}
