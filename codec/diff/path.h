/* Naming the place of a change as a Red path. */
#ifndef CODEC_DIFF_PATH_H
#define CODEC_DIFF_PATH_H

#include <redbin/buffer.h>
#include <redbin/value.h>

/*
 * Appends the step to item `index` of a container. With `may_select`, an item of a block goes by
 * the word before it, where a Red path could. False when out of memory.
 */
bool redbin_append_step(redbin_buffer *path, const redbin_value *container, size_t index,
                        bool may_select);

#endif
