#include "tests/fuzz/formats.h"

const redbin_value *read_input(redbin_graph *graph, redbin_format format, const uint8_t *data,
                               size_t size)
{
    redbin_read_options options = {
        .format = format, .max_depth = FUZZ_MAX_DEPTH, .max_size = FUZZ_MAX_SIZE};
    redbin_error error = {0};
    const redbin_value *value = redbin_read(graph, data, size, &options, &error);
    require(value || (error.status != REDBIN_OK && error.status != REDBIN_NO_MEMORY &&
                      error.message[0] && error.offset <= size),
            "a refusal is explained");
    require(!redbin_graph_error(graph), "reading leaves no error in the graph");
    if (value)
        deep_runs++;
    else
        require_plain_message(error.message);
    return value;
}

redbin_buffer write_in(redbin_graph *graph, redbin_format format, const redbin_value *value)
{
    redbin_buffer out = {0};
    redbin_error error;
    require(redbin_write(value, &(redbin_write_options){.format = format}, &out, &error),
            error.message);
    redbin_buffer kept = {.data = memcpy(redbin_graph_alloc(graph, out.size), out.data, out.size),
                          .size = out.size};
    redbin_buffer_free(&out);
    return kept;
}

const redbin_value *read_back(redbin_graph *graph, redbin_buffer bytes)
{
    redbin_error error;
    const redbin_value *value = redbin_read(graph, bytes.data, bytes.size, NULL, &error);
    require(value != NULL, error.message);
    return value;
}

bool same_bytes(redbin_buffer a, redbin_buffer b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

redbin_buffer check_round_trips(redbin_graph *graph, redbin_format format,
                                const redbin_value *value)
{
    redbin_buffer canonical = write_in(graph, format, value);
    require(same_bytes(write_in(graph, format, read_back(graph, canonical)), canonical),
            "canonical bytes come back the same");
    const redbin_value *stored = read_back(graph, write_in(graph, REDBIN_FORMAT_COMPACT, value));
    require(same_bytes(write_in(graph, format, stored), canonical), "Redbin loses nothing");
    return canonical;
}

void check_only_reordered(redbin_buffer canonical, const uint8_t *data, size_t size)
{
    size_t surplus[256] = {0};
    require(canonical.size == size, "sorting keeps the size");
    for (size_t i = 0; i < size; i++) {
        surplus[data[i]]++;
        surplus[canonical.data[i]]--;
    }
    for (size_t byte = 0; byte < 256; byte++)
        require(surplus[byte] == 0, "sorting keeps the bytes");
}
