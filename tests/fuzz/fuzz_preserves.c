/* The released Preserves syntax, and the mapping to Red values. */
#include "tests/fuzz/formats.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value = read_input(graph, REDBIN_FORMAT_PRESERVES, data, size);
    /* A float of 32 bits is widened here, which the draft does not do. */
    if (value && memmem(data, size, "\x87\x04", 2))
        check_round_trips(graph, REDBIN_FORMAT_PRESERVES_DRAFT, value);
    else if (value)
        check_only_reordered(check_round_trips(graph, REDBIN_FORMAT_PRESERVES, value), data, size);
    redbin_graph_free(graph);
    return 0;
}
