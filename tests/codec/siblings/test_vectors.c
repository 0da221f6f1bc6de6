/*
 * The public test vectors, which are not ours to copy. Each line of their files has the bytes in
 * hexadecimal, the value in the format's own notation, and a source.
 */
#include "tests/codec/siblings/notation.h"

#include "tests/support/files.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define VECTORS SOURCE_DIR "/../shared/corpus/siblings/"

static const struct {
    const char *path;
    redbin_format format;
} files[] = {
    {VECTORS "preserves-released.tsv", REDBIN_FORMAT_PRESERVES},
    {VECTORS "preserves-draft.tsv", REDBIN_FORMAT_PRESERVES_DRAFT},
    {VECTORS "preserves-zero-copy.tsv", REDBIN_FORMAT_PRESERVES_ZC},
    {VECTORS "ron.tsv", REDBIN_FORMAT_RON},
};

static void assert_same_ops(const redbin_value *ops, const redbin_value *expected)
{
    ck_assert_uint_eq(redbin_length(ops), redbin_length(expected));
    for (size_t i = 0; i < redbin_length(ops); i++) {
        const redbin_value *op = redbin_at(ops, i), *atoms = redbin_new_block(test_graph), *atom;
        for (size_t j = 0; (atom = redbin_at(redbin_get(op, "atoms"), j)); j++) {
            bool is_narrow = redbin_type_of(redbin_at(atom, 1)) == REDBIN_FLOAT;
            redbin_append(test_graph, atoms, is_narrow ? redbin_at(atom, 1) : atom);
        }
        const redbin_value *wanted = redbin_at(expected, i);
        assert_same_value(atoms, redbin_get(wanted, "atoms"));
        for (size_t j = 0; j + 1 < redbin_length(wanted); j++)
            assert_same_value(redbin_select(op, redbin_key_at(wanted, j)), redbin_at(wanted, j));
    }
}

static void check_vector(redbin_format format, bytes input, const char *text, bool is_canonical)
{
    ck_assert_int_eq(redbin_format_detect(input.data, input.size), format);
    const redbin_value *value = read_as(format, input);
    bytes output = write_as(format, value);
    if (format == REDBIN_FORMAT_RON)
        assert_same_ops(value, ron_from_text(text));
    else
        assert_same_bytes(output, write_as(format, preserves_from_text(text)));
    if (is_canonical)
        assert_same_bytes(output, input);
    assert_same_bytes(write_as(format, through(REDBIN_FORMAT_DEFAULT, value)), output);
    assert_same_bytes(write_as(format, through(REDBIN_FORMAT_COMPACT, value)), output);
    assert_same_value(through(REDBIN_FORMAT_RED, value), value);
}

START_TEST(every_vector_passes)
{
    redbin_buffer file = file_read(files[_i].path);
    char *rest = (char *)file.data;
    int count = 0;
    for (char *line; (line = strsep(&rest, "\n")) && *line; count++) {
        const char *hex = strsep(&line, "\t"), *text = strsep(&line, "\t");
        check_vector(files[_i].format, from_hex(hex), text, !strstr(line, "read only"));
    }
    printf("%s: %d vectors\n", redbin_format_name(files[_i].format), count);
    ck_assert_int_gt(count, 0);
    redbin_buffer_free(&file);
}

Suite *test_suite(void)
{
    if (access(VECTORS, R_OK) != 0)
        suite_skip("the public test vectors are not in " VECTORS);
    Suite *suite = suite_create("vectors");
    tcase_add_loop_test(graph_case(suite, "vectors"), every_vector_passes, 0, COUNT(files));
    return suite;
}
