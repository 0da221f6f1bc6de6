/* The draft Preserves syntax, whole and as a stream. */
#include "tests/fuzz/formats.h"

/* A whole sequence, read as a stream, is used up. */
static void check_stream(redbin_graph *graph, const uint8_t *data, size_t size, bool is_sequence)
{
    redbin_draft_stream stream = {0};
    const redbin_value *value;
    size_t done = 0, used;
    do {
        if (!redbin_draft_stream_read(&stream, graph, data + done, size - done, NULL, &value, &used,
                                      NULL))
            break;
        done += used;
        require(done <= size && done == stream.position, "a stream uses only what it is given");
    } while (value);
    require(!is_sequence || done == size, "a sequence is a stream");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value = read_input(graph, REDBIN_FORMAT_PRESERVES_DRAFT, data, size);
    if (value) {
        redbin_buffer canonical = check_round_trips(graph, REDBIN_FORMAT_PRESERVES_DRAFT, value);
        if (!memchr(data, 0xBE, size)) /* an empty list of annotations is dropped */
            check_only_reordered(canonical, data, size);
    }
    check_stream(graph, data, size, value && data[0] == 0xA8);
    redbin_graph_free(graph);
    return 0;
}
