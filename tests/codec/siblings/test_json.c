/* JSON: the mapping, numbers that must not change, refusals and detection. */
#include "tests/codec/siblings/convert.h"

#include <math.h>
#include <string.h>

#define JSON REDBIN_FORMAT_JSON

static const char *json_of(const redbin_value *value)
{
    return (const char *)write_as(JSON, value).data;
}

/* JSON and Red text that each give the other. */
static const char *const both_ways[][2] = {
    {"null", "#(none)"},
    {"[true,false,[],{}]", "[#(true) #(false) [] #[]]"},
    {"[0,-2147483648,2147483647]", "[0 -2147483648 2147483647]"},
    {"[2147483648,-9007199254740992]", "[2147483648.0 -9007199254740992.0]"},
    {"9007199254740993", "[#big-integer \"9007199254740993\"]"},
    {"[-123456789012345678901234567890,7]",
     "[[#big-integer \"-123456789012345678901234567890\"] 7]"},
    {"[0.1,5.0,-0.0,1.0e300,5.0e-324]", "[0.1 5.0 -0.0 1.0e300 5.0e-324]"},
    {"\"a\\u0000b\\n\\\"\\\\é𝄞\"", "\"a^@b^/^\"\\é𝄞\""},
    {"{\"b\":1,\"a\":{\"first name\":2,\"\":3,\"1\":4}}",
     "#[b: 1 a: #[\"first name\" 2 \"\" 3 \"1\" 4]]"},
    {"{\"id\":1,\"ID\":2}", "#[id: 1 ID: 2]"},
    {"[{\"$red\":\"pong\"},\"pong\"]", "[pong \"pong\"]"},
    {"{\"at\":{\"$red\":\"25-Dec-2026\"},\"n\":1}", "#[at: 25-Dec-2026 n: 1]"},
    {"[{\"$red\":\"$1.50\"},{\"$red\":\"3x4\"},{\"$red\":\"a:\"}]", "[$1.50 3x4 a:]"},
    {"[{\"$red\":\"#{00FF}\"},{\"$red\":\"1.#INF\"},{\"$red\":\"(1 + 2)\"}]",
     "[#{00FF} 1.#INF (1 + 2)]"},
    {"{\"$red\":\"#[1 2]\"}", "#[1 2]"},
    {"{\"$red\":\"#[a: 1 \\\"a\\\" 2]\"}", "#[a: 1 \"a\" 2]"},
    {"{\"\\u0000\":1}", "#[\"^@\" 1]"},
    {"[\"\\u001F\\u007F\\u0085\\u202E\\b\\f\\r\\t\"]",
     "[\"^(1F)^(7F)^(85)^(202E)^(08)^(0C)^M^-\"]"},
    {"{\"$red\":{\"$red\":\"\\\"^(D800)\\\"\"}}", "#[\"$red\" \"^(D800)\"]"},
    /* Rows whose keys are nearly those of the row before. */
    {"[{\"a\":1,\"b\":{\"c\":2}},{\"ab\":1,\"b\":{\"C\":2}},{\"b\":[],\"a\":3}]",
     "[#[a: 1 b: #[c: 2]] #[ab: 1 b: #[C: 2]] #[b: [] a: 3]]"},
    {"[{\"$red\":\"#preserves-set\"},1]", "[#preserves-set 1]"},
    /* Data that looks like the escape. */
    {"[{\"$$red\":\"3x4\"},1.5]", "[#[\"$red\" \"3x4\"] 1.5]"},
    {"{\"$$$red\":\"3x4\"}", "#[\"$$red\" \"3x4\"]"},
    {"[{\"$red\":1},{\"$red\":\"a\",\"b\":2},{\"red\":\"a\"}]",
     "[#[\"$red\" 1] #[\"$red\" \"a\" b: 2] #[red: \"a\"]]"},
};

START_TEST(maps_both_ways)
{
    const char *json = both_ways[_i][0];
    const redbin_value *value = load(both_ways[_i][1]);
    assert_same_value(read_as(JSON, from_text(json)), value);
    ck_assert_str_eq(json_of(value), json);
}

START_TEST(takes_what_only_one_side_tells_apart)
{
    ck_assert_str_eq(json_of(load("[make object! [a: 1] #[\"b\" 2]]")), "[{\"a\":1},{\"b\":2}]");
    ck_assert_str_eq(mold(read_as(JSON, from_text("\xEF\xBB\xBF [-0, 1E2, 0e-999]\r\n"))),
                     "[-0.0 100.0 0.0]");
}

START_TEST(indents_as_jq_does)
{
    bytes text = try_write(load("#[a: [1 []] b: 3x4]"), (redbin_write_options){.format = JSON});
    ck_assert_str_eq((const char *)text.data,
                     "{\n  \"a\": [\n    1,\n    []\n  ],\n  \"b\": {\"$red\": \"3x4\"}\n}");
}

