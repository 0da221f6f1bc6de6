/*
 * Hashes of values, for guessing which of them are alike. They only guide: equal values can differ
 * in them, as words in another letter case do.
 */
#ifndef CODEC_DIFF_DIGEST_H
#define CODEC_DIFF_DIGEST_H

#include "codec/base/hash.h"
#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/cell.h"

typedef struct digest {
    uint64_t deep; /* of all that the value holds */
    uint64_t own;  /* the same, but that a shared container in it counts only by its type */
    size_t weight; /* about how many values `own` covers */
    bool shares;   /* whether it, or anything in it, may be held elsewhere too */
} digest;

/* Remembers the digests of large and shared values, so that all of a graph takes linear time. */
typedef struct digester {
    const redbin_node *roots[2];
    redbin_hasher seed;
    redbin_memo index; /* of a node: 1 + its place in `known` */
    redbin_stack known, frames;
} digester;

/* For the parts of these two values, which must not change meanwhile. */
void redbin_digester_init(digester *d, const redbin_value *a, const redbin_value *b);
void redbin_digester_free(digester *d);

/* False when out of memory. */
bool redbin_digest(digester *d, const redbin_value *value, digest *result);

static inline bool redbin_is_shared(const digester *d, const redbin_node *node)
{
    return (node->base.flags & CELL_SHARED) ||
           ((node->base.flags & CELL_PLACED) && (node == d->roots[0] || node == d->roots[1]));
}

#endif
