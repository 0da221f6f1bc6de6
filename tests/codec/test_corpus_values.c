/* The values in the bytes that each real Red build wrote. */
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static corpus_writer writer;

static const redbin_value *value_of(const char *name)
{
    redbin_buffer payload = corpus_find(writer, name)->payload;
    /* Only these two cannot show their dialect. */
    bool classic =
        writer == RED_2021 && (!strcmp(name, "image-datatype") || !strcmp(name, "typeset"));
    redbin_read_options options = {.dialect = classic ? REDBIN_DIALECT_CLASSIC : 0};
    const redbin_value *value = redbin_read(test_graph, payload.data, payload.size, &options, NULL);
    ck_assert_msg(value, "%s cannot be read", name);
    return value;
}

static const redbin_value *item(const char *name, size_t index)
{
    return redbin_at(value_of(name), index);
}

static const char *text_of(const redbin_value *value)
{
    return redbin_get_text(test_graph, value, NULL);
}

/* The cases whose expression in cases.tsv is not their own literal. */
static const char *const literals[][2] = {
    {"unset", "#(unset)"},
    {"none", "#(none)"},
    {"logic", "[#(true) #(false)]"},
    {"datatypes", "[#(integer!) #(block!) #(map!) #(money!) #(date!) #(object!)]"},
    {"char-escapes", "[#\"^/\" #\"^-\" #\"^^\" #\"^\"\" #\"^(00)\" #\"^(1B)\"]"},
    {"float-special", "[1.#INF -1.#INF 1.#NaN]"},
    {"float-17-digits", "[0.30000000000000004 0.3333333333333333]"},
    {"date-early", "[1-Jan-0001 15/Mar/-44]"},
    {"point2d", "[(1.5, -2) (0, 0)]"},
    {"point3d", "[(1, 2.25, -3.5)]"},
    {"typeset", "[make typeset! [integer! float! percent!] make typeset! [] make typeset! [string! "
                "money! datatype!]]"},
    {"bitset", "make bitset! #{00000000000080400000000040000020}"},
    {"bitset-complement", "make bitset! [not #{000000000000000000000000000000E0}]"},
    {"string-wide-unit-narrow-text", "\"plain\""},
    {"string-long",
     "{01234567890123456789012345678901234567890123456789012345678901234567890123456789}"},
    {"string-offset", "\"less\""},
    {"string-tail", "\"\""},
    {"binary-offset", "#{0C0D}"},
    {"word-root", "lonely"},
    {"block-offset", "[c d]"},
    {"block-tail", "[]"},
    {"block-new-lines", "[a 1 b 2.5 c \"x\"]"},
    {"map-empty", "#[]"},
    {"map-word-keys", "#[name: \"Ada\" born: 10-Dec-1815]"},
    {"map-mixed-keys", "#[1 one \"two\" 2 #\"3\" three 4.5 four %five 5]"},
    {"map-nested", "#[inner: #[deep: #[n: 1]]]"},
    {"map-removed-key", "#[a: 1 c: 3]"},
    {"map-none-value", "#[gone: #(none)]"},
    {"vector-offset", "make vector! [8 9]"},
    {"image-then-values", "[make image! [3x1 #{010203040506070809}] 42 \"after\"]"},
    {"image-datatype", "[#(image!) make typeset! [integer! image!]]"},
    {"object-empty", "make object! []"},
    {"object", "make object! [id: 7 name: \"seven\" tags: [x y]]"},
    {"object-nested", "make object! [outer: 1 inner: make object! [leaf: 2.5]]"},
    {"object-unset-fields", "make object! [a: #(unset) b: #(unset)]"},
    {"object-own-words", "make object! [field: 1 uses: [field field: :field]]"},
    {"object-on-change", "make object! [n: 1 on-change*: func [word old new] [none]]"},
    {"object-method", "make object! [n: 2 twice: func [] [n * 2]]"},
    {"objects-same-class", "[make object! [x: 1] make object! [x: 2] make object! [x: 3]]"},
    {"word-bound", "other"},
    {"word-bound-then-object", "[v make object! [v: 5]]"},
    {"object-then-word-bound", "[make object! [v: 5] v]"},
    {"word-bound-to-function", "arg"},
    {"function", "make function! [[a [integer!] /by b /local c] [c: a + 1 c]]"},
    {"function-empty", "make function! [[] []]"},
    {"function-twice", "[make function! [[x] [x]] make function! [[x] [x]]]"},
    {"function-and-body", "[make function! [[x] [x [1 2]]] [x [1 2]] [1 2]]"},
    {"function-and-spec", "[make function! [[x [block!]] []] [x [block!]]]"},
    {"share-string", "[\"one buffer\" \"one buffer\" \"buffer\"]"},
    {"share-string-as-file", "[\"a.txt\" %a.txt]"},
    {"share-block", "[[1 2 3] [1 2 3] [2 3]]"},
    {"share-block-as-path", "[[a b] a/b (a b)]"},
    {"share-binary", "[#{010203} #{0203}]"},
    {"share-map", "[#[k: 1] #[k: 1]]"},
    {"share-vector", "[make vector! [1 2] make vector! [2]]"},
    {"share-bitset",
     "[make bitset! #{00000000000000000000000040} make bitset! #{00000000000000000000000040}]"},
    {"share-object", "[make object! [a: 1] make object! [a: 1]]"},
    {"share-inside-map", "[#[k: \"v\"] \"v\"]"},
    {"share-inside-object", "[make object! [a: 1 b: [9 8]] [9 8]]"},
    {"share-deep", "[[0 [0 0 \"deep\"]] [\"deep\"]]"},
    {"share-inside-offset-block", "[[\"x\"] \"x\"]"},
    {"call-options", "[call 4 rpc/echo [1.5] #[timeout: 0:00:05]]"},
    {"call-function", "[call 7 rpc/echo [make function! [[x] [x]]]]"},
};

