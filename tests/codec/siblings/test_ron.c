/* RON binary: ops as Red values, the layouts that are kept, and refusals. */
#include "tests/codec/siblings/convert.h"

#include <stdio.h>

#define RON REDBIN_FORMAT_RON
#define MAGIC "524f4e32 "
#define ZERO " 0000000000000000 "

/* Frames, and ops that give them. The keys that an op lacks are those of the one before. */
static const char *const frames[][2] = {
    {MAGIC "00000005 30 430cb3ec", "[#[term: query type: [#ron-uuid \"now\"]]]"},
    {MAGIC "00000000", "[]"},
    {MAGIC "00000004 00 10 20 30", "[#[] #[term: reduced] #[term: header] #[term: query]]"},
    {MAGIC "00000016 00 d100 d1ff d20100 d400010000 d8ffffffffffffffff",
     "[#[atoms: [0 -128 128 32768 [#big-integer \"-9223372036854775808\"]]]]"},
    {MAGIC "00000012 00 f23e00 f43fc00000 f83ff8000000000000",
     "[#[atoms: [[#ieee-float16 1.5] [#ieee-float32 1.5] 1.5]]]"},
    {MAGIC "00000018 00 e000 e2c3a9 e010 30313233343536373839616263646566",
     "[#[atoms: [\"\" \"é\" \"0123456789abcdef\"]]]"},
    {MAGIC "0000001f 00 c100 c3a54e34 cd005d78a6802af6b78fafcc0000 c9 00 3040000000000000",
     "[#[atoms: [[#ron-uuid \"0\"] [#ron-uuid \"A/LED\"] [#ron-uuid \"1TUAQ+gritzko\"]"
     " [#ron-uuid \"0-1\"]]]]"},
    {MAGIC "00000012 00 c0 0102030405060708 890a0b0c0d0e0f10",
     "[#[atoms: [[#ron-uuid #{0102030405060708890A0B0C0D0E0F10}]]]]"},
    {MAGIC "80000003 00 d102 00000005 00 730dab94",
     "[#[atoms: [1]] #[ref: [#ron-uuid \"rga\"] layout: [piece]]]"},
    {MAGIC "00000007 00 d102 730dab94",
     "[#[atoms: [1]] #[ref: [#ron-uuid \"rga\"] layout: [bare]]]"},
    {MAGIC "0000001b 00 60" ZERO ZERO "d8 0000000000000002",
     "[#[atoms: [1] layout: [event wide]]]"},
};

START_TEST(writes_ops_and_reads_them_back)
{
    bytes frame = from_hex(frames[_i][0]);
    const redbin_value *ops = load(frames[_i][1]), *read = read_as(REDBIN_FORMAT_AUTO, frame);
    assert_same_bytes(write_as(RON, ops), frame);
    assert_same_bytes(write_as(RON, through(REDBIN_FORMAT_DEFAULT, read)), frame);
    assert_same_bytes(write_as(RON, through(REDBIN_FORMAT_PRESERVES_DRAFT, read)), frame);
    ck_assert_uint_eq(redbin_length(read), redbin_length(ops));
    for (size_t i = 0; i < redbin_length(ops); i++) {
        const redbin_value *op = redbin_at(ops, i);
        for (size_t j = 0; j < redbin_length(op); j++)
            assert_same_value(redbin_select(redbin_at(read, i), redbin_key_at(op, j)),
                              redbin_at(op, j));
    }
}

START_TEST(gives_every_op_all_its_keys)
{
    const redbin_value *ops = read_as(RON, from_hex(MAGIC "00000008 20 430c3bec 10 d102"));
    ck_assert_str_eq(mold(redbin_at(ops, 1)),
                     "#[term: reduced type: [#ron-uuid \"lww\"] object: [#ron-uuid \"0\"]"
                     " event: [#ron-uuid \"0\"] ref: [#ron-uuid \"0\"] atoms: [1]]");
}

START_TEST(reads_pieces_cut_anywhere)
{
    bytes body = from_hex("00 430c3bec e08000000568656c6c6f d20101");
    redbin_buffer frame = {0};
    redbin_buffer_append(&frame, "RON2", 4);
    for (size_t i = 0; i < body.size; i++)
        redbin_buffer_append(&frame, (uint8_t[]){0x80, 0, 0, 0, 0x80, 0, 0, 1, body.data[i]}, 9);
    redbin_buffer_append(&frame, (uint8_t[4]){0}, 4);
    assert_same_bytes(write_as(RON, read_as(RON, (bytes){frame.data, frame.size})),
                      from_hex(MAGIC "0000000e 00 430c3bec e568656c6c6f d20101"));
    redbin_buffer_free(&frame);
}

