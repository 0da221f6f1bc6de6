/* JSON, with the Red text in it, and its detection. Links with libredbin-json. */
#include "tests/fuzz/formats.h"

#include <redbin/json.h>

static const redbin_value *through_json(redbin_graph *graph, const redbin_value *value, bool flat)
{
    redbin_buffer text = {0};
    redbin_error error;
    require(redbin_json_write(value, &(redbin_write_options){.flat = flat}, &text, &error),
            error.message);
    value = redbin_json_read(graph, text.data, text.size, NULL, &error);
    require(value != NULL, error.message);
    redbin_buffer_free(&text);
    return value;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_read_options options = {
        .format = REDBIN_FORMAT_JSON, .max_depth = FUZZ_MAX_DEPTH, .max_size = FUZZ_MAX_SIZE};
    redbin_error error = {0};
    const redbin_value *value = redbin_read(graph, data, size, &options, &error);
    require(value || (error.status != REDBIN_NO_MEMORY && error.message[0]),
            "a refusal is explained");
    if (value) {
        deep_runs++;
        const redbin_value *back = through_json(graph, value, size % 2);
        /* Red text may hold what JSON does not tell apart, such as an object! and a map!. */
        bool is_plain = !memmem(data, size, "red", 3) && !memmem(data, size, "\\u", 2) &&
                        !memchr(data, 0, size);
        require(!is_plain || redbin_equal(back, value), "plain JSON comes back equal");
        require(redbin_equal(through_json(graph, back, true), back),
                "a second trip changes nothing");
    }
    redbin_buffer file = {0};
    redbin_format format = REDBIN_FORMAT_AUTO;
    if (redbin_buffer_append(&file, data, size) && redbin_file_prepare(&file, NULL, &format, NULL))
        require(redbin_format_name(format) != NULL, "a file's format is settled");
    redbin_buffer_free(&file);
    redbin_graph_free(graph);
    return 0;
}