START_TEST(keeps_every_bit_of_a_float)
{
    uint64_t state = 1;
    for (int i = 0; i < 5000; i++) {
        random_below(&state, 1);
        double number;
        memcpy(&number, &state, sizeof number);
        number = i % 2 ? number : round(ldexp((double)(int64_t)state, -(i % 64)));
        const redbin_value *back = through(JSON, redbin_new_float(test_graph, number));
        if (redbin_type_of(back) != REDBIN_FLOAT ||
            (redbin_get_float(back) != number && !isnan(number)))
            ck_abort_msg("%.17g came back as %s", number, mold(back));
    }
}

static const bad_input bad_inputs[] = {
    {JSON, "", 0, "not valid JSON"},
    {JSON, "[1, 2", 5, "expected a comma or ], but the text ends at line 1, column 6"},
    {JSON, "[1,\n  oops]", 6, "expected a value, not 'oops', at line 2, column 3"},
    {JSON, "[1] 2", 4, "expected a new line or the end"},
    {JSON, "{\"a\": 1, \"a\": 2}", 9, "the key \"a\" is repeated"},
    {JSON, "[{\"a\":1,\"b\":2},{\"b\":1,\"b\":2}]", 22, "the key \"b\" is repeated"},
    {JSON, "{\"a\": 1, \"\\u0061\": 2}", 9, "the key \"a\" is repeated"},
    {JSON, "[1, // one\n 2]", 4, "no comments"},
    {JSON, "{/* a */}", 1, "no comments"},
    {JSON, "[1, 2, ]", 5, "trailing comma"},
    {JSON, "{\"a\": 1,\n}", 7, "trailing comma"},
    {JSON, "[1, NaN]", 4, "no NaN"},
    {JSON, "[-Infinity]", 1, "no NaN or Infinity"},
    {JSON, "[True]", 1, "lower case"},
    {JSON, "{'a': 1}", 1, "double quotes"},
    {JSON, "{a: 1}", 1, "a key in double quotes"},
    {JSON, "{\"a\" 1}", 5, "a colon"},
    {JSON, "[\"\\ud800\"]", 2, "half a surrogate pair"},
    {JSON, "[\"\\udc00\\ud800\"]", 2, "half a surrogate pair"},
    {JSON, "[\"C:\\users\"]", 4, "starts no escape"},
    {JSON, "[\"a\tb\"]", 3, "control character"},
    {JSON, "[\"a\nb\"]", 3, "does not end on its line"},
    {JSON, "[\"abc", 1, "ends within the string"},
    {JSON, "[\"\xFF\"]", 2, "not UTF-8"},
    {JSON, "[1e309]", 1, "the number 1e309 is too large for a float!"},
    {JSON, "[0, 1e-999]", 4, "too near zero"},
    {JSON, "[0123456789012345678901234]", 1, "zero in front"},
    {JSON, "[1.]", 1, "no digit after its point"},
    {JSON, "[1e+]", 1, "no digit in its exponent"},
    {JSON, "[{\"$red\": \"[1\"}]", 10, "of the Red text in \"$red\""},
    {JSON, "{\"$red\": \"1 2\"}", 9, "of the Red text in \"$red\""},
};

START_TEST(refuses_with_the_place)
{
    assert_refused(&bad_inputs[_i]);
}

START_TEST(refuses_a_nul_byte_and_endless_digits)
{
    redbin_read_options options = {.format = JSON};
    ck_assert(!try_read(from_hex("5b 31 00 5d"), options));
    ck_assert_uint_eq(error.offset, 2);
    bytes longest = nested(from_text("9"), from_text(""), from_text(""), 617);
    assert_same_bytes(write_as(JSON, read_as(JSON, longest)), longest);
    ck_assert(!try_read(nested(from_text("9"), from_text(""), from_text(""), 618), options));
    assert_error(REDBIN_OVER_LIMIT, "617 digits");
}

START_TEST(nests_as_deep_as_the_options_allow)
{
    bytes deep = nested(from_text("["), from_text(""), from_text("]"), 100000);
    ck_assert(try_read(deep, (redbin_read_options){.format = JSON, .max_depth = 100000}));
    ck_assert(!try_read(deep, (redbin_read_options){.format = JSON, .max_depth = 99999}));
    assert_error(REDBIN_OVER_LIMIT, "depth");
}

START_TEST(reads_lines_as_a_block)
{
    bytes lines = from_text("\r\n{\"a\": 1}\r\n\r\n  [2,\n3]\nnull\n\"x\"\r\n\n");
    assert_same_value(read_as(REDBIN_FORMAT_AUTO, lines), load("[#[a: 1] [2 3] #(none) \"x\"]"));
    ck_assert(!redbin_json_read(test_graph, lines.data, lines.size, NULL, &error));
    assert_error(REDBIN_MALFORMED, "expected the end of the text");
}

