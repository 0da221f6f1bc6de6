/* Red text by example: spellings, refusals, layout, cycles and limits. */
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/suite.h"

#include <redbin.h>

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static redbin_graph *graph;
static redbin_error error;
static redbin_buffer out;

static void set_up(void)
{
    graph = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
    redbin_buffer_free(&out);
}

static const redbin_value *load(const char *text)
{
    const redbin_value *value = redbin_load(graph, text, &error);
    if (!value)
        ck_abort_msg("%s: %s", text, error.message);
    return value;
}

static const char *write_with(const redbin_value *value, redbin_write_options options)
{
    options.format = REDBIN_FORMAT_RED;
    out.size = 0;
    if (!redbin_write(value, &options, &out, &error))
        return NULL;
    ck_assert(redbin_buffer_append(&out, "", 1));
    return (const char *)out.data;
}

/* What is typed, and how it prints, if that differs. */
static const char *const spellings[][2] = {
    {"[#(none) #(true) #(false) #(unset) #(integer!) #(point2D!) none true]"},
    {"[#[none] #[true] #(NONE)]", "[#(none) #(true) #(none)]"},
    {"[+5 -0 1'000'000 007 FFh 0Ah FFFFFFFFh -2147483648]",
     "[5 0 1000000 7 255 10 -1 -2147483648]"},
    {"[2147483648 1. .5 -.5 1e3 1E-3 1'0.2'5]", "[2147483648.0 1.0 0.5 -0.5 1000.0 0.001 10.25]"},
    {"[0.1 0.30000000000000004 -0.0 1.0e21 5.0e-324 1.7976931348623157e308 0.0000001 1.0e-8]"},
    {"[5.684341886080802e-14 1.0e23 9007199254740992.0 1.#INF -1.#INF 1.#NaN]"},
    {"[0% 1.1% -3% 0.007% 1000000% 1.10000000000000001%]", "[0% 1.1% -3% 0.007% 1000000% 1.1%]"},
    {"[1:2 1:2:3 1:30.5 -0:00:01 0:90]", "[1:02:00 1:02:03 0:01:30.5 -0:00:01 1:30:00]"},
    {"[10:20:30.123456789 0:00:00.000000000000000000001 100000:00:00]"},
    {"[2026-12-25 25/12/2026 25-december-26 1-1-99 2026/Dec/25 2026-359 2026-W52-5 2020-W01]",
     "[25-Dec-2026 25-Dec-2026 25-Dec-2026 1-Jan-1999 25-Dec-2026 25-Dec-2026 25-Dec-2026 "
     "30-Dec-2019]"},
    {"[2026-12-25T08:05:09Z 20261225T0805Z 20261225T080509.5+0530 1-Jan-2026/8:05-8]",
     "[25-Dec-2026/8:05:09 25-Dec-2026/8:05:00 25-Dec-2026/8:05:09.5+05:30 "
     "1-Jan-2026/8:05:00-08:00]"},
    {"[1-Jan-0001 15/Mar/-0044 29-Feb-2000/23:59:59.999999999-15:45 "
     "1-Jan-2026/11:00:00.3000000000+02:00]"},
    {"[$0 $5 $19.99 $0.50 -$0.00001 EUR$250.125 -USD$3 $99999999999999999.99999]"},
    {"[+$1'000.5 eur$1]", "[$1000.50 EUR$1]"},
    {"[0x0 -5x-7 (1.5, -2) (0.1, 1.0e30, 1.#INF) 1.2.3 1.2.3.4.5.6.7.8.9.10.11.12]"},
    {"[(-0.0, 0) =< a/.5 #(set-word! \"=\") #(issue! \"\")]",
     "[(-0.0, 0) #(word! \"=<\") #(path! [a #(word! \".5\")]) #(set-word! \"=\") #(issue! \"\")]"},
    {"[a/\"b^\"\" a/({b\"})]"},
    {"[1X2 ( 1 ,2 )]", "[1x2 (1, 2)]"},
    {"[#\"a\" #\"^\"\" #\"^^\" #\"^/\" #\"^-\" #\"^@\" #\"^[\" #\"^(1E)\" #\"^~\" #\"語\" "
     "#\"^(D800)\"]"},
    {"\"^(tab)^(LINE)^(null)^(41)^(1F980)^a^{^!\"", "\"^-^/^@A🦀^A{!\""},
    {"{a {nested} ^} \"quoted\"\r\nline}", "{a ^{nested^} ^} \"quoted\"^/line}"},
    {"[%{^raw}}% %%{a}%b}%%]", "[\"^^raw}\" \"a}%b\"]"},
    {"{\"a\":1}", "\"^\"a^\":1\""},
    {"[%a.txt %/ %\"\" %\"a b\" %\"^(22)^^\" %\"100%\" %ž]"},
    {"[%a%20b %%C5%BE %a%zz]", "[%\"a b\" %ž %\"a%zz\"]"},
    {"[http://a.b/c?d=e&f#g http://a/%20%25%1B%5B mailto:a@b a:1 a.b+c@d-e.f 12@x @ref @]"},
    {"[<b> </b> <a href=\"x>y\" c='\"'> <?x?>]"},
    {"[2#{0000 0001} 16#{ff ; comment\n 00} 64#{AQID} 64#{AQ==} 64#{AQI=}]",
     "[#{01} #{FF00} #{010203} #{01} #{0102}]"},
    {"[a a: 'a :a /a #a #1 /1 a-b? größe + - * / // % < <= <> << > >>> = == +: /: %: <: '/ :% . .. "
     "a.b e h]"},
    {"[a/b a/b: 'a/b :a/b a/1/-2 a/:b/'c a/(1 + 2)/c a/1x2 a/\"s\"/#\"c\" a/1.5 a/#b a/1: "
     "a/(b/c):]"},
    {"[a[b](c)\"d\"{e}f<g>1;x\n]", "[a [b] (c) \"d\" \"e\" f <g> 1]"},
    {"[a\u00A0b\u3000 1\u00A02]", "[a b 1 2]"},
    {"[#[] #[a: 1 \"b\" [2] 3 #[c: x]] #[f: func [x][x]]]"},
    {"[#() #(a: 1 b 2) #[a 1 a 2]]", "[#[] #[a: 1 b: 2] #[a: 2]]"},
    {"make object! [a: 1 b: 'w c: quote 'w d: quote x: e: quote a/b f: quote (1) g: func [x][x]]"},
    {"make object! [a: none b: yes c: false d: unset e: block! f: a/b]",
     "make object! [a: #(none) b: #(true) c: #(false) d: #(unset) e: #(block!) f: quote a/b]"},
    {"[make hash! [a 1] make bitset! #{80} make bitset! [not #{}] make typeset! [none! string!]]"},
    {"[make typeset! [number!] make map! [a 1]]",
     "[make typeset! [integer! float! percent!] #[a: 1]]"},
    {"[make vector! [1 -2] make vector! [integer! 8 [-1]] make vector! [float! 32 [0.1 2.0]] "
     "make vector! [char! 16 [#\"ž\"]] make vector! [5%] make vector! [float! 64 []]]"},
    {"[make image! [1x2 #{010203040506} #{00FF}] make image! [2x1 #{040506}] make image! [0x0 "
     "#{}]]"},
    {"make error! [type: 'math id: 'overflow arg1: 5]",
     "make error! [code: 401 type: 'math id: 'overflow arg1: 5 arg2: #(none) arg3: #(none) "
     "near: #(none) where: #(none) stack: #(none)]"},
    {"func [a [number!] \"Doc\" /b][a]"},
    {"[make function! [[x][x]] make op! func [a b][a] func [x] [x]]"},
    {"[make object! [a: 1 + 2] make block! 10 make vector! [1 x]]",
     "[make\u00A0 object! [a: 1 + 2] make block! 10 make\u00A0 vector! [1 x]]"},
    {"[make\u00A0 object! [a: 1] make\u00A0 bitset! #{00} [ ...] ( ...)]"},
    {"[#(word! \"a b\") #(set-word! \"1\") #(issue! \"a/b\") #(word! \"FFh\") #(word! \"^[x\")]"},
    {"[#(tag! \"a>b\") #(tag! \"\") #(email! \"nobody\") #(url! \"no scheme\") #(ref! \"a b\")]"},
    {"[#(path! []) #(set-path! [a]) #(path! [1 2]) #(lit-path! [a [b]]) #(path! [a #(none)])]"},
    {"[#(percent! 1.#INF) #(time! 1.0e300) #(date! [12000 1 1 0]) #(date! [2026 1 1 -30 1800.0])]"},
    {"[#(IPv6! \"2001:db8::1\") #(IPv6! \"::ffff:192.0.2.1\") #(IPv6! "
     "\"0:0:0:0:0:ffff:c000:201\")]"},
    {"\xEF\xBB\xBF#!/usr/bin/red\r\nRed [title: \"x\"]\r\n; note\r\n[1\r\n2]\r\n", "[1 2]"},
    {"Red [] 1 2", "[1 2]"},
    {"red [255 0 0]", "[red [255 0 0]]"},
    {"; one\r1 ; two\r2", "[1 2]"},
    {" ; nothing", "[]"},
};

