/* Matching the nodes of two graphs, one to one. */
#ifndef CODEC_PATCH_MATCHING_H
#define CODEC_PATCH_MATCHING_H

#include "codec/patch/plan.h"

/* Starts a plan with the match of two roots, which are nodes. The plan must be freed. */
void redbin_plan_start(plan *p, const redbin_value *before, const redbin_value *after);
void redbin_plan_free(plan *p);

/* The next match to compare, or NO_ITEM. Those that a path reaches best come first. */
uint32_t redbin_next_match(plan *p);

/*
 * Whether item `before` of the holder's first node can stay as item `after` of its second. If so,
 * their targets are matched, and will be compared in turn.
 */
bool redbin_keep_slot(plan *p, uint32_t holder, uint32_t before, uint32_t after, bool settable);

#endif
