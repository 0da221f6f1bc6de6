/* Each record layout of both specifications, and each way in which a record can be wrong. */
#include "tests/codec/assemble.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define OBJECT_A "20 0 5800000E 1 0 B 7 "                           /* object [a: 7] */
#define FUNCTION_A "18 1 0 2400000E 1 0  5 0 1 200000F 0 0  5 0 0 " /* func [a] [] */

typedef struct sample {
    payload_layout layout;
    uint32_t roots;
    const char *records, *expected;
} sample;

/* Records that both versions lay out alike. */
static const char *const common[][2] = {
    {"1 B", "#(integer!)"},
    {"2", "#(unset)"},
    {"3", "#(none)"},
    {"5 0 2 4 0 4 9", "[#(false) #(true)]"},
    {"5 1 2 B 1 B 2", "[2]"},
    {"6 0 1 B FFFFFFFF", "(-1)"},
    {"107 1 3 636261", "\"bc\""},
    {"207 0 1 17E", "\"ž\""},
    {"407 0 1 1F980", "\"🦀\""},
    {"108 0 1 61", "%a"},
    {"109 0 3 623A61", "a:b"},
    {"A 17E", "#\"ž\""},
    {"0 C 40040000 0", "2.5"},
    {"0 0 0 B 1 0", "1"},
    {"14 1", "#b"},
    {"21 1000 0 0", "make typeset! [integer!]"},
    {"25 3 FFFFFFFC", "3x-4"},
    {"26 3FE00000 0", "50%"},
    {"327 FF030201 FFFFFFFF FFFFFFFF", "1.2.3"},
    {"28 2 B 1 3", "#[1 #(none)]"},
    {"24 0 1 B 1", "make hash! [1]"},
    {"129 0 2 BBAA", "#{AABB}"},
    {"29 0 2 BBAA", "#{AABB}"},
    {"2B 404E0000 0", "0:01:00"},
    {"12C 0 1 62", "<b>"},
    {"12D 0 3 624061", "a@b"},
    {"132 0 1 61", "@a"},
    {"2F FD4CC80 0 0", "25-Dec-2026"},
    {"2F FD5CCC4 40AC2000 0", "25-Dec-2026/0:00:00-01:00"},
    {"31 2F 0 5002", "EUR$25"},
    {"100031 0 0 1000", "-$1"},
    {"400031 0 0 1000", "-$1"},
    {"5 0 2 5 0 1 3 FF 2 0 0", "[[#(none)] [#(none)]]"},
};

