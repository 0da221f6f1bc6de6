/* The properties that the fuzz targets of the value formats share. */
#ifndef TESTS_FUZZ_FORMATS_H
#define TESTS_FUZZ_FORMATS_H

#include "tests/fuzz/base/target.h"

enum {
    FUZZ_MAX_DEPTH = 64,
    FUZZ_MAX_SIZE = 1 << 18
};

/* The value, or NULL. A refusal must have a cause, and a place within the input. */
const redbin_value *read_input(redbin_graph *graph, redbin_format format, const uint8_t *data,
                               size_t size);

/* These two must succeed. The bytes are in the graph's memory. */
redbin_buffer write_in(redbin_graph *graph, redbin_format format, const redbin_value *value);
const redbin_value *read_back(redbin_graph *graph, redbin_buffer bytes);

bool same_bytes(redbin_buffer a, redbin_buffer b);

/* What was read is written, and neither reading that nor a trip through Redbin changes it. */
redbin_buffer check_round_trips(redbin_graph *graph, redbin_format format,
                                const redbin_value *value);

/* Where the canonical form only sorts, it has the same bytes in another order. */
void check_only_reordered(redbin_buffer canonical, const uint8_t *data, size_t size);

#endif