/* No text stands for these; the tests below look into them. */
static const char *const without_literal =
    " block-deep op-function error-user error-math share-image share-doubling cycle-block "
    "cycle-two-blocks cycle-map cycle-object cycle-parent-child many-symbols call-cyclic ";

static const char *literal_of(const char *name, char *cases)
{
    for (size_t i = 0; i < sizeof literals / sizeof *literals; i++) {
        if (strcmp(literals[i][0], name) == 0)
            return literals[i][1];
    }
    char mark[64];
    snprintf(mark, sizeof mark, " %s ", name);
    if (strstr(without_literal, mark))
        return NULL;
    snprintf(mark, sizeof mark, "\n%s\t", name);
    const char *line = strstr(cases, mark) + strlen(mark);
    size_t size = strcspn(line, "\n");
    char *literal = memset(redbin_graph_alloc(test_graph, size + 1), 0, size + 1);
    return memcpy(literal, line, size);
}

START_TEST(each_case_equals_its_literal)
{
    writer = _i;
    redbin_buffer expressions = file_read(DATA_DIR "/cases.tsv");
    size_t count;
    const corpus_case *cases = corpus_cases(writer, &count);
    for (const corpus_case *c = cases; c < cases + count; c++) {
        const char *literal = literal_of(c->name, (char *)expressions.data);
        if (!literal || (writer == RED_0_6_6 && strcmp(c->name, "map-removed-key") == 0))
            continue;
        const redbin_value *value = value_of(c->name);
        if (!redbin_equal(value, redbin_load(test_graph, literal, NULL)))
            ck_abort_msg("%s is %s, not %s", c->name, redbin_mold(test_graph, value), literal);
    }
    redbin_buffer_free(&expressions);
}
END_TEST

