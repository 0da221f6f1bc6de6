/* The elements of strings, binaries, vectors and images, as values. */
#ifndef CODEC_PATCH_ELEMENT_H
#define CODEC_PATCH_ELEMENT_H

#include "codec/graph/cell.h"

#define PACKED_TYPES (SERIES_TYPES & ~BLOCK_TYPES)

/* `index` counts from the start of the buffer. NULL when out of memory. */
const redbin_value *redbin_element_at(redbin_graph *graph, const redbin_value *series,
                                      size_t index);

/* The bits that the series would store for `value`. False if it cannot hold that. */
bool redbin_element_bits(const redbin_value *series, const redbin_value *value, uint64_t *bits);

static inline void redbin_store_element(uint8_t *at, unsigned width, uint64_t bits)
{
    for (unsigned i = 0; i < width; i++)
        at[i] = (uint8_t)(bits >> i * 8);
}

/* Whether two packed nodes have the same elements, whatever their widths. */
bool redbin_same_elements(const redbin_node *a, const redbin_node *b);

#endif
