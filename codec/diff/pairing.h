/* Deciding which item of one container stands for which of another. */
#ifndef CODEC_DIFF_PAIRING_H
#define CODEC_DIFF_PAIRING_H

#include "codec/diff/digest.h"

#define NO_ITEM UINT32_MAX

/* An index into each container, or NO_ITEM on the side that lacks the item. */
typedef struct pairing {
    uint32_t before, after;
    bool alike; /* their hashes say that they are equal */
} pairing;

/* Items are matched in rounds: what one leaves over, the next matches by less of its content. */
typedef enum pairing_round {
    BY_ALL,
    BY_FIRST_FIELD,
    PAIRING_ROUNDS
} pairing_round;

/* The memory that pairing the blocks of two values needs. */
typedef struct pairer {
    digester digester;
    redbin_stack hashes, own_hashes; /* of the old items, and then of the new */
    redbin_stack runs[PAIRING_ROUNDS];
    bool met_sharing; /* in the latest two blocks */
} pairer;

void redbin_pairer_init(pairer *p, const redbin_value *before, const redbin_value *after);
void redbin_pairer_free(pairer *p);

/* Each pushes pairings that name every item of both once, and returns false when out of memory. */

/* Two maps by their keys, or two objects by their names. */
bool redbin_pair_entries(const redbin_value *before, const redbin_value *after,
                         redbin_stack *pairings);
/* Two blocks from their heads on, in order, so that an insertion does not shift all that follows.
 */
bool redbin_pair_items(pairer *p, const redbin_value *before, const redbin_value *after,
                       redbin_stack *pairings);

#endif
