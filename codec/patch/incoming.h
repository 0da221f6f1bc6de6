/* The values that a patch brings into a graph. */
#ifndef CODEC_PATCH_INCOMING_H
#define CODEC_PATCH_INCOMING_H

#include "codec/base/stack.h"
#include "codec/graph/cell.h"

/*
 * A block of copies of the values on a stack, which share among themselves what the originals do.
 * The block does not count as one of their holders. NULL when out of memory.
 */
const redbin_value *redbin_copy_together(redbin_graph *graph, const redbin_stack *values);

/* How many containers deep a value is. SIZE_MAX if any part may be shared, or if out of memory. */
size_t redbin_tree_depth(const redbin_value *value);

static inline bool redbin_push_value(redbin_stack *values, const redbin_value *value)
{
    const redbin_value **top = redbin_stack_push(values);
    if (top)
        *top = value;
    return top;
}

#endif
