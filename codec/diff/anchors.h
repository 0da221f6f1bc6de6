/* Places where two long sequences surely correspond, found as in patience diff. */
#ifndef CODEC_DIFF_ANCHORS_H
#define CODEC_DIFF_ANCHORS_H

#include "codec/base/stack.h"

#include <redbin/value.h>

typedef struct anchor {
    uint32_t before, after;
} anchor;

/*
 * Fills a stack with the starts of stretches that occur once on each side, as many as can ascend on
 * both. `sparse` looks only at some stretches of 16 elements or more, as suits text and bytes.
 * False when out of memory.
 */
bool redbin_find_anchors(redbin_units before, redbin_units after, bool sparse,
                         redbin_stack *anchors);

#endif