static void check_spellings(void)
{
    for (size_t i = 0; i < COUNT(spellings); i++) {
        const char *expected = spellings[i][spellings[i][1] != NULL];
        const redbin_value *value = load(spellings[i][0]);
        ck_assert_str_eq(redbin_mold(graph, value), expected);
        ck_assert_msg(redbin_equal(load(expected), value), "%s reads back changed", expected);
    }
}

START_TEST(reads_and_prints_each_spelling)
{
    check_spellings();
}

START_TEST(minds_no_locale)
{
    const char *source =
        scratch_file("source", "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\n"
                               "grouping 3\nEND LC_NUMERIC\n");
    if (program_exists("localedef")) {
        outcome made =
            process_run(COMMAND("localedef", "-c", "-i", source, scratch_path("comma")), NULL);
        outcome_free(&made);
    }
    setenv("LOCPATH", scratch_path(""), 1);
    if (!setlocale(LC_NUMERIC, "comma")) {
        puts("SKIPPED: text under a decimal comma, since localedef could not make such a locale");
        return;
    }
    ck_assert_str_eq(localeconv()->decimal_point, ",");
    check_spellings();
}

START_TEST(literals_hold_the_right_values)
{
    ck_assert(redbin_get_float(load("12.5%")) == 0.125);
    ck_assert(redbin_get_float(load("1.1%")) == 0.011);
    ck_assert(redbin_get_float(load("-1:15:00.5")) == -4500.5);
    redbin_date date = redbin_get_date(load("1-Jan-2022/00:15:00+12:45"));
    ck_assert(date.day == 1 && date.zone_minutes == 765 && date.time == -45000);
    redbin_money money = redbin_get_money(load("-EUR$12.034"));
    ck_assert(money.negative && money.units == 12 && money.fractions == 3400);
    ck_assert_int_eq(redbin_type_of(redbin_get(load("make object! [a: 'b]"), "a")), REDBIN_WORD);
    ck_assert_uint_eq(redbin_get_units(load("\"é\"")).width, 1);
    ck_assert_uint_eq(redbin_get_units(load("\"až\"")).width, 2);
    ck_assert_int_eq(redbin_type_of(load("make hash! []")), REDBIN_HASH);

    /* Just above halfway between two floats, by a digit far beyond the 17th. */
    char tie[1100] = "9007199254740993.";
    memset(tie + strlen(tie), '0', 1000);
    ck_assert(redbin_get_float(load(tie)) == 9007199254740992.0);
    ck_assert(redbin_get_float(load(strcat(tie, "1"))) == 9007199254740994.0);
}

