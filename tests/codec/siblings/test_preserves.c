/* The Preserves syntaxes, by their documents' examples, and the mapping to Red values. */
#include "tests/codec/siblings/convert.h"

#include <stdio.h>
#include <string.h>

#define RELEASED REDBIN_FORMAT_PRESERVES
#define DRAFT REDBIN_FORMAT_PRESERVES_DRAFT
#define ZC REDBIN_FORMAT_PRESERVES_ZC

/* The start of a zero-copy message, and the unused word that starts its data. */
#define ZC_START "ff00000000000000 "
#define ZERO " 0000000000000000 "

typedef struct example {
    redbin_format format;
    const char *hex, *red;
} example;

/* Each gives the other. */
static const example examples[] = {
    {DRAFT, "a0", "#(false)"},
    {DRAFT, "a1", "#(true)"},
    {DRAFT, "a3 01 0000000000000000 0000000000000000 00",
     "[#big-integer \"87112285931760246646623899502532662132736\"]"},
    {DRAFT, "be 81a8 82a661 82a662", "[#preserves-annotated [] a b]"},
    {DRAFT, "bf bf a3", "[#preserves-embedded [#preserves-embedded 0]]"},
    {DRAFT, "a2 3fc00000", "[#ieee-float32 1.5]"},
    {DRAFT, "a2 3ff8000000000000", "1.5"},
    {DRAFT, "a8 82a461 82a561 82a661 81a4", "[\"a\" #{61} a \"\"]"},
    {DRAFT, "a7 82a670 82a301", "[#preserves-record p 1]"},
    {DRAFT, "a9 81a3 82a301 83a30100 82a302 82a3ff", "[#preserves-set 0 1 256 2 -1]"},
    {DRAFT, "aa 83a66161 81a0 82a662 81a1", "#[aa: #(false) b: #(true)]"},

    {ZC, ZC_START "0200000000000080", "[#big-integer \"-576460752303423488\"]"},
    {ZC, ZC_START "f2efffffffffffff", "-257"},
    {ZC, ZC_START "f2ffffffffffffff", "-1"},
    {ZC, ZC_START "0200000000000000", "0"},
    {ZC, ZC_START "1200000000000000", "1"},
    {ZC, ZC_START "1210000000000000", "257"},
    {ZC, ZC_START "f2ffffffffffff7f", "[#big-integer \"576460752303423487\"]"},
    {ZC,
     ZC_START "2300000000000000 2800000000000000" ZERO
              "1000000000000000 00000040eaed7446 d09c2c9f0c000000" ZERO,
     "[#big-integer \"1000000000000000000000000000000\"]"},
    {ZC,
     ZC_START "2300000000000000 2800000000000000" ZERO
              "1000000000000000 000000c015128bb9 2f63d360f3ffffff" ZERO,
     "[#big-integer \"-1000000000000000000000000000000\"]"},
    {ZC,
     ZC_START "2300000000000000 2800000000000000" ZERO "1800000000000000" ZERO ZERO
              "0001000000000000",
     "[#big-integer \"87112285931760246646623899502532662132736\"]"},
    {ZC, ZC_START "0500000000000000" ZERO ZERO, "\"\""},
    {ZC, ZC_START "0700000000000000" ZERO ZERO, "#{}"},
    {ZC, ZC_START "0900000000000000" ZERO ZERO, "[#preserves-symbol \"\"]"},
    {ZC, ZC_START "5448656c6c6f0000", "\"Hello\""},
    {ZC, ZC_START "3461006100000000", "\"a^@a\""},
    {ZC,
     ZC_START "2500000000000000 2800000000000000" ZERO
              "0d00000000000000 48656c6c6f2c2077 6f726c6421000000" ZERO,
     "\"Hello, world!\""},
    {ZC, ZC_START ZERO, "#(false)"},
    {ZC, ZC_START "1000000000000000", "#(true)"},
    {ZC,
     ZC_START "2b00000000000000 3800000000000000" ZERO "0400000000000000 0000c0bf00000000"
              "1000000000000000 1100000000000000 0d00000000000000" ZERO,
     "[[#ieee-float32 -1.5] #[]]"},

    {RELEASED, "b5 80 81 b000 b002ff7f 87083ff8000000000000 84", "[#(false) #(true) 0 -129 1.5]"},
    {RELEASED, "b005 0080000000", "[#big-integer \"2147483648\"]"},
    {RELEASED, "b005 ff00000000", "[#big-integer \"-4294967296\"]"},
    {RELEASED, "85 b30161 85 85b30178b30162 86 b000",
     "[#preserves-annotated [#preserves-embedded 0] a [#preserves-annotated b x]]"},
    {RELEASED, "b7 b30162 81 b3026161 80 84", "#[b: #(true) aa: #(false)]"},
    {RELEASED, "b6 b58084 b584 b5b00084 84", "[#preserves-set [#(false)] [] [0]]"},

    /* A call, as a Preserves client writes it. */
    {RELEASED, "b5 b30463616c6c b00101 b303612f62 b5b0010284 b7 b30677696e646f77 b00110 84 84",
     "[call 1 a/b [2] #[window: 16]]"},

    /* Symbols that are no words, and keys that no map takes or tells apart. */
    {RELEASED, "b5 b303612062 b3023178 b3022d31 b302612f b3023c3d 84",
     "[[#preserves-symbol \"a b\"] [#preserves-symbol \"1x\"] [#preserves-symbol \"-1\"]"
     " [#preserves-symbol \"a/\"] <=]"},
    {RELEASED, "b7 b30141 b00101 b30161 b00102 84", "#[A: 1 a: 2]"},
    {RELEASED, "b7 81 b00101 b584 b00102 84", "[#preserves-dictionary #(true) 1 [] 2]"},
    {RELEASED, "b7 b4 b3097365742d776f726421 b10161 84 b000 84", "[#preserves-dictionary a: 0]"},
    {RELEASED, "b7 87080000000000000000 80 87088000000000000000 81 84",
     "[#preserves-dictionary 0.0 #(false) -0.0 #(true)]"},
    {RELEASED, "b7 87080000000000000000 80 87083ff8000000000000 81 84",
     "#[0.0 #(false) 1.5 #(true)]"},

    /* What Preserves lacks. */
    {RELEASED, "b4 b3056e6f6e6521 84", "#(none)"},
    {RELEASED, "b4 b3057061697221 b00103 b00104 84", "3x4"},
    {RELEASED, "b4 b3056461746521 b00207ea b0010c b00119 84", "25-Dec-2026"},
    {RELEASED, "b4 b3066d6f6e657921 b1082d312e3530303030 b103455552 84", "-EUR$1.50"},
    {RELEASED, "b4 b3096c69742d776f726421 b10161 84", "'a"},
    {RELEASED, "b4 b3057061746821 b30161 b00101 84", "a/1"},
    {RELEASED, "b4 b3076f626a65637421 b30162 b000 b30161 80 84", "make object! [b: 0 a: #(false)]"},

    /* Records that only look like those. */
    {RELEASED, "b4 b3057061697221 b00103 84", "[#preserves-record pair! 3]"},
    {RELEASED, "b4 b3055061697221 b00103 b00104 84", "[#preserves-record Pair! 3 4]"},
    {RELEASED, "b4 b3056461746521 b00207ea b00102 b0011e 84",
     "[#preserves-record date! 2026 2 30]"},
    {RELEASED, "b4 b305776f726421 b10161 84", "[#preserves-record word! \"a\"]"},
    {RELEASED, "b4 b307737472696e6721 b10161 84", "[#preserves-record string! \"a\"]"},
    {RELEASED, "b4 b3057061746821 b30161 b30162 84", "[#preserves-record path! a b]"},
    {RELEASED, "b4 b3076f626a65637421 b30161 80 b30141 80 84",
     "[#preserves-record object! a #(false) A #(false)]"},

    /* A sequence that looks like a spelling, and a block that does not quite. */
    {RELEASED, "b5 b4 b306697373756521 b10d7072657365727665732d736574 84 b00101 84",
     "[#preserves-sequence #preserves-set 1]"},
    {RELEASED, "b5 b4 b306697373756521 b10b6269672d696e7465676572 84 b00101 84",
     "[#big-integer 1]"},
};