static const sample valid[] = {
    {V2, 0, "", "[]"},
    {V2, 2, "107 0 1 61 80008 0 FF 1 0", "[\"a\" %a]"},
    {V2, 5, "200000F 0 9 2000010 0 9 2000011 0 9 2000012 0 9 2000013 0 9", "[a a: 'a :a /a]"},
    {V2, 4, "19 0 2 200000F 0 0 B 1 8001A 0 FF 1 0 8001B 0 FF 1 0 8001C 0 FF 1 0",
     "[a/1 'a/1 a/1: :a/1]"},
    {V2, 1, "1E 1 80", "make bitset! #{80}"},
    {V2, 1, "20001E 1 7F", "make bitset! [not #{80}]"},
    {V2, 1, "80001E 1 7F", "make bitset! [not #{80}]"},
    {V2, 1, "223 0 2 B 20001", "make vector! [integer! 16 [1 2]]"},
    {V2, 1, "423 0 1 C 3FC00000", "make vector! [float! 32 [1.5]]"},
    {V2, 1, OBJECT_A, "make object! [a: 7]"},
    {V2, 1, "20 0 1800000E 1 0", "make object! [a: #(unset)]"},
    {V2, 2, "F 4 0 " OBJECT_A "80020 FF 1 0", "[A make object! [a: 7]]"},
    {V2, 2, OBJECT_A "8000F 3 FFFFFFFF FF 1 0", "[make object! [a: 7] self]"},
    {V2, 1, "1000020 0 0 FFFF0000 5800000E 1 2 3", "make object! [on-change*: #(none)]"},
    {V2, 1, "1000020 0 FFFF0000 0 5800000E 1 2 3", "make object! [on-change*: #(none)]"},
    {V2, 2, FUNCTION_A "80005 0 FF 2 0 0", "[make function! [[a] []] [a]]"},
    {V2, 2, "22 320 107 0 1 61 3 3 3 3 3 80007 0 FF 2 0 0", NULL},
    {V2, 1, "33 3FC00000 0", "(1.5, 0)"},
    {V2, 1, "34 3FC00000 0 0", "(1.5, 0, 0)"},
    {V2, 1, "35 0 10001 FF010203", "make image! [1x1 #{010203}]"},
    {V2, 1, "33 0 10001 FF010203", "make image! [1x1 #{010203}]"},
    {V2, 1, "33 0 10002 0 0", "make image! [2x1 #{000000000000} #{FFFF}]"},
    {V2, 2, "100031 0 0 1000 1 33", "[-$1 #(image!)]"},
    {V2, 2, "100031 0 0 1000 33 3FC00000 0", "[-$1 (1.5, 0)]"},
    {V2, 1, "36 0 10001 FF010203", "make image! [1x1 #{010203}]"},
    {V2, 2, "33 0 10001 FF010203 1 33", "[make image! [1x1 #{010203}] #(image!)]"},
    {V2_COMPACT, 4, "BF C2 C3 0B 03", "[63 #(true) #(false) -2]"},
    {V2_COMPACT, 3, "66 64 4C 05 3F 03", "[50% -3.0 #(none)]"},
    {V2_COMPACT, 2, "47 01 08 61 62 C0 FF 01 00", "[\"b\" \"b\"]"},
    {V1, 5, "F 0 FFFFFFFF 3 10 0 FFFFFFFF 0 11 0 FFFFFFFF 0 12 0 FFFFFFFF 0 13 0 FFFFFFFF 0",
     "[a a: 'a :a /a]"},
    {V1, 4,
     "19 0 2 F 0 FFFFFFFF 0 B 1 1A 0 2 F 0 FFFFFFFF 0 B 1 1B 0 2 F 0 FFFFFFFF 0 B 1 1C 0 2 F 0 "
     "FFFFFFFF 0 B 1",
     "[a/1 'a/1 a/1: :a/1]"},
    {V1, 2, "5000000E 1 0 B 7 F 0 0 FFFFFFFF", "[make object! [a: 7] a]"},
    {V1, 1, "2000010 0 FFFFFFFF 0 B 7 3", "[a: 7 #(none)]"},
    {V1, 1, "8000010 0 FFFFFFFF 0 B 7 3", "[a: 7 #(none)]"},
    {V1, 2, "E 1 0 200000F 0 0 0 B 7 20 FF 1 0 0 FFFFFFFF 0", "make object! [a: 7]"},
    {V1, 1, "1E 10 180", "make bitset! #{8001}"},
    {V1, 1, "1F 1 2 FFFFFFFD", "(1, 2, -3)"},
    {V1, 1, "223 0 2 20001", "make vector! [integer! 16 [1 2]]"},
    {V1, 1, "823 0 1 0 3FF80000", "make vector! [1.5]"},
    {V1, 1, "4031 0 0 1000", "-$1"},
    {V1, 1, "18 2000000E 1 0 5 0 1 F 0 FFFFFFFF 0 5 0 1 B 1 5 0 0 E 0", "make function! [[a] [1]]"},
    {V1_COMPACT, 2, "C4 10 01 87 0E 12 01 00 81 4F 00 00 01", "[b: 7 make object! [a: 1] a]"},
};

static const redbin_value *read_sample(payload_layout layout, uint32_t roots, const char *records)
{
    redbin_buffer payload = assemble(layout, roots, records);
    redbin_error error;
    const redbin_value *value = redbin_read(test_graph, payload.data, payload.size, NULL, &error);
    if (!value)
        ck_abort_msg("%s: %s", records, error.message);
    redbin_buffer_free(&payload);
    return value;
}

static void assert_sample(sample s)
{
    const redbin_value *value = read_sample(s.layout, s.roots, s.records);
    if (s.expected && !redbin_equal(value, redbin_load(test_graph, s.expected, NULL)))
        ck_abort_msg("%s is %s, not %s", s.records, redbin_mold(test_graph, value), s.expected);
    redbin_buffer again = payload_write(value, REDBIN_FORMAT_DEFAULT);
    assert_same_graph(value, payload_read(test_graph, again));
    redbin_buffer_free(&again);
}

START_TEST(each_layout_gives_its_value)
{
    for (size_t i = 0; i < COUNT(common); i++) {
        assert_sample((sample){V1, 1, common[i][0], common[i][1]});
        assert_sample((sample){V2, 1, common[i][0], common[i][1]});
    }
    for (size_t i = 0; i < COUNT(valid); i++)
        assert_sample(valid[i]);
}
END_TEST

