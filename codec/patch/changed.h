/* Whether the steps of a patch, taken together, changed anything. */
#ifndef CODEC_PATCH_CHANGED_H
#define CODEC_PATCH_CHANGED_H

#include "codec/patch/apply.h"

/* Leaves the value as the patch made it. False when out of memory. */
bool redbin_find_change(applied *result, bool *changed);

#endif