START_TEST(maps_both_ways)
{
    const example *e = &examples[_i];
    bytes input = from_hex(e->hex);
    ck_assert_int_eq(redbin_format_detect(input.data, input.size), e->format);
    const redbin_value *value = read_as(e->format, input);
    assert_same_value(value, load(e->red));
    assert_same_bytes(write_as(e->format, load(e->red)), input);
    assert_same_bytes(write_as(e->format, through(REDBIN_FORMAT_DEFAULT, value)), input);
}

START_TEST(writes_the_drafts_table_of_integers)
{
    static const char *const table[][2] = {
        {"-257", "feff"},    {"-256", "ff00"},    {"-255", "ff01"},    {"-254", "ff02"},
        {"-129", "ff7f"},    {"-128", "80"},      {"-127", "81"},      {"-4", "fc"},
        {"-3", "fd"},        {"-2", "fe"},        {"-1", "ff"},        {"0", ""},
        {"1", "01"},         {"12", "0c"},        {"13", "0d"},        {"127", "7f"},
        {"128", "0080"},     {"255", "00ff"},     {"256", "0100"},     {"32767", "7fff"},
        {"32768", "008000"}, {"65535", "00ffff"}, {"65536", "010000"}, {"131072", "020000"}};
    for (int i = 0; i < COUNT(table); i++) {
        bytes output = write_as(DRAFT, load(table[i][0]));
        ck_assert_uint_eq(output.data[0], 0xA3);
        ck_assert_str_eq(to_hex(output) + 2, table[i][1]);
        ck_assert_str_eq(mold(read_as(DRAFT, output)), table[i][0]);
    }
}