START_TEST(writes_a_long_strings_length_in_four_bytes)
{
    for (size_t size = 127; size <= 128; size++) {
        bytes text = nested(from_text("x"), from_text(""), from_text(""), size);
        bytes frame = write_as(RON, redbin_pack(test_graph, "[#[atoms: [s]]]", text.data));
        ck_assert_mem_eq(frame.data + 9, size == 127 ? "\xE0\x7Fxxx" : "\xE0\x80\0\0\x80", 5);
        assert_same_bytes(write_as(RON, read_as(RON, frame)), frame);
    }
}

START_TEST(keeps_every_float_of_16_bits)
{
    for (unsigned bits = 0; bits <= UINT16_MAX; bits += 7) {
        uint8_t data[] = {'R', 'O', 'N', '2', 0, 0, 0, 4, 0, 0xF2, bits >> 8, bits & 0xFF};
        bytes frame = {data, sizeof data};
        assert_same_bytes(write_as(RON, read_as(RON, frame)), frame);
    }
}

static const bad_input bad_inputs[] = {
    {RON, "524f4e31 00000000", 0, "does not start with RON2"},
    {RON, MAGIC "0000", 4, "before the length"},
    {RON, MAGIC "80000001 00", 9, "before the length"},
    {RON, MAGIC "00000002 00", 4, "past the end of the input"},
    {RON, MAGIC "40000001 00", 4, "2^30"},
    {RON, MAGIC "00000000 00", 8, "more bytes"},
    {RON, MAGIC "00000002 d102", 8, "first op has no term"},
    {RON, MAGIC "00000002 01 00", 8, "checksum"},
    {RON, MAGIC "00000003 00 9100", 9, "compressed atoms"},
    {RON, MAGIC "00000003 00 4000", 9, "past the end of the frame"},
    {RON, MAGIC "00000005 00 d3000000", 9, "1, 2, 4 or 8"},
    {RON, MAGIC "00000003 00 f100", 9, "2, 4 or 8"},
    {RON, MAGIC "80000001 00 00000002 e1ff", 13, "UTF-8"},
    {RON, MAGIC "00000006 00 e0ffffffff", 9, "2^30"},
    {RON, MAGIC "00000006 00 e0bfffffff", 9, "past the end of the frame"},
};

START_TEST(refuses_with_the_offset)
{
    assert_refused(&bad_inputs[_i]);
}

static const char *const unwritable[][2] = {
    {"1", "a block of ops, not this integer! at root"},
    {"[#[] 1]", "a map as an op, not this integer! at root/2"},
    {"[#[atoms: [1 3x4]]]", "not this pair! at root/1/atoms/2"},
    {"[#[atoms: [[#big-integer \"9223372036854775808\"]]]]", "at most 64 bits"},
    {"[#[term: last]]", "at root/1/term"},
    {"[#[colour: 1]]", "at root/1/colour"},
    {"[#[layout: [wide tall]]]", "at root/1/layout/2"},
    {"[#[ref: [#ron-uuid \"12345678901\"]]]", "needs a UUID"},
    {"[#[ref: [#ron-uuid \"a+\"]]]", "needs a UUID"},
};

START_TEST(refuses_with_the_path)
{
    ck_assert(!try_write(load(unwritable[_i][0]), (redbin_write_options){.format = RON}).data);
    assert_error(REDBIN_UNSUPPORTED, unwritable[_i][1]);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("ron");
    TCase *tests = graph_case(suite, "ron");
    tcase_add_loop_test(tests, writes_ops_and_reads_them_back, 0, COUNT(frames));
    tcase_add_test(tests, gives_every_op_all_its_keys);
    tcase_add_test(tests, reads_pieces_cut_anywhere);
    tcase_add_test(tests, writes_a_long_strings_length_in_four_bytes);
    if (suite_keeps_signalling_nans())
        tcase_add_test(tests, keeps_every_float_of_16_bits);
    tcase_add_loop_test(tests, refuses_with_the_offset, 0, COUNT(bad_inputs));
    tcase_add_loop_test(tests, refuses_with_the_path, 0, COUNT(unwritable));
    return suite;
}