static redbin_buffer written(const redbin_value *value, redbin_write_options options)
{
    redbin_buffer out = {0};
    redbin_error error;
    ck_assert_msg(redbin_write(value, &options, &out, &error), "%s", error.message);
    return out;
}

/* The current dialect's layout, and the specification's. */
static const char *const ops[][2] = {
    {"150017 15 20 5 0 1 B 1", "800017 5 0 1 B 1 20"},
    {"160017 16 9 5 0 1 B 1", "17 5 0 1 B 1 9"},
    {"180017 " FUNCTION_A, "400017 " FUNCTION_A},
};

START_TEST(ops_of_each_kind_are_the_same_in_both_dialects)
{
    const redbin_value *op = read_sample(V2, 1, ops[_i][0]);
    ck_assert_int_eq(redbin_type_of(op), REDBIN_OP);
    ck_assert_uint_eq(redbin_length(redbin_get_spec(op)), 1);
    ck_assert(redbin_equal(op, read_sample(V2, 1, ops[_i][1])));
    ck_assert(!redbin_equal(op, read_sample(V2, 1, ops[(_i + 1) % 3][1])));
    ck_assert(redbin_graph_holds_code(test_graph));

    const redbin_value *twice = redbin_pack(test_graph, "[v v v]", op, op, redbin_get_spec(op));
    for (redbin_dialect dialect = REDBIN_DIALECT_CURRENT; dialect <= REDBIN_DIALECT_CLASSIC;
         dialect++) {
        redbin_buffer out = written(twice, (redbin_write_options){.dialect = dialect});
        assert_same_graph(twice, payload_read(test_graph, out));
        redbin_buffer_free(&out);
    }
}
END_TEST

START_TEST(natives_actions_and_version_1_ops_and_errors_are_read)
{
    for (payload_layout layout = V2; layout <= V1; layout += V1) {
        const redbin_value *both = read_sample(layout, 2, "15 6B 5 0 1 B 1 16 3E 80005 0 FF 1 0");
        ck_assert_int_eq(redbin_type_of(redbin_at(both, 0)), REDBIN_NATIVE);
        ck_assert_int_eq(redbin_type_of(redbin_at(both, 1)), REDBIN_ACTION);
        ck_assert_int_eq(redbin_get_integer(redbin_at(redbin_get_spec(redbin_at(both, 1)), 0)), 1);
    }
    const redbin_value *roots = read_sample(V1, 1, "2000010 0 FFFFFFFF 0 16 9 5 0 0 17 0");
    ck_assert_int_eq(redbin_type_of(redbin_at(roots, 2)), REDBIN_OP);
    ck_assert(redbin_shares(redbin_at(roots, 1), redbin_at(roots, 2)));

    const redbin_value *error = redbin_new_error(test_graph, 800);
    redbin_set(test_graph, error, "arg2", redbin_new_integer(test_graph, 5));
    redbin_buffer out = payload_write(error, REDBIN_FORMAT_V1);
    ck_assert_ptr_nonnull(memmem(out.data, out.size, "\x22\0\0\0\xFF\0\0\0\1\0\0\0\0\0\0\0", 16));
    assert_same_graph(error, payload_read(test_graph, out));
    redbin_buffer_free(&out);
}
END_TEST

START_TEST(ipv6_is_read_and_written_in_both_dialects)
{
    const redbin_value *address = read_sample(V2, 1, "40234 B80D0120 0 0 1000000");
    redbin_ipv6 fields = redbin_get_ipv6(address);
    ck_assert(fields.holds_ipv4 && fields.bytes[0] == 0x20 && fields.bytes[15] == 1);
    ck_assert(redbin_equal(address, redbin_new_ipv6(test_graph, fields)));
    ck_assert(!redbin_equal(address, read_sample(V2, 1, "234 B80D0120 0 0 1000000")));
    for (redbin_dialect dialect = REDBIN_DIALECT_CURRENT; dialect <= REDBIN_DIALECT_CLASSIC;
         dialect++) {
        redbin_buffer out = written(address, (redbin_write_options){.dialect = dialect});
        ck_assert_mem_eq(out.data + 16, dialect == REDBIN_DIALECT_CLASSIC ? "\x34\2\4" : "\x35\2\4",
                         4);
        ck_assert(redbin_equal(address, payload_read(test_graph, out)));
        redbin_buffer_free(&out);
    }
}
END_TEST

