/* The zero-copy Preserves syntax, decoded whole and through cursors. */
#include "tests/fuzz/formats.h"

/* Follows one path, which the input's last byte picks. In valid data no step may fail. */
static void check_cursors(const uint8_t *data, size_t size, bool is_valid)
{
    redbin_cursor cursor, found;
    bool ok = redbin_cursor_open(&cursor, data, size, NULL);
    while (ok && redbin_cursor_length(&cursor) > 0) {
        redbin_cursor_find(&found, &cursor, "a", NULL);
        ok = redbin_cursor_at(&cursor, &cursor, data[size - 1] % redbin_cursor_length(&cursor),
                              NULL);
    }
    require(ok || !is_valid, "cursors reach what decodes");

    size_t length;
    const uint8_t *bytes = redbin_cursor_get_bytes(&cursor, &length);
    require(!bytes || (bytes >= data && length <= size - (size_t)(bytes - data)),
            "bytes lie within the data");
    redbin_cursor_get_integer(&cursor, &(int64_t){0});
    redbin_cursor_get_double(&cursor, &(double){0});
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value = read_input(graph, REDBIN_FORMAT_PRESERVES_ZC, data, size);
    if (value) {
        redbin_buffer written = check_round_trips(graph, REDBIN_FORMAT_PRESERVES_ZC, value);
        require(redbin_equal(read_back(graph, written), value), "the value comes back equal");
        check_round_trips(graph, REDBIN_FORMAT_PRESERVES_DRAFT, value);
    }
    check_cursors(data, size, value != NULL);
    redbin_graph_free(graph);
    return 0;
}
