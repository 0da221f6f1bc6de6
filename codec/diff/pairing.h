/* Deciding which item of one container stands for which of another. */
#ifndef CODEC_DIFF_PAIRING_H
#define CODEC_DIFF_PAIRING_H

#include "codec/base/stack.h"

#include <redbin/value.h>

#define NO_ITEM UINT32_MAX

/* An index into each container, or NO_ITEM on the side that lacks the item. */
typedef struct pairing {
    uint32_t before, after;
} pairing;

/* Each pushes pairings that name every item of both once, and returns false when out of memory. */

/* Two maps by their keys, or two objects by their names. */
bool redbin_pair_entries(const redbin_value *before, const redbin_value *after,
                         redbin_stack *pairings);
/* Two blocks, so that an insertion does not shift all that follows. */
bool redbin_pair_items(const redbin_value *before, const redbin_value *after,
                       redbin_stack *pairings);

#endif