START_TEST(a_forced_dialect_is_not_second_guessed)
{
    redbin_buffer image = corpus_find(RED_2021, "image")->payload;
    redbin_buffer points = corpus_find(RED_0_6_6, "point2d")->payload;
    redbin_read_options options = {.dialect = REDBIN_DIALECT_CURRENT};
    ck_assert_ptr_null(redbin_read(test_graph, image.data, image.size, &options, NULL));
    options.dialect = REDBIN_DIALECT_CLASSIC;
    ck_assert_ptr_null(redbin_read(test_graph, points.data, points.size, &options, NULL));
}
END_TEST

START_TEST(a_named_dialect_settles_what_is_valid_in_both)
{
    redbin_buffer payload = assemble(V2, 1, "5 0 2 33 0 10001 B 3");
    redbin_read_options options = {0};
    const redbin_value *both = redbin_read(test_graph, payload.data, payload.size, &options, NULL);
    ck_assert_int_eq(redbin_type_of(redbin_at(both, 0)), REDBIN_IMAGE);
    ck_assert_int_eq(redbin_type_of(redbin_at(both, 1)), REDBIN_NONE);
    options.dialect = REDBIN_DIALECT_CURRENT;
    both = redbin_read(test_graph, payload.data, payload.size, &options, NULL);
    ck_assert_int_eq(redbin_type_of(redbin_at(both, 0)), REDBIN_POINT2D);
    ck_assert_int_eq(redbin_get_integer(redbin_at(both, 1)), 3);
    redbin_buffer_free(&payload);
}
END_TEST

