/* What differs between the two nodes of a match. */
#ifndef CODEC_PATCH_COMPARE_H
#define CODEC_PATCH_COMPARE_H

#include "codec/patch/plan.h"

/* Gives the match its splices and ties, or dooms it if no steps can make the change. */
void redbin_compare_match(plan *p, uint32_t number);

#endif
