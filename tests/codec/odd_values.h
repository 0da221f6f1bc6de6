/* Seeded random values that are hard to spell: odd words, control characters, extreme numbers. */
#ifndef TESTS_CODEC_ODD_VALUES_H
#define TESTS_CODEC_ODD_VALUES_H

#include <redbin.h>

typedef struct odd_source {
    redbin_graph *graph;
    uint64_t seed;
    unsigned depth;  /* of nesting */
    bool made_forms; /* objects, vectors and the rest that text spells with `make` */
    unsigned slip;   /* if not 0, the choice with this number comes out differently */
} odd_source;

const redbin_value *odd_value(odd_source *source);

#endif