/* The last member is a part of the message. */
static const sample broken[] = {
    {V2, 1, "D", "unknown record type 13"},
    {V2, 1, "1D", "no record for a routine!"},
    {V2, 1, "B", "cut short"},
    {V2, 1, "3 3", "more records follow"},
    {V2, 2, "B 1", "cut short"},
    {V2, 9, "3", "9 roots"},
    {V2, 1, "1 D", "unknown datatype 13"},
    {V2, 1, "A 110000", "above the last code point"},
    {V2, 1, "407 0 2 61 110000", "above the last code point"},
    {V2, 1, "423 0 1 A FFFFFFFF", "above the last code point"},
    {V2, 1, "307 0 0", "unit 3"},
    {V2, 1, "7 0 0", "unit 0"},
    {V2, 1, "229 0 0", "unit 2"},
    {V2, 1, "107 80000000 1 61", "head of this string! is 2147483648"},
    {V2, 1, "107 0 7FFFFFFF", "cut short"},
    {V2, 1, "5 FFFFFFFF 0", "head of this block!"},
    {V2, 1, "5 0 7FFFFFFF", "a count of 2147483647"},
    {V2, 1, "5 0 3 5 0 2 3 3", "a count of 2"},
    {V2, 1, "823 0 0 B", "unit does not fit"},
    {V2, 1, "423 0 0 7", "must hold integer!"},
    {V2, 1, "35 0 FFFFFFFF", "cut short"},
    {V2, 1, "35 FFFFFFFF 10001 0", "head of this image!"},
    {V2, 1, "227 0 0 0", "not 2"},
    {V2, 1, "D27 0 0 0", "not 13"},
    {V2, 1, "2F FD4DC80 0 0", "does not exist"},
    {V2, 1, "2F FD42E80 0 0", "does not exist"},
    {V2, 1, "2F FD5CC80 7FF80000 0", "not within its day"},
    {V2, 1, "31 0 0 A0000000", "digit above 9"},
    {V2, 1, "31 A00 0 0", "digit above 9"},
    {V2, 1, "31 FF 0 0", "unknown currency"},
    {V2, 1, "200000F 5 0", "symbol 5 is not in the table"},
    {V2, 1, "14 FFFFFFFF", "is not in the table"},
    {V2, 1, "F 0 1 " OBJECT_A, "has the index 1"},
    {V2, 1, "F 1 0 " OBJECT_A, "the word b has the index 0"},
    {V2, 1, "F 0 FFFFFFFF " OBJECT_A, "has the index -1"},
    {V2, 1, "F 0 0 5 0 0", "bound to block!"},
    {V2, 2, "3 8000F 0 0 FF 1 0", "binds a word to none!"},
    {V2, 1, "28 1 3", "odd number"},
    {V2, 1, "28 2 5 0 0 3", "key of type block!"},
    {V2, 1, "28 4 2000010 0 0 3 200000F 0 0 3", "repeats an earlier key"},
    {V2, 1, "28 4 107 0 1 61 3 407 0 1 61 3", "repeats an earlier key"},
    {V2, 1, "5800000E 0", "stands outside"},
    {V2, 1, "20 0 3", "expected a context!"},
    {V2, 1, "20 0 2800000E 0", "another kind"},
    {V2, 1, "20 0 1800000E 2 0 4", "names A twice"},
    {V2, 1, "1000020 0 50000 FFFF0000 5800000E 1 2 3", "change handlers"},
    {V2, 1, "22 FFFFFFFF 3 3 3 3 3 3", "negative code"},
    {V2, 1, "18 0 0 4400000E 0", "another kind"},
    {V2, 1, "18 0 0 2400000E 0 3 5 0 0", "spec of a function!"},
    {V2, 1, "18 0 9 2400000E 0 5 0 0 5 0 0", "declared 9"},
    {V2, 1, "15 0 5 0 0", "no native! with the id 0"},
    {V2, 1, "16 3F 5 0 0", "no action! with the id 63"},
    {V2, 1, "15 1 3", "expected a spec"},
    {V2, 1, "150017 16 1 5 0 0", "does not fit"},
    {V2, 1, "180017 180017", "does not fit"},
    {V2, 1, "80005 0 3", "not followed by a reference"},
    {V2, 1, "80005 0 FF 0", "empty path"},
    {V2, 1, "80005 0 FF 1 0", "not been read yet"},
    {V2, 1, "17 80005 0 FF 1 0 1", "not been read yet"},
    {V2, 1, "5 0 2 80005 0 FF 2 0 1 5 0 0", "not been read yet"},
    {V2, 1, "5 0 1 80005 0 FF 1 1", "offset 1 of the list of roots"},
    {V2, 2, "B 1 80005 0 FF 2 0 0", "through integer!"},
    {V2, 2, FUNCTION_A "80005 0 FF 2 0 2", "offset 2 of function!"},
    {V2, 2, "107 0 0 80005 0 FF 1 0", "share the content of string!"},
    {V2, 2, "107 0 0 80029 0 FF 1 0", "share the content of string!"},
    {V2, 2, "5 0 0 80024 0 FF 1 0", "share the content of block!"},
    {V2, 2, "5 0 0 80028 FF 1 0", "share the content of block!"},
    {V2, 2, FUNCTION_A "80020 FF 1 0", "share the content of function!"},
    {V2, 2, "5 0 0 80005 FFFFFFFF FF 1 0", "head of this block!"},
    {V2_COMPACT, 1, "00", "unknown record type 0"},
    {V2_COMPACT, 1, "04", "unknown record type 4"},
    {V2_COMPACT, 1, "C4 0F 00 03", "unknown tag 0xC4"},
    {V2_COMPACT, 1, "C1 80", "cannot have that prefix"},
    {V2_COMPACT, 1, "0B FF FF FF FF 10", "more than 32 bits"},
    {V2_COMPACT, 1, "0B FF", "cut short"},
    {V2_COMPACT, 1, "07 03", "unit 8"},
    {V2_COMPACT, 1, "21 0D", "at most 12 bytes"},
    {V2_COMPACT, 1, "2F 80 CC D5 0F", "disagree"},
    {V2_COMPACT, 1, "35 80 80 04 00", "65536 by 0"},
    {V1, 1, "F 0 0 0", "not an earlier context!"},
    {V1, 2, "E 1 0 F 1 0 FFFFFFFF", "not in its context"},
    {V1, 2, "E 1 0 F 0 0 1", "has the index 1"},
    {V1, 1, "5 0 1 E 0", "context! is not a root"},
    {V1, 1, "5 0 2 2000010 0 FFFFFFFF 0 3", "to be set is not a root"},
    {V1, 2, "E 1 0 2000010 3 0 FFFFFFFF 3", "self cannot be set"},
    {V1, 2, "3 20 FF 1 0 0 0 0", "does not refer to a context!"},
    {V1, 2, "E 0 22 FF 1 0", "must have a code"},
    {V1, 1, "1E 7 0", "not whole bytes"},
    {V1, 1, "3 3 3", "more records follow"},
    {V1, 2, "3", "cut short"},
};

