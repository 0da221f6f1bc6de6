/* Which nodes a patch brings whole. plan.h says why. */
#ifndef CODEC_PATCH_FRESH_H
#define CODEC_PATCH_FRESH_H

#include "codec/patch/plan.h"

/* A node of the second graph, and its match if that is known. */
typedef struct doomed {
    const redbin_node *node;
    uint32_t match;
} doomed;

/* Each notes that something is fresh: a match, or the target of a value if it has one. */
void redbin_doom_match(plan *p, uint32_t number);
void redbin_doom_value(plan *p, const redbin_value *value);

/* Once all is compared: marks every match that must be fresh, or that is shorter so. */
void redbin_settle_fresh(plan *p);

#endif
