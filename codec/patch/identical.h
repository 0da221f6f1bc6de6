/* The parts of redbin_identical that making and applying patches need too. */
#ifndef CODEC_PATCH_IDENTICAL_H
#define CODEC_PATCH_IDENTICAL_H

#include "codec/graph/cell.h"

/* Redbin writes these again wherever they stand, so only what they hold can be shared. */
#define REPEATED_TYPES (NATIVE_TYPES | TYPE_BIT(OP))

/* Whether two values are the same but for their targets and their new-line flags. */
bool redbin_same_cell(const redbin_value *a, const redbin_value *b);

static inline bool redbin_same_slot(const redbin_value *a, const redbin_value *b)
{
    return !((a->flags ^ b->flags) & CELL_LINE) && redbin_same_cell(a, b);
}

/* Whether the targets of two same cells differ at most in what a patch can change. */
bool redbin_same_kind(const redbin_node *a, const redbin_node *b);

/* Whether two parts of values with these roots are identical, and hold nothing that is shared. */
bool redbin_identical_trees(const redbin_value *a, const redbin_value *b,
                            const redbin_node *const roots[2]);

#endif