static redbin_error refusal_of(redbin_buffer payload)
{
    redbin_error error;
    if (redbin_read(test_graph, payload.data, payload.size, NULL, &error))
        error = (redbin_error){.message = "(accepted)"};
    redbin_buffer_free(&payload);
    return error;
}

START_TEST(each_fault_is_refused_with_its_cause)
{
    for (const sample *s = broken; s < broken + COUNT(broken); s++) {
        redbin_error error = refusal_of(assemble(s->layout, s->roots, s->records));
        if (error.status != REDBIN_MALFORMED || !strstr(error.message, s->expected))
            ck_abort_msg("%s: %s", s->records, error.message);
    }
    ck_assert_ptr_null(strstr(refusal_of(assemble(V2, 2, "28 0 A 110000")).message, "removed"));
    ck_assert_int_eq(refusal_of(assemble(V1, 1, "17 0")).status, REDBIN_UNSUPPORTED);
    ck_assert_int_eq(refusal_of(assemble(V1, 1, "1F 1000001 0 0")).status, REDBIN_UNSUPPORTED);
}
END_TEST

#define MAGIC "52454442494E"

static const struct {
    const char *hex, *cause;
    size_t offset;
} broken_wholes[] = {
    {MAGIC, "header is cut short", 6},
    {MAGIC "0300 00000000 00000000", "version 3", 6},
    {MAGIC "0208 00000000 00000000", "flags 0x08", 7},
    {MAGIC "0200 01000000 08000000 03000000", "has 4 of its 8 bytes", 20},
    {MAGIC "0200 01000000 04000000 03000000 00", "extra bytes", 20},
    {MAGIC "0200 02000000 0C000000 03000000 0A000000 00001100", "code point", 20},
    {MAGIC "0205 01 01 FFFFFFFF0F 02", "cut short", 16},
    {MAGIC "0205 01 01 01 02 02000000 6100 03", "symbol 0 starts outside", 12},
    {MAGIC "0205 01 01 01 02 00000000 6161 03", "symbol 0 has no end", 12},
    {MAGIC "0205 01 01 01 02 00000000 FF00 03", "symbol 0 is not UTF-8", 12},
    {MAGIC "0202 09000000 01000000 01000000 00", "size that it declares", 8},
    {MAGIC "0202 05000000 01000000 02000000 00", "wrong size", 16},
    {MAGIC "0202 05000000 01000000 01000000 00", "cut short", 21},
    {MAGIC "0202 06000000 03000000 03000000 0300", "outside its block", 22},
    {MAGIC "0202 07000000 01000000 01000000 000000", "bytes follow", 22},
    {MAGIC "0202 06000000 01000000 01000000 0000", "of the expanded payload", 8},
};

START_TEST(a_refusal_gives_the_offset)
{
    for (size_t i = 0; i < COUNT(broken_wholes); i++) {
        redbin_error error = refusal_of(bytes_from_hex(broken_wholes[i].hex));
        if (!strstr(error.message, broken_wholes[i].cause) ||
            error.offset != broken_wholes[i].offset)
            ck_abort_msg("%s: %s", broken_wholes[i].hex, error.message);
    }
}
END_TEST

static void add_line(const redbin_field *field, void *lines)
{
    ck_assert(redbin_buffer_printf(lines, "%zu+%zu %zu%s %s\n", field->offset, field->size,
                                   field->depth, field->starts_record ? "*" : "", field->meaning));
}

START_TEST(an_explanation_goes_up_to_the_fault)
{
    redbin_buffer payload = bytes_from_hex(MAGIC "0205 01 09 01 02 00000000 1B00 0503 85 C00F00");
    redbin_buffer lines = {0};
    redbin_error error;
    ck_assert(!redbin_explain(payload.data, payload.size, NULL, add_line, &lines, &error));
    ck_assert_str_eq((char *)lines.data, "0+6 0 magic: REDBIN\n"
                                         "6+1 0 version: 2\n"
                                         "7+1 0 flags: compact form, symbol table\n"
                                         "8+1 0 roots: 1\n"
                                         "9+1 0 size of the records: 9\n"
                                         "10+1 0 symbols: 1\n"
                                         "11+1 0 size of the symbols' text: 2\n"
                                         "12+4 0 offset of symbol 0: 0\n"
                                         "16+2 0 symbol text at 0: ?\n"
                                         "18+1 0* block!\n"
                                         "19+1 0 length: 3\n"
                                         "20+1 1* integer! 5\n"
                                         "21+2 1* word!, new line\n"
                                         "23+1 1 symbol 0: ?\n");
    ck_assert_uint_eq(error.offset, 24);
    redbin_buffer_free(&lines);
    redbin_buffer_free(&payload);
}
END_TEST

