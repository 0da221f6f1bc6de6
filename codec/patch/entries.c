#include "codec/patch/entries.h"

#include "codec/graph/build.h"
#include "codec/graph/key.h"

enum {
    INDEXING_WORK = 256 /* filing a key takes about as long as moving so many bytes */
};

static bool overwrite(editor *e, redbin_node *container, size_t index, const redbin_value *value)
{
    if (!editor_save(e, &container->items[index], sizeof(redbin_value *)))
        return false;
    container->items[index] = value;
    return true;
}

bool redbin_item_set(editor *e, redbin_node *container, size_t index, const redbin_value *value)
{
    if (container->base.type == REDBIN_OBJECT && (container->base.flags & CELL_HANDLERS)) {
        if (!editor_save(e, container, sizeof(redbin_context)))
            return false;
        redbin_drop_handler((redbin_context *)container, index);
    }
    redbin_place(value);
    return overwrite(e, container, index, value);
}

bool redbin_entry_remove(editor *e, redbin_node *map, size_t value_index)
{
    return editor_list(e, &e->holed_maps, map, NOTE_REMOVED_ENTRIES) &&
           overwrite(e, map, value_index, NULL);
}

bool redbin_entry_add(editor *e, redbin_node *map, const redbin_value *key,
                      const redbin_value *value)
{
    redbin_entries entries = redbin_entries_of(map);
    redbin_key wanted = redbin_key_of(key);
    const uint32_t *slot = redbin_entries_free_slot(&entries, &wanted);
    if (!editor_save_header(e, map) || (slot && !editor_save(e, slot, sizeof *slot)))
        return false;
    return redbin_put(e->graph, &map->base, key, value) || editor_no_memory(e);
}

bool redbin_compact_map(editor *e, redbin_node *map)
{
    uintptr_t *removed = editor_note(e, map, NOTE_REMOVED_ENTRIES);
    if (!removed || !*removed)
        return removed;
    *removed = 0;
    redbin_entries entries = redbin_entries_of(map);
    if (!editor_spend(e, (uint64_t)entries.capacity * INDEXING_WORK) ||
        !editor_save_header(e, map) ||
        !editor_save(e, map->items, (size_t)redbin_entries_size(entries.capacity, 2)))
        return false;
    uint32_t length = 0;
    for (size_t i = 0; i < map->base.length; i += 2) {
        if (map->items[i + 1]) {
            map->items[length++] = map->items[i];
            map->items[length++] = map->items[i + 1];
        }
    }
    map->base.length = length;
    entries = redbin_entries_of(map);
    if (entries.capacity > REDBIN_MAX_UNINDEXED)
        redbin_entries_index(&entries, MATCH_EXACT);
    return true;
}

bool redbin_compact_maps(editor *e)
{
    for (redbin_node **next; (next = redbin_stack_pop(&e->holed_maps));) {
        if (!redbin_compact_map(e, *next))
            return false;
    }
    return true;
}