static const char *const refusals[][2] = {
    {"[1\n  [2", "line 2, column 3: this bracket has no closing ]"},
    {"[ž)", "line 1, column 3: expected ], got )"},
    {"a\r\n]", "line 2, column 1: this ] closes nothing"},
    {"\xEF\xBB\xBF}", "line 1, column 1: stray }"},
    {"x \"abc\ndef\"", "column 3: this string has no closing \""},
    {"{a{b}", "no closing }"},
    {"\"a^", "invalid escape"},
    {"\"^(110000)\"", "invalid escape"},
    {"\"^(xy)\"", "invalid escape"},
    {"%{a}", "raw string"},
    {"<a b=\">\"", "no closing >"},
    {"#\"ab\"", "exactly one character"},
    {"#\"\"", "exactly one character"},
    {"#\"", "exactly one character"},
    {"#{123}", "within a byte"},
    {"#{0G}", "column 4: not a digit of base 16"},
    {"64#{AQ=Q}", "not a digit of base 64"},
    {"8#{00}", "base 2, 16 or 64"},
    {"#{00", "no closing }"},
    {"[1,2]", "invalid integer! 1,2 (spaces part values"},
    {"[\"a\", \"b\"]", "stray comma"},
    {"1e999", "invalid float!"},
    {"1.5x", "invalid float!"},
    {"12abc", "invalid integer!"},
    {"1.2.256", "invalid tuple!"},
    {"1.2.3.4.5.6.7.8.9.10.11.12.13", "invalid tuple!"},
    {"1x2147483648", "invalid pair!"},
    {"(1, 2, 3, 4)", "two or three numbers"},
    {"(1e39, 0)", "two or three numbers"},
    {"29-Feb-2100", "invalid date!"},
    {"12/25/2026", "invalid date!"},
    {"2026-366", "invalid date!"},
    {"1-Jan-2026/24:00", "invalid date!"},
    {"1-Jan-2026/1:00+05:20", "invalid date!"},
    {"1:", "invalid time!"},
    {"$1.123456", "invalid money!"},
    {"$100000000000000000", "invalid money!"},
    {"XYZ$1", "invalid money!"},
    {"a/", "invalid path!"},
    {"a/b:/c", "invalid set-path!"},
    {":a:", "invalid get-word!"},
    {"a%b", "invalid word!"},
    {"<=$1", "invalid word!"},
    {"<=:b", "invalid word!"},
    {"#", "invalid issue!"},
    {"%C:/x", "invalid file!"},
    {"a@b@c", "invalid email!"},
    {"#[a: 1 b:]", "column 8: this key of a map has no value"},
    {"#[[] 1]", "key cannot be of type block!"},
    {"#(nothing)", "nothing names no value"},
    {"#(tag! 5)", "spells no tag!"},
    {"[1 [...]]", "marks a cycle"},
    {"make native! [[a]]", "built into Red"},
    {"make function! [[a a][]]", "names a twice"},
    {"make image! [65535x65535 #{}]", "lack more pixels"},
    {"ab\xE9", "column 3: byte E9h is not UTF-8"},
    {"\xFF\xFE[", "UTF-16"},
    {"a \x1B[2J", "stray control character 1Bh"},
    {"1\xC2\x9B"
     "2J",
     "invalid integer! 1??2J"},
};