static const struct {
    const char *records, *cause;
    redbin_write_options options;
} unwritable[] = {
    {"33 0 0", "no point2D!", {.dialect = REDBIN_DIALECT_CLASSIC}},
    {"1 34", "no point3D!", {.dialect = REDBIN_DIALECT_CLASSIC}},
    {"3", "no compact form", {.format = REDBIN_FORMAT_COMPACT, .dialect = REDBIN_DIALECT_CLASSIC}},
    {"235 0 0 0 0", "no IPv6!", {.format = REDBIN_FORMAT_COMPACT}},
    {"123 0 0 A", "in version 1 a vector!", {.format = REDBIN_FORMAT_V1}},
    {"F 0 0 " FUNCTION_A, "can bind the word a only", {.format = REDBIN_FORMAT_V1}},
    {"180017 " FUNCTION_A, "what an op! is made of", {.format = REDBIN_FORMAT_V1}},
    {"235 0 0 0 0", "an IPv6!", {.for_red = true}},
    {"1 5F", "datatype IPv6!", {.for_red = true}},
    {"1000020 0 0 FFFF0000 5800000E 1 2 3", "on-change*", {.for_red = true}},
    {"22 320 FF 1 0 3 3 3 3 3", "a reference to an error!", {.for_red = true}},
    {"22 321 3 3 3 3 3 3", "not in its catalog", {.for_red = true}},
    {"24 0 2 423 0 0 B 423 0 0 C", "different element types", {.for_red = true}},
    {"5 0 2 150017 15 1 5 0 1 5 0 0 80005 0 FF 3 0 0 0", "an op!", {.for_red = true}},
    {"15 14 5 0 1 80005 0 FF 1 0", "a built-in's spec", {.for_red = true}},
    {"150017 15 14 5 0 1 5 0 1 80006 0 FF 1 0", "a built-in's spec", {.for_red = true}},
    {"5 0 1 16 3E 5 0 2 5 0 1 3 80005 0 FF 3 0 0 0", "a built-in's spec", {.for_red = true}},
    {"16 3E 5 0 1 15 14 80005 0 FF 1 0", "a built-in's spec", {.for_red = true}},
    {"28 2 107 1 1 61 80007 0 FF 2 0 0", "not at its head", {.for_red = true}},
    {"28 4 C 0 0 5 0 0 C 80000000 0 80005 0 FF 2 0 1", "takes for one", {.for_red = true}},
    {"28 4 327 1 0 0 5 0 0 427 1 0 0 80005 0 FF 2 0 1", "takes for one", {.for_red = true}},
    {"28 4 2F FD4CC80 0 0 5 0 0 2F FD5CC80 0 0 80005 0 FF 2 0 1",
     "takes for one",
     {.for_red = true}},
    {"6 0 1 18 0 0 2400000E 0 5 0 0 80005 0 FF 1 0",
     "not a block!",
     {.format = REDBIN_FORMAT_COMPACT, .for_red = true}},
    {FUNCTION_A, "a function! is code", {.refuse_code = true}},
    {"15 1 5 0 0", "a native! is code", {.refuse_code = true}},
    {"17 5 0 0 1", "an op! is code", {.refuse_code = true}},
    {"F 0 0 " FUNCTION_A, "a word bound to a function!", {.refuse_code = true}},
    {"F 0 0 20 0 5800000E 1 0 " FUNCTION_A, "a function! is code", {.refuse_code = true}},
};

START_TEST(what_cannot_be_written_is_refused_with_its_cause)
{
    for (size_t i = 0; i < COUNT(unwritable); i++) {
        redbin_buffer out = {0};
        ck_assert(redbin_buffer_append(&out, "kept", 4));
        redbin_error error = {0};
        ck_assert_msg(!redbin_write(read_sample(V2, 1, unwritable[i].records),
                                    &unwritable[i].options, &out, &error),
                      "%s is written", unwritable[i].records);
        ck_assert_msg(strstr(error.message, unwritable[i].cause), "%s", error.message);
        ck_assert_int_eq(error.status, unwritable[i].options.refuse_code ? REDBIN_HOLDS_CODE
                                                                         : REDBIN_UNSUPPORTED);
        ck_assert(out.size == 4 && memcmp(out.data, "kept", 4) == 0);
        redbin_buffer_free(&out);
    }
}
END_TEST