START_TEST(writes_lengths_as_each_document_shows)
{
    static const uint8_t zeros[300];
    const redbin_value *value = redbin_pack(test_graph, "[y]", zeros, (size_t)14);
    ck_assert_mem_eq(write_as(DRAFT, value).data, "\xA8\x8F\xA5", 3);
    value = redbin_pack(test_graph, "[y]", zeros, (size_t)299);
    ck_assert_mem_eq(write_as(DRAFT, value).data, "\xA8\x02\xAC\xA5", 4);
    ck_assert_mem_eq(write_as(RELEASED, redbin_new_binary(test_graph, zeros, 300)).data,
                     "\xB2\xAC\x02", 3);
}

/* These are read, and written in another way. */
static const example read_only[] = {
    {RELEASED, "8704 3fc00000", "[#ieee-float32 1.5]"},
    {RELEASED, "b6 b00102 b00101 84", "[#preserves-set 2 1]"},
    {DRAFT, "be 82a301", "1"},
    {ZC, ZC_START "0b00000000000000", "[]"},
    {ZC, ZC_START "1500000000000000 1000000000000000 0100000000000000 6100000000000000" ZERO,
     "\"a\""},
};

START_TEST(reads_what_is_not_canonical)
{
    const example *e = &read_only[_i];
    assert_same_value(read_as(e->format, from_hex(e->hex)), load(e->red));
}

START_TEST(writes_spellings_in_canonical_form)
{
    assert_same_bytes(write_as(RELEASED, load("[[#ieee-float32 1.5] [#big-integer \"5\"]"
                                              " [#preserves-set b [#preserves-annotated a z]]]")),
                      from_hex("b5 87083ff8000000000000 b00105 b6 85b3017ab30161 b30162 84 84"));
}

/* The order of elements is that of their own encodings, whatever they hold. */
static const redbin_value *random_value(uint64_t *state, int depth)
{
    static const uint8_t zeros[300];
    uint32_t kind = random_below(state, depth > 0 ? 8 : 4);
    if (kind < 2)
        return redbin_new_integer(test_graph, (int32_t)random_below(state, 5) * 100 - 200);
    if (kind == 2)
        return redbin_new_logic(test_graph, random_below(state, 2));
    if (kind == 3)
        return redbin_new_binary(test_graph, zeros,
                                 random_below(state, 3) * 127 + random_below(state, 3));
    const redbin_value *block = load(kind == 4 ? "[#preserves-embedded]" : "[]");
    for (uint32_t count = kind == 4 ? 1 : random_below(state, 3); count > 0; count--)
        redbin_append(test_graph, block, random_value(state, depth - 1));
    return block;
}

