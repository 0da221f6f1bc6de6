/* Seeded random value graphs, for property tests. */
#ifndef TESTS_SUPPORT_GRAPHS_H
#define TESTS_SUPPORT_GRAPHS_H

#include <redbin.h>

/* What a graph may hold, beyond a tree of the data types that every form has. */
enum {
    RANDOM_SHARING = 1 << 0, /* buffers and objects that stand in several places */
    RANDOM_CYCLES = 1 << 1,
    RANDOM_LAYOUT = 1 << 2,   /* head offsets and new-line flags */
    RANDOM_BINDINGS = 1 << 3, /* words bound to objects */
    RANDOM_ERRORS = 1 << 4,
    RANDOM_CODE = 1 << 5,    /* functions and ops */
    RANDOM_POINTS = 1 << 6,  /* which the classic dialect lacks */
    RANDOM_VECTORS = 1 << 7, /* of the element types that version 1 lacks */
    RANDOM_EVERYTHING = (1 << 8) - 1
};

/* A block with about `size` values in and below it. The same seed gives the same graph. */
const redbin_value *random_graph(redbin_graph *graph, uint64_t *seed, unsigned size,
                                 unsigned features);

#endif