START_TEST(a_refusal_gives_cause_and_place)
{
    for (size_t i = 0; i < COUNT(refusals); i++) {
        ck_assert_msg(!redbin_load(graph, refusals[i][0], &error), "%s loads", refusals[i][0]);
        ck_assert_msg(strstr(error.message, refusals[i][1]), "%s: %s", refusals[i][0],
                      error.message);
        ck_assert_ptr_null(redbin_graph_error(graph));
    }
    ck_assert_ptr_null(redbin_load(graph, "\n\n žž )", &error));
    ck_assert(error.line == 3 && error.column == 5 && error.offset == 8);
    static const uint8_t wide[] = {0xFF, 0xFE, 0x7E, 1, 0x3D, 0xD8, 0, 0xDE, ' ', 0, ')', 0};
    ck_assert_ptr_null(redbin_read(graph, wide, sizeof wide, NULL, &error));
    ck_assert(error.line == 1 && error.column == 4 && error.offset == 10);
}

/* Each is copied to memory of its own size, so that a sanitizer sees any read past the end. */
START_TEST(every_prefix_is_read_within_bounds)
{
    const redbin_read_options options = {.format = REDBIN_FORMAT_RED};
    for (size_t i = 0; i < COUNT(spellings); i++) {
        for (size_t size = 1; size < strlen(spellings[i][0]); size++) {
            char *prefix = memcpy(malloc(size), spellings[i][0], size);
            if (!redbin_read(graph, prefix, size, &options, &error) && error.line == 0)
                ck_abort_msg("no place for %.*s", (int)size, prefix);
            free(prefix);
        }
    }
}