START_TEST(sorts_by_encoding)
{
    redbin_format format = _i ? DRAFT : RELEASED;
    uint64_t state = 7;
    for (int i = 0; i < 3000; i++) {
        const redbin_value *a = random_value(&state, 3), *b = random_value(&state, 3);
        bytes x = write_as(format, a), y = write_as(format, b);
        int order = memcmp(x.data, y.data, x.size < y.size ? x.size : y.size);
        order = order ? order : (int)x.size - (int)y.size;
        const redbin_value *set = redbin_pack(test_graph, "[vvv]", load("#preserves-set"), a, b);
        if (order != 0)
            assert_same_value(redbin_at(through(format, set), 1), order < 0 ? a : b);
        else if (try_write(set, (redbin_write_options){.format = format}).data)
            ck_abort_msg("%s was written", mold(set));
    }
}

START_TEST(keeps_integers_of_any_size)
{
    static const size_t sizes[] = {5, 7, 8, 9, 12, 16, 17, 100, 255, 256, 257, 100000};
    static const uint8_t tops[] = {0x01, 0x7F, 0x80, 0xFE};
    uint64_t state = 3;
    for (int i = 0; i < COUNT(sizes) * COUNT(tops) * 3; i++) {
        size_t size = sizes[i % COUNT(sizes)];
        uint8_t *data = redbin_graph_alloc(test_graph, size + 1);
        data[0] = 0xA3;
        data[1] = tops[i / COUNT(sizes) % COUNT(tops)];
        int fill = i / COUNT(sizes) / COUNT(tops);
        for (size_t at = 2; at <= size; at++)
            data[at] = (uint8_t)(fill == 0 ? 0 : fill == 1 ? 0xFF : random_below(&state, 256));
        const redbin_value *value = read_as(DRAFT, (bytes){data, size + 1});
        ck_assert_int_eq(redbin_type_of(redbin_at(value, 1)),
                         size <= 256 ? REDBIN_STRING : REDBIN_BINARY);
        value = through(RELEASED, through(ZC, through(REDBIN_FORMAT_JSON, value)));
        if (size > 7) /* JSON takes smaller ones for floats */
            assert_same_bytes(write_as(DRAFT, value), (bytes){data, size + 1});
    }
}

START_TEST(keeps_every_bit_of_a_float)
{
    static const char *const floats[] = {"a2 7f800001", "a2 ffc12345",        "a2 00000001",
                                         "a2 807fffff", "a2 7f7fffff",        "a2 ff800000",
                                         "a2 80000000", "a2 7ff0000000000001"};
    for (int i = 0; i < COUNT(floats); i++) {
        const redbin_value *value = read_as(DRAFT, from_hex(floats[i]));
        assert_same_bytes(write_as(DRAFT, through(ZC, through(REDBIN_FORMAT_COMPACT, value))),
                          from_hex(floats[i]));
    }
}

