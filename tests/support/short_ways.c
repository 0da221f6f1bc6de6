#include "tests/support/short_ways.h"

#include "codec/redbin/redbin.h"
#include "tests/support/sameness.h"

#include <string.h>

static const char *compare_with_full_reader(const redbin_value *small, size_t small_size,
                                            const uint8_t *data, size_t size,
                                            const redbin_read_options *options)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *full = redbin_read_for_reference(graph, data, size, options, NULL);
    const char *fault = full ? graph_difference(small, full) : "the full reader refuses it";
    if (!fault && redbin_graph_size(graph) != small_size)
        fault = "the full reader makes a graph of another size";
    redbin_graph_free(graph);
    return fault;
}

/* Within the full reader, runs of plain records take a short way too. */
static const char *compare_readers(const uint8_t *data, size_t size,
                                   const redbin_read_options *options)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_error error, due;
    const redbin_value *value = redbin_read_payload(graph, data, size, options, &error);
    const char *fault = NULL;
    if (value)
        fault = compare_with_full_reader(value, redbin_graph_size(graph), data, size, options);
    else if (redbin_read_for_reference(graph, data, size, options, &due))
        fault = "it is refused only because of a short way";
    else if (error.status != due.status ||
             (error.status != REDBIN_OVER_LIMIT && strcmp(error.message, due.message) != 0))
        fault = "a short way changes the reason of a refusal";
    redbin_graph_free(graph);
    return fault;
}

short_way try_small_reader(const uint8_t *data, size_t size, const redbin_read_options *options)
{
    redbin_read_options resolved = redbin_resolve_read_options(options);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value = redbin_read_small(graph, data, size, &resolved);
    short_way way = {.taken = value};
    if (value)
        way.fault =
            compare_with_full_reader(value, redbin_graph_size(graph), data, size, &resolved);
    else if (redbin_graph_size(graph) > 0)
        way.fault = "it declined, and left something in the graph";
    if (!way.fault)
        way.fault = compare_readers(data, size, &resolved);
    redbin_graph_free(graph);
    return way;
}

short_way try_small_writer(const redbin_value *value, const redbin_write_options *options)
{
    redbin_write_options resolved = redbin_resolve_write_options(options);
    resolved.format = REDBIN_FORMAT_DEFAULT;
    redbin_buffer small = {0}, full = {0};
    short_way way = {.taken = redbin_write_small(value, &resolved, &small)};
    if (!way.taken)
        way.fault = small.size > 0 ? "it declined, and left something in the buffer" : NULL;
    else if (!redbin_write_in_full(value, &resolved, &full, NULL))
        way.fault = "the full writer refuses it";
    else if (small.size != full.size || memcmp(small.data, full.data, full.size) != 0)
        way.fault = "the full writer gives other bytes";
    redbin_buffer_free(&small);
    redbin_buffer_free(&full);
    return way;
}