/* All short texts of these characters; the small limit would show a token that takes no text. */
START_TEST(every_short_text_reads_back_or_is_malformed)
{
    static const char letters[] = "aF1h-.<>=/%:'#@$^\"{}() ";
    const size_t base = sizeof letters - 1;
    const redbin_read_options options = {.format = REDBIN_FORMAT_RED, .max_size = 4096};
    char *text = malloc(4);
    for (size_t number = 0; number < base * base * base * base; number++) {
        for (size_t i = 0, rest = number; i < 4; i++, rest /= base)
            text[i] = letters[rest % base];
        redbin_graph_reset(graph);
        const redbin_value *value = redbin_read(graph, text, 4, &options, &error);
        if (value ? !redbin_equal(value, load(redbin_mold(graph, value)))
                  : error.status != REDBIN_MALFORMED)
            ck_abort_msg("%.4s", text);
    }
    free(text);
}

START_TEST(line_breaks_are_layout)
{
    const char *text = "[\n"
                       "    a: 1 [b\n"
                       "    c]\n"
                       "    #[\n"
                       "        k: make object! [\n"
                       "            lines: {1\n2\n3\n4}\n"
                       "        ]\n"
                       "    ]\n"
                       "    (1, 2)\n"
                       "    a/b\n"
                       "    make hash! []\n"
                       "]";
    ck_assert_str_eq(write_with(load(text), (redbin_write_options){0}), text);
    ck_assert_ptr_null(strchr(redbin_mold(graph, load(text)), '\n'));
}

START_TEST(a_cycle_is_marked)
{
    const redbin_value *block = load("[1]");
    ck_assert_str_eq(redbin_mold(graph, redbin_append(graph, block, block)), "[1 [...]]");
    const redbin_value *map = load("#[]");
    ck_assert_str_eq(redbin_mold(graph, redbin_set(graph, map, "me", map)), "#[me: #[...]]");
    const redbin_value *object = load("make object! []");
    ck_assert_str_eq(redbin_mold(graph, redbin_set(graph, object, "me", object)),
                     "make object! [me: make object! [...]]");
    const redbin_value *paren = load("(a)");
    redbin_append(graph, paren, redbin_as(graph, REDBIN_PATH, paren));
    ck_assert_str_eq(redbin_mold(graph, paren), "(a #(path! [...]))");

    const redbin_value *offset = load("[0]");
    redbin_append(graph, offset, redbin_skip(graph, offset, 1));
    ck_assert_str_eq(redbin_mold(graph, offset), "[0 [...]]");
    const redbin_value *shared = load("[1]");
    ck_assert_str_eq(redbin_mold(graph, redbin_pack(graph, "[v v]", shared, shared)), "[[1] [1]]");
}