static const bad_input bad_inputs[] = {
    {RELEASED, "", 0, "ends before"},
    {RELEASED, "b5 80", 2, "ends before"},
    {RELEASED, "84", 0, "end marker"},
    {RELEASED, "b5 85 80 84", 3, "end marker"},
    {RELEASED, "b5 86 84", 2, "end marker"},
    {RELEASED, "b5 82 84", 1, "82 is not a tag"},
    {RELEASED, "80 80", 1, "more bytes"},
    {RELEASED, "b1 8100 61", 1, "shortest"},
    {RELEASED, "b1 80", 1, "inside a length"},
    {RELEASED, "b1 ffffffffffffffff7f", 1, "past the end"},
    {RELEASED, "b1 ffffffffffffffffff01", 1, "63 bits"},
    {RELEASED, "b5 b001 00 84", 1, "shortest"},
    {RELEASED, "b002 ff80", 0, "shortest"},
    {RELEASED, "8702 0000", 0, "neither 4 nor 8"},
    {RELEASED, "b303 eda080", 0, "UTF-8"},
    {RELEASED, "b5 b484 84", 1, "no label"},
    {RELEASED, "b7 80 84", 0, "key without a value"},
    {RELEASED, "b6 b00101 80 8581b00101 84", 5, "same element twice"},
    {RELEASED, "b7 b6808184 80 b6818084 81 84", 6, "same key twice"},

    {DRAFT, "", 0, "missing"},
    {DRAFT, "bf", 0, "exactly one"},
    {DRAFT, "a0 00", 0, "follow a Boolean"},
    {DRAFT, "a8 80", 1, "is 0"},
    {DRAFT, "a8 0081 a0", 1, "starts with a zero"},
    {DRAFT, "a8 01", 1, "past the end"},
    {DRAFT, "a8 83a882a3 81a0", 3, "past the end"},
    {DRAFT, "a8 7f7f7f7f7f7f7f7f7fff", 1, "63 bits"},
    {DRAFT, "a8 81ab", 2, "AB is not a tag"},
    {DRAFT, "a2 0000", 0, "neither 4 nor 8"},
    {DRAFT, "a3 007f", 0, "shortest"},
    {DRAFT, "a7", 0, "no label"},
    {DRAFT, "be", 0, "lacks its value"},
    {DRAFT, "be 85be81a081a0 81a0", 0, "annotated again"},

    {ZC, "ff00", 2, "inside the header"},
    {ZC, "ff01000000000000" ZERO, 1, "version 0"},
    {ZC, ZC_START "0f00000000000000" ZERO ZERO, 8, "reserved tag"},
    {ZC, ZC_START "2000000000000000", 8, "neither 0 nor 1"},
    {ZC, ZC_START "0400000000000000", 8, "1 to 7 bytes"},
    {ZC, ZC_START "8461616161616161", 8, "1 to 7 bytes"},
    {ZC, ZC_START "14ff000000000000", 8, "UTF-8"},
    {ZC, ZC_START "0a00000000000000", 8, "no label"},
    {ZC, ZC_START "0100000000000000", 8, "8 bytes"},
    {ZC, ZC_START ZERO "00", 16, "more bytes"},
    {ZC, ZC_START "1b00000000000000", 16, "past the end"},
    {ZC, ZC_START "1b00000000000000 f8ffffffffffffff" ZERO, 16, "past the end"},
    {ZC, ZC_START "1b00000000000000 0700000000000000" ZERO, 16, "multiple of 8"},
    {ZC, ZC_START "1b00000000000000 0800000000000000" ZERO, 8, "before the start"},
    {ZC, ZC_START "1500000000000000 1800000000000000" ZERO "0900000000000000" ZERO, 8, "runs past"},
    {ZC, ZC_START "1b00000000000000 1800000000000000" ZERO "0400000000000000" ZERO, 8, "words"},
    {ZC, ZC_START "1300000000000000 1800000000000000" ZERO "0800000000000000" ZERO, 8, "shortest"},
    {ZC, ZC_START "1d00000000000000 1800000000000000" ZERO "0800000000000000" ZERO, 8,
     "key without"},
    {ZC, ZC_START "1b00000000000000 1800000000000000" ZERO "0800000000000000 1b00000000000000", 40,
     "before the start"},
    {ZC, ZC_START "2c00000000000000 2800000000000000" ZERO "1000000000000000" ZERO ZERO ZERO, 48,
     "same element twice"},
};

START_TEST(refuses_with_the_offset)
{
    assert_refused(&bad_inputs[_i]);
    ck_assert_int_eq(error.status, REDBIN_MALFORMED);
}

