/* The other uses of a shared series that a change to it would break. */
#ifndef CODEC_PATCH_ALIASES_H
#define CODEC_PATCH_ALIASES_H

#include "codec/patch/editor.h"

/* Finds them all with one walk, the first time. The editor's gap must be closed then. */
bool redbin_find_aliases(editor *e);

/* Gives each map that has this string or binary as a key a copy of its own, as Red's maps have. */
bool redbin_detach_keys(editor *e, const redbin_node *series);
/* Moves each head that lies past the tail of this series to the tail. */
bool redbin_clamp_heads(editor *e, const redbin_node *series);

#endif
