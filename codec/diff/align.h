/* What two sequences have in common, in about linear time however much they differ. */
#ifndef CODEC_DIFF_ALIGN_H
#define CODEC_DIFF_ALIGN_H

#include "codec/base/stack.h"

#include <redbin/value.h>

/* So many elements are the same, from these indexes on. */
typedef struct common_run {
    uint32_t before, after, length;
} common_run;

/*
 * Fills a stack with runs that ascend on both sides. The last one ends at both ends, and so may be
 * empty. `sparse` is as for redbin_find_anchors. False when out of memory.
 */
bool redbin_align(redbin_units before, redbin_units after, bool sparse, redbin_stack *runs);

#endif
