/* Red text. */
#include "tests/fuzz/formats.h"

static void check_printing(redbin_graph *graph, const redbin_value *value, bool flat)
{
    redbin_buffer text = {0};
    redbin_error error;
    redbin_write_options printing = {.format = REDBIN_FORMAT_RED, .flat = flat};
    require(redbin_write(value, &printing, &text, &error), error.message);
    redbin_read_options reading = {.format = REDBIN_FORMAT_RED};
    const redbin_value *back = redbin_read(graph, text.data, text.size, &reading, &error);
    require(back != NULL, error.message);
    require(redbin_equal(back, value), "what is printed reads back equal");
    redbin_buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value = read_input(graph, REDBIN_FORMAT_RED, data, size);
    if (value) {
        check_printing(graph, value, size % 2);
        const redbin_value *stored =
            read_back(graph, write_in(graph, REDBIN_FORMAT_DEFAULT, value));
        require(redbin_equal(stored, value), "Redbin loses nothing");
    }
    redbin_graph_free(graph);
    return 0;
}