START_TEST(scalars_have_their_fields)
{
    writer = _i;
    ck_assert_int_eq(redbin_get_integer(item("int-limits", 1)), INT32_MIN);
    ck_assert_uint_eq(redbin_get_char(item("char-wide", 2)), 0x1F980);
    ck_assert(redbin_get_float(item("float-fractions", 2)) == 6.02214076e23);
    ck_assert(signbit(redbin_get_float(value_of("float-negative-zero"))));
    ck_assert(redbin_get_float(item("percent", 2)) == 0.125);
    ck_assert(redbin_get_float(item("time", 2)) == -4500);
    ck_assert_int_eq(redbin_get_pair(item("pair", 2)).x, -5);
    ck_assert_mem_eq(redbin_get_tuple(item("tuple", 1)).bytes, "\xC0\0\2\1\0\0\0\0", 8);

    redbin_date date = redbin_get_date(item("date-zones", 1));
    ck_assert(date.year == 2021 && date.month == 3 && date.day == 3 && date.has_time);
    ck_assert(date.zone_minutes == -480 && date.time == 31.5 * 3600);
    ck_assert_int_eq(redbin_get_date(item("date-early", 1)).year, -44);

    redbin_money money = redbin_get_money(item("money", 3));
    ck_assert(money.units == 99999999999999999u && money.fractions == 99999 && !money.negative);
    money = redbin_get_money(item("money-currency", 1));
    ck_assert(money.negative && money.units == 3);
    ck_assert_str_eq(redbin_currency_name(money.currency), "USD");
    if (writer != RED_2021)
        ck_assert(redbin_get_point(item("point3d", 0)).z == -3.5f);
}
END_TEST

START_TEST(series_have_their_content_and_heads)
{
    writer = _i;
    ck_assert_str_eq(text_of(value_of("string-latin1")), "café über");
    ck_assert_str_eq(text_of(value_of("string-ucs2")), "Příliš žluťoučký 日本語");
    ck_assert_str_eq(text_of(value_of("string-ucs4")), "ok 🦀 done");
    ck_assert_uint_eq(redbin_head(value_of("string-offset")), 4);
    ck_assert_str_eq(text_of(redbin_skip(test_graph, value_of("string-tail"), -9)), "gone");
    ck_assert_mem_eq(redbin_get_units(value_of("vector-int16")).data, "\xFF\xFF\2\0\x2C\1", 6);
    ck_assert(redbin_starts_line(item("block-new-lines", 2)));
    ck_assert(!redbin_starts_line(item("block-new-lines", 3)));
    ck_assert_str_eq(text_of(item("many-symbols", 299)), "w300");

    size_t size;
    ck_assert_mem_eq(redbin_get_bytes(value_of("image-alpha"), &size),
                     "\x30\x20\x10\xFF\x60\x50\x40\0", 8);
    ck_assert_mem_eq(redbin_get_bytes(item("share-image", 1), &size), "\6\5\4\xFF", 4);
    ck_assert_uint_eq(size, 4);

    const redbin_value *block = value_of("block-deep");
    for (size = 0; redbin_at(block, 0); size++)
        block = redbin_at(block, 0);
    ck_assert_uint_eq(size, 200);
}
END_TEST

START_TEST(words_are_bound_and_code_is_noticed)
{
    writer = _i;
    ck_assert_ptr_null(redbin_get_binding(value_of("word-root")));
    const redbin_value *value = redbin_get_binding(value_of("word-bound"));
    ck_assert_str_eq(text_of(redbin_get(value, "secret")), "dragged along");
    value = value_of("word-bound-then-object");
    ck_assert(redbin_shares(redbin_get_binding(redbin_at(value, 0)), redbin_at(value, 1)));
    value = value_of("object-own-words");
    ck_assert(redbin_shares(redbin_get_binding(redbin_at(redbin_get(value, "uses"), 2)), value));
    value = value_of("error-user");
    ck_assert_int_eq(redbin_get_error_code(value), 800);
    ck_assert_str_eq(text_of(redbin_get(value, "arg1")), "disk is full");
    if (writer != RED_2021)
        ck_assert_int_eq(redbin_get_error_code(value_of("error-math")), 400);
    ck_assert(!redbin_graph_holds_code(test_graph));

    value = redbin_get_binding(value_of("word-bound-to-function"));
    ck_assert(redbin_graph_holds_code(test_graph));
    ck_assert_str_eq(redbin_mold(test_graph, redbin_get_body(value)), "[arg + 1]");
    value = value_of("op-function");
    ck_assert_int_eq(redbin_type_of(value), REDBIN_OP);
    ck_assert_str_eq(redbin_mold(test_graph, redbin_get_spec(value)), "[l r]");
    ck_assert(redbin_shares(redbin_get_binding(redbin_at(redbin_get_body(value), 0)), value));
}
END_TEST