START_TEST(a_name_that_is_a_byte_order_mark_is_not_sent_to_red)
{
    static const char *const texts[] = {"[#(word! \"^(FEFF)\")]", "[#(issue! \"^(FEFF)\")]",
                                        "make object! [#(set-word! \"^(FEFF)\") 1]"};
    for (size_t i = 0; i < COUNT(texts); i++) {
        const redbin_value *value = redbin_load(test_graph, texts[i], NULL);
        redbin_buffer out = written(value, (redbin_write_options){0});
        redbin_error error = {0};
        ck_assert(!redbin_write(value, &(redbin_write_options){.for_red = true}, &out, &error));
        ck_assert_msg(strstr(error.message, "byte-order mark"), "%s", error.message);
        redbin_buffer_free(&out);
    }
}
END_TEST

START_TEST(an_errors_stack_address_is_not_sent_to_red)
{
    const redbin_value *error = read_sample(V2, 1, "22 190 3 3 3 3 B 1 B 12345678");
    redbin_buffer out = written(error, (redbin_write_options){.for_red = true});
    const redbin_value *sent = payload_read(test_graph, out);
    ck_assert_int_eq(redbin_type_of(redbin_get(sent, "stack")), REDBIN_NONE);
    ck_assert_int_eq(redbin_get_integer(redbin_get(sent, "where")), 1);
    redbin_buffer_free(&out);
}
END_TEST

/* The words after the first series make the header grow, so that the records must move. */
START_TEST(a_gap_once_filled_gives_the_usual_bytes)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_DEFAULT, REDBIN_FORMAT_COMPACT,
                                            REDBIN_FORMAT_V1, REDBIN_FORMAT_PRESERVES};
    static uint8_t bytes[REDBIN_LEAST_GAP + 4];
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)random_below(&seed, 256);
    for (size_t size = REDBIN_LEAST_GAP - 1; size <= sizeof bytes; size++) {
        const redbin_value *value =
            redbin_pack(test_graph, "[w y w w y]", "a", bytes, size, "later", "words", bytes, size);
        redbin_buffer usual = {0}, out = {0};
        redbin_gap gap = {0};
        redbin_write_options options = {.format = formats[_i]};
        ck_assert(redbin_buffer_append(&usual, "abc", 3) && redbin_buffer_append(&out, "abc", 3));
        ck_assert(redbin_write(value, &options, &usual, NULL));
        options.gap = &gap;
        options.max_size = size + 100;
        ck_assert(!redbin_write(value, &options, &out, NULL) && gap.size == 0);
        options.max_size = 0;
        ck_assert(redbin_write(value, &options, &out, NULL));
        bool has_gap = size >= REDBIN_LEAST_GAP && formats[_i] != REDBIN_FORMAT_PRESERVES;
        ck_assert_uint_eq(gap.size, has_gap ? size : 0);
        if (has_gap)
            memcpy(out.data + gap.offset, gap.bytes, gap.size);
        ck_assert(out.size == usual.size && memcmp(out.data, usual.data, out.size) == 0);
        redbin_buffer_free(&usual);
        redbin_buffer_free(&out);
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("layouts");
    TCase *tests = graph_case(suite, "layouts");
    tcase_add_test(tests, each_layout_gives_its_value);
    tcase_add_loop_test(tests, ops_of_each_kind_are_the_same_in_both_dialects, 0, COUNT(ops));
    tcase_add_test(tests, natives_actions_and_version_1_ops_and_errors_are_read);
    tcase_add_test(tests, ipv6_is_read_and_written_in_both_dialects);
    tcase_add_test(tests, a_forced_dialect_is_not_second_guessed);
    tcase_add_test(tests, a_named_dialect_settles_what_is_valid_in_both);
    tcase_add_test(tests, each_fault_is_refused_with_its_cause);
    tcase_add_test(tests, a_refusal_gives_the_offset);
    tcase_add_test(tests, an_explanation_goes_up_to_the_fault);
    tcase_add_test(tests, what_cannot_be_written_is_refused_with_its_cause);
    tcase_add_test(tests, an_errors_stack_address_is_not_sent_to_red);
    tcase_add_test(tests, a_name_that_is_a_byte_order_mark_is_not_sent_to_red);
    tcase_add_loop_test(tests, a_gap_once_filled_gives_the_usual_bytes, 0, 4);
    return suite;
}