static const struct {
    redbin_format format;
    const char *red, *words;
} unwritable[] = {
    {ZC, "#[a: [1 [#preserves-annotated 2 b]]]", "cannot hold an annotation at root/a/2"},
    {DRAFT, "[0 [#preserves-set 1 [#big-integer \"1\"]]]", "same element twice at root/2"},
    {RELEASED, "[#preserves-set 1.5 [#ieee-float32 1.5]]", "same element twice at root"},
    {RELEASED, "#[\"k\" \"^(D800)\"]", "surrogate code point, which UTF-8 cannot at root/\"k\""},
};

START_TEST(refuses_with_the_path)
{
    redbin_write_options options = {.format = unwritable[_i].format};
    ck_assert(!try_write(load(unwritable[_i].red), options).data);
    assert_error(REDBIN_UNSUPPORTED, unwritable[_i].words);
}

START_TEST(streams_values_in_any_cuts)
{
    const redbin_value *values = load("[1 \"two\" #[three: 3x3]]");
    redbin_append(test_graph, values, redbin_new_binary(test_graph, (uint8_t[200]){0}, 200));
    redbin_draft_stream sending = {0};
    redbin_buffer wire = {0};
    for (size_t i = 0; i < redbin_length(values); i++)
        ck_assert(redbin_draft_stream_write(&sending, redbin_at(values, i), NULL, &wire, NULL));
    assert_same_bytes((bytes){wire.data, wire.size}, write_as(DRAFT, values));
    ck_assert_uint_eq(sending.position, wire.size);

    redbin_draft_stream receiving = {0};
    const redbin_value *received = redbin_new_block(test_graph), *value;
    for (size_t arrived = 0, done = 0, used; arrived <= wire.size; arrived++, done += used) {
        ck_assert(redbin_draft_stream_read(&receiving, test_graph, wire.data + done, arrived - done,
                                           NULL, &value, &used, NULL));
        if (value)
            redbin_append(test_graph, received, value);
    }
    assert_same_value(received, values);
    redbin_buffer_free(&wire);
}

START_TEST(a_stream_refuses_early_and_counts_from_its_start)
{
    const redbin_value *value;
    size_t used;
    ck_assert(!redbin_draft_stream_read(&(redbin_draft_stream){0}, test_graph, "\xA0", 1, NULL,
                                        &value, &used, &error));
    assert_error(REDBIN_MALFORMED, "must start with A8");

    redbin_draft_stream stream = {0};
    ck_assert(redbin_draft_stream_read(&stream, test_graph, "\xA8\x81\xA1", 3, NULL, &value, &used,
                                       NULL));
    ck_assert(
        !redbin_draft_stream_read(&stream, test_graph, "\x81\xAB", 2, NULL, &value, &used, &error));
    ck_assert_uint_eq(error.offset, 4);
    ck_assert(!redbin_draft_stream_read(&stream, test_graph, "\x03\x5C\x6B\x14\x80", 5,
                                        &(redbin_read_options){.max_size = 1000}, &value, &used,
                                        &error));
    assert_error(REDBIN_OVER_LIMIT, "1000000000 bytes");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("preserves");
    TCase *tests = graph_case(suite, "preserves");
    tcase_add_loop_test(tests, maps_both_ways, 0, COUNT(examples));
    tcase_add_test(tests, writes_the_drafts_table_of_integers);
    tcase_add_test(tests, writes_lengths_as_each_document_shows);
    tcase_add_loop_test(tests, reads_what_is_not_canonical, 0, COUNT(read_only));
    tcase_add_test(tests, writes_spellings_in_canonical_form);
    tcase_add_loop_test(tests, sorts_by_encoding, 0, 2);
    tcase_add_test(tests, keeps_integers_of_any_size);
    if (suite_keeps_signalling_nans())
        tcase_add_test(tests, keeps_every_bit_of_a_float);
    tcase_add_loop_test(tests, refuses_with_the_offset, 0, COUNT(bad_inputs));
    tcase_add_loop_test(tests, refuses_with_the_path, 0, COUNT(unwritable));
    tcase_add_test(tests, streams_values_in_any_cuts);
    tcase_add_test(tests, a_stream_refuses_early_and_counts_from_its_start);
    return suite;
}
