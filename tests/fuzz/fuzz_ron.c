/* RON binary. */
#include "tests/fuzz/formats.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *ops = read_input(graph, REDBIN_FORMAT_RON, data, size);
    if (ops)
        require(
            redbin_equal(read_back(graph, check_round_trips(graph, REDBIN_FORMAT_RON, ops)), ops),
            "the ops come back equal");
    redbin_graph_free(graph);
    return 0;
}