START_TEST(shared_values_have_a_budget)
{
    const redbin_value *block = load("[\"a leaf of some length, to spend the budget sooner\"]");
    for (int i = 0; i < 60; i++)
        block = redbin_pack(graph, "[v v]", block, block);
    ck_assert_ptr_null(write_with(block, (redbin_write_options){0}));
    ck_assert_int_eq(error.status, REDBIN_OVER_LIMIT);
    ck_assert_ptr_nonnull(strstr(error.message, "shared values"));
    ck_assert_uint_le(out.capacity, 32 << 20);
    ck_assert_str_eq(redbin_mold_part(graph, block, 4), "[[[[...");
    ck_assert_str_eq(redbin_mold_part(graph, load("\"žž\""), 4), "\"ž...");
    ck_assert_str_eq(redbin_mold_part(graph, load("1234"), 4), "1234");
}

START_TEST(depth_is_limited_and_takes_no_stack)
{
    const size_t depth = 200000;
    char *text = calloc(2 * depth + 1, 1);
    memset(text, '[', depth);
    memset(text + depth, ']', depth);
    redbin_read_options options = {.format = REDBIN_FORMAT_RED, .max_depth = depth - 1};
    ck_assert_ptr_null(redbin_read(graph, text, 2 * depth, &options, &error));
    ck_assert(error.status == REDBIN_OVER_LIMIT && error.column == depth);
    options.max_depth++;
    const redbin_value *deep = redbin_read(graph, text, 2 * depth, &options, &error);
    ck_assert_ptr_null(write_with(deep, (redbin_write_options){.max_depth = depth - 1}));
    ck_assert_int_eq(error.status, REDBIN_OVER_LIMIT);
    ck_assert(strcmp(write_with(deep, (redbin_write_options){.max_depth = depth}), text) == 0);
    free(text);
}

START_TEST(options_are_kept)
{
    const char *text = "\"a string of more than thirty-two bytes\" 2";
    redbin_read_options options = {.format = REDBIN_FORMAT_RED, .max_size = 32};
    ck_assert_ptr_null(redbin_read(graph, text, strlen(text), &options, &error));
    ck_assert_int_eq(error.status, REDBIN_OVER_LIMIT);
    options = (redbin_read_options){.format = REDBIN_FORMAT_RED, .one_root = true};
    ck_assert_ptr_null(redbin_read(graph, text, strlen(text), &options, &error));
    ck_assert_str_eq(error.message, "line 1, column 42: expected one value, got 2");

    ck_assert_str_eq(write_with(load("[1 2]"), (redbin_write_options){.max_size = 5}), "[1 2]");
    ck_assert_ptr_null(write_with(load("[1 2]"), (redbin_write_options){.max_size = 4}));
    ck_assert_ptr_null(write_with(load("func [][]"), (redbin_write_options){.refuse_code = true}));
    ck_assert_int_eq(error.status, REDBIN_HOLDS_CODE);
}

START_TEST(escape_disarms_text)
{
    const char text[] = "ž\x1B[2J\n\0\x7F\xC2\x9B\xE2\x80\xAE\xE2\x80\xAC\xFF";
    ck_assert(redbin_escape(&out, text, sizeof text - 1));
    ck_assert_str_eq((char *)out.data, "ž^[[2J^/^@^~^(9B)^(202E)^(202C)^(FF)");
    ck_assert_uint_eq(out.size, strlen((char *)out.data));
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("text");
    TCase *tests = suite_case(suite, "text");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, reads_and_prints_each_spelling);
    tcase_add_test(tests, minds_no_locale);
    tcase_add_test(tests, literals_hold_the_right_values);
    tcase_add_test(tests, a_refusal_gives_cause_and_place);
    tcase_add_test(tests, every_prefix_is_read_within_bounds);
    tcase_add_test(tests, every_short_text_reads_back_or_is_malformed);
    tcase_add_test(tests, line_breaks_are_layout);
    tcase_add_test(tests, a_cycle_is_marked);
    tcase_add_test(tests, shared_values_have_a_budget);
    tcase_add_test(tests, depth_is_limited_and_takes_no_stack);
    tcase_add_test(tests, options_are_kept);
    tcase_add_test(tests, escape_disarms_text);
    return suite;
}