/* Each kind of character meets each place in a word of 8 bytes, and the end of a stretch. */
START_TEST(keeps_strings_of_every_width)
{
    static const uint32_t odd[] = {'"', '\\', '\n', 0, 0x7F, 0xE9, 0x141, 0x2028, 0x4E22, 0x10041};
    static uint32_t units[5000];
    uint64_t state = (uint64_t)_i + 1;
    for (int round = 0; round < 200; round++) {
        size_t count = round % 20 ? random_below(&state, 40) : COUNT(units);
        for (size_t i = 0; i < count; i++)
            units[i] = random_below(&state, 9) ? 'a' + i % 26 : odd[random_below(&state, _i + 1)];
        const redbin_value *string =
            redbin_new_units(test_graph, REDBIN_STRING, (redbin_units){(uint8_t *)units, count, 4});
        const redbin_value *back = through(JSON, string);
        assert_same_value(back, string);
        ck_assert_uint_eq(redbin_get_units(back).width, redbin_get_units(string).width);
    }
    assert_same_value(read_as(JSON, from_text("\"\\u00e9\\/\\uD834\\udd1e\"")), load("\"é/𝄞\""));
}

START_TEST(says_why_a_string_is_large)
{
    bytes text = nested(from_text("a"), from_text("😀"), from_text(""), 5000);
    text = nested(from_text("\""), text, from_text("\""), 1);
    for (redbin_format format = REDBIN_FORMAT_RED; format <= JSON; format++) {
        ck_assert(!try_read(text, (redbin_read_options){.format = format, .max_size = 16000}));
        assert_error(REDBIN_OVER_LIMIT, "four bytes a character");
    }
}

static const char *const json_texts[] = {
    "{\"a\": broken}", "{\"a\":1} {\"a\":2}",   "{\"a\":1}",       "[1,2]",         " [1, 2.5e3]",
    "[[\"a\", null]]", "\xEF\xBB\xBF{\"a\": [", "[{\"a\": true}]", "1\n{\"a\": 2}", "true\nnull\n",
    "[]\r\n\r\n[1,2]"};
static const char *const red_texts[] = {
    "[]",        "{}",         "[1]",   "[true]", "\"a\"",     "[1,5 2,5]", "[1:30]",
    "{1, 2}",    "{\"a\" b}",  "[1 2]", "1,5",    "[(1, 2)]",  "[,5]",      "{\"Hi\", she said}",
    "[true: 1]", "[\"a\" :b]", "[1x2]", "1\n2\n", "true false"};

START_TEST(is_told_from_red_text)
{
    for (int i = 0; i < COUNT(json_texts); i++)
        ck_assert_msg(redbin_format_detect(json_texts[i], strlen(json_texts[i])) == JSON, "%s",
                      json_texts[i]);
    for (int i = 0; i < COUNT(red_texts); i++)
        ck_assert_msg(redbin_format_detect(red_texts[i], strlen(red_texts[i])) == REDBIN_FORMAT_RED,
                      "%s", red_texts[i]);
}

START_TEST(printed_red_is_never_taken_for_json)
{
    const redbin_value *string = redbin_new_string(test_graph, "\"a\": 1,\n\"b\": 2");
    const redbin_value *values[] = {string, redbin_pack(test_graph, "[v]", string)};
    for (int i = 0; i < 4; i++) {
        bytes text = try_write(values[i % 2],
                               (redbin_write_options){.format = REDBIN_FORMAT_RED, .flat = i / 2});
        ck_assert_int_eq(redbin_format_detect(text.data, text.size), REDBIN_FORMAT_RED);
    }
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("json");
    TCase *tests = graph_case(suite, "json");
    tcase_add_loop_test(tests, maps_both_ways, 0, COUNT(both_ways));
    tcase_add_test(tests, takes_what_only_one_side_tells_apart);
    tcase_add_test(tests, indents_as_jq_does);
    tcase_add_test(tests, keeps_every_bit_of_a_float);
    tcase_add_loop_test(tests, refuses_with_the_place, 0, COUNT(bad_inputs));
    tcase_add_test(tests, refuses_a_nul_byte_and_endless_digits);
    tcase_add_test(tests, nests_as_deep_as_the_options_allow);
    tcase_add_test(tests, reads_lines_as_a_block);
    tcase_add_loop_test(tests, keeps_strings_of_every_width, 0, 10);
    tcase_add_test(tests, says_why_a_string_is_large);
    tcase_add_test(tests, is_told_from_red_text);
    tcase_add_test(tests, printed_red_is_never_taken_for_json);
    return suite;
}
