/* Changing the elements of a series. Indexes count from the start of its buffer. */
#ifndef CODEC_PATCH_SERIES_H
#define CODEC_PATCH_SERIES_H

#include "codec/patch/editor.h"

/* `source` is a series of the same family, which may be `series` itself. */
bool redbin_series_insert(editor *e, redbin_node *series, size_t at, const redbin_value *source);
bool redbin_series_remove(editor *e, redbin_node *series, size_t at, size_t count);
/* Of a packed series whose gap is closed. */
bool redbin_series_set(editor *e, redbin_node *series, size_t at, uint64_t bits);

bool redbin_close_gap(editor *e);
/* Gives each string that has lost characters the narrowest unit that fits the rest. */
bool redbin_narrow_strings(editor *e);

#endif
