/* Changing the items of containers, and the entries of maps. */
#ifndef CODEC_PATCH_ENTRIES_H
#define CODEC_PATCH_ENTRIES_H

#include "codec/patch/editor.h"

/* Indexes are into the node's items, where a map has each key before its value. */
bool redbin_item_set(editor *e, redbin_node *container, size_t index, const redbin_value *value);
bool redbin_entry_remove(editor *e, redbin_node *map, size_t value_index);
/* `key` is of the editor's graph, and the map has none like it. */
bool redbin_entry_add(editor *e, redbin_node *map, const redbin_value *key,
                      const redbin_value *value);

/* Drops the removed entries of one map, or of all. */
bool redbin_compact_map(editor *e, redbin_node *map);
bool redbin_compact_maps(editor *e);

#endif
