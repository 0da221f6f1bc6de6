/* Whatever Redbin can hold, copied, compared and written in each other format. */
#include "codec/redbin/wire.h"
#include "tests/fuzz/payload.h"
#include "tests/support/sameness.h"

const struct fuzzed_form fuzzed_form = {
    .version = 2, .flags = PAYLOAD_COMPACT, .free_flags = PAYLOAD_SYMBOLS};

static bool note_change(const redbin_change *change, void *context)
{
    if (*change->path)
        require_plain_message(change->path);
    *(bool *)context = true;
    return true;
}

static void check_diff(const redbin_value *a, const redbin_value *b)
{
    bool differ = false;
    if (a && b && redbin_diff(a, b, note_change, &differ, NULL))
        require(differ != redbin_equal(a, b), "a diff is empty exactly for equal values");
}

static void check_copy(const redbin_value *value)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *copy = redbin_copy(graph, value);
    const char *difference = graph_difference(value, copy);
    require(!difference, difference);
    check_diff(value, copy);
    check_diff(redbin_at(value, 0), redbin_at(copy, 1));
    redbin_graph_free(graph);
}

static void check_format(redbin_graph *graph, const redbin_value *value, redbin_format format)
{
    redbin_buffer out = {0};
    redbin_error error;
    redbin_write_options writing = {.format = format, .max_size = FUZZ_MAX_SIZE / 16};
    redbin_read_options reading = {.format = format};
    if (redbin_write(value, &writing, &out, &error)) {
        const redbin_value *back = redbin_read(graph, out.data, out.size, &reading, &error);
        /* Red text shows a cycle, a native! or a function with a broken spec, but reads none. */
        require(back || redbin_graph_holds_code(graph) || strstr(error.message, "cycle"),
                error.message);
        require(!back || format != REDBIN_FORMAT_RED || redbin_equal(back, value),
                "text never becomes another value");
    } else {
        require_plain_message(error.message);
        require(error.status == REDBIN_UNSUPPORTED || error.status == REDBIN_OVER_LIMIT,
                error.message);
    }
    redbin_buffer_free(&out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value = read_input(graph, REDBIN_FORMAT_COMPACT, data, size);
    if (value) {
        check_copy(value);
        for (redbin_format format = REDBIN_FORMAT_RED; redbin_format_name(format); format++)
            check_format(graph, value, format);
    }
    redbin_graph_free(graph);
    return 0;
}