START_TEST(buffers_are_shared_and_cycles_closed)
{
    static const char *const pairs[] = {
        "share-string",        "share-string-as-file", "share-block",
        "share-block-as-path", "share-binary",         "share-map",
        "share-vector",        "share-bitset",         "share-image",
        "share-object",        "function-twice",       "share-doubling"};
    writer = _i;
    const redbin_value *v;
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        v = value_of(pairs[i]);
        ck_assert_msg(redbin_shares(redbin_at(v, 0), redbin_at(v, 1)), "%s", pairs[i]);
    }
    v = value_of("function-and-body");
    ck_assert(redbin_shares(redbin_get_body(redbin_at(v, 0)), redbin_at(v, 1)));
    v = value_of("share-inside-map");
    ck_assert(redbin_shares(redbin_get(redbin_at(v, 0), "k"), redbin_at(v, 1)));
    v = value_of("cycle-block");
    ck_assert(redbin_shares(redbin_at(v, 1), v));
    v = value_of("cycle-two-blocks");
    ck_assert(redbin_shares(redbin_get(redbin_get(v, "a"), "b"), v));
    v = value_of("cycle-map");
    ck_assert(redbin_shares(redbin_get(v, "me"), v));
    v = value_of("cycle-object");
    ck_assert(redbin_shares(redbin_get(v, "me"), v));
    v = value_of("cycle-parent-child");
    ck_assert(redbin_shares(redbin_get(redbin_at(redbin_get(v, "kids"), 1), "parent"), v));
    v = redbin_at(item("call-cyclic", 3), 0);
    ck_assert(redbin_shares(redbin_at(v, 1), v));
}
END_TEST

static const redbin_value *value_in(const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, DATA_DIR "/files/%s", name);
    redbin_buffer bytes = file_read(path);
    const redbin_value *value = payload_read(test_graph, bytes);
    redbin_buffer_free(&bytes);
    return value;
}

static const char *const small_v1_files[] = {"v1-red-0.6.4.redbin", "v1-red-0.6.6.redbin",
                                             "v1-red-2026-compact.redbin"};

START_TEST(version_1_files_hold_their_source_after_one_context)
{
    const redbin_value *roots = value_in(small_v1_files[_i]), *context = redbin_at(roots, 0);
    ck_assert(redbin_equal(redbin_skip(test_graph, roots, 1), value_in("v1-source.red")));
    ck_assert_str_eq(redbin_field_at(context, 1), "height");
    const redbin_value *last = redbin_at(roots, 4);
    ck_assert(redbin_shares(redbin_get_binding(redbin_at(last, 0)), context));
    ck_assert(redbin_shares(redbin_get_binding(redbin_at(last, 2)), context));
    ck_assert(
        redbin_shares(redbin_get_binding(redbin_at(redbin_at(redbin_at(last, 3), 1), 0)), context));

    redbin_buffer again = payload_write(roots, REDBIN_FORMAT_V1);
    ck_assert_mem_eq(again.data, "REDBIN\1\4\5\0\0\0", 12);
    assert_same_graph(roots, payload_read(test_graph, again));
    redbin_buffer_free(&again);
}
END_TEST

START_TEST(compressed_files_equal_their_plain_ones)
{
    writer = RED_0_6_6;
    assert_same_graph(value_in("many-symbols-compressed.redbin"), value_of("many-symbols"));
    const redbin_value *rows = value_in("v1-rows.redbin");
    ck_assert_uint_ge(redbin_length(redbin_at(rows, 1)), 200);
    assert_same_graph(value_in("v1-rows-compressed.redbin"), rows);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("corpus values");
    TCase *tests = graph_case(suite, "corpus values");
    tcase_add_loop_test(tests, each_case_equals_its_literal, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, scalars_have_their_fields, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, series_have_their_content_and_heads, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, words_are_bound_and_code_is_noticed, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, buffers_are_shared_and_cycles_closed, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, version_1_files_hold_their_source_after_one_context, 0, 3);
    tcase_add_test(tests, compressed_files_equal_their_plain_ones);
    return suite;
}
