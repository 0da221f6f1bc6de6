#include "codec/patch/aliases.h"

#include "codec/graph/build.h"
#include "codec/graph/key.h"

/* A view with a head; or, with `map`, a key. */
typedef struct alias {
    const redbin_node *series;
    const redbin_value *cell;
    const redbin_node *map;
} alias;

typedef struct survey {
    redbin_stack *aliases;
    redbin_memo met;
    redbin_stack pending;
} survey;

static bool add_alias(survey *s, alias found)
{
    alias *added = redbin_stack_push(s->aliases);
    if (added)
        *added = found;
    return added;
}

static bool visit(survey *s, const redbin_value *value, const redbin_node *keyed_map)
{
    const redbin_node *node = value ? redbin_target_of(value) : NULL;
    if (!node)
        return true;
    if (node->base.flags & CELL_SHARED) {
        if ((redbin_head_of(value) && !add_alias(s, (alias){node, value, NULL})) ||
            (keyed_map && !add_alias(s, (alias){node, value, keyed_map})))
            return false;
        uintptr_t *met = redbin_memo_slot(&s->met, node, 0);
        if (!met || (*met)++)
            return met;
    }
    if (!redbin_is(&node->base, CONTAINER_TYPES))
        return true;
    const redbin_node **later = redbin_stack_push(&s->pending);
    if (later)
        *later = node;
    return later;
}

static int by_series(const void *a, const void *b)
{
    uintptr_t x = (uintptr_t)((const alias *)a)->series, y = (uintptr_t)((const alias *)b)->series;
    return (x > y) - (x < y);
}

bool redbin_find_aliases(editor *e)
{
    e->knows_aliases = true;
    e->aliases = REDBIN_STACK_OF(alias);
    survey s = {.aliases = &e->aliases, .pending = REDBIN_STACK_OF(redbin_node *)};
    bool ok = visit(&s, e->root, NULL) && visit(&s, e->incoming, NULL);
    for (const redbin_node **next; ok && (next = redbin_stack_pop(&s.pending));) {
        const redbin_node *node = *next;
        for (size_t i = 0; ok && i < node->base.length; i++)
            ok = visit(&s, node->items[i],
                       node->base.type == REDBIN_MAP && i % 2 == 0 ? node : NULL);
    }
    redbin_stack_free(&s.pending);
    redbin_memo_free(&s.met);
    if (e->aliases.count > 1)
        qsort(e->aliases.items, e->aliases.count, sizeof(alias), by_series);
    return ok || editor_no_memory(e);
}

static bool for_each_alias(editor *e, const redbin_node *series, bool (*mend)(editor *, alias *))
{
    alias *all = e->aliases.items;
    size_t low = 0;
    for (size_t high = e->aliases.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if ((uintptr_t)all[middle].series < (uintptr_t)series)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < e->aliases.count && all[low].series == series; low++) {
        if (!editor_spend(e, sizeof(alias)) || (all[low].cell && !mend(e, &all[low])))
            return false;
    }
    return true;
}

static bool detach_key(editor *e, alias *use)
{
    if (!use->map)
        return true;
    const redbin_value *key = use->cell;
    use->cell = NULL;
    redbin_entries entries = redbin_entries_of(use->map);
    redbin_key wanted = redbin_key_of(key);
    redbin_found found = redbin_entries_find(&entries, &wanted);
    if (!found.match || entries.keys[found.entry * 2] != key)
        return true;
    const redbin_value **slot = &entries.keys[found.entry * 2];
    if (!editor_spend(e, (uint64_t)use->series->base.length * use->series->base.unit) ||
        !editor_save(e, slot, sizeof(redbin_value *)))
        return false;
    *slot = redbin_copy(e->graph, key);
    if (!*slot)
        return editor_no_memory(e);
    redbin_place(*slot);
    return true;
}

static bool clamp_head(editor *e, alias *use)
{
    redbin_value *view = (redbin_value *)use->cell;
    if (use->map || view->head <= use->series->base.length)
        return true;
    if (!editor_save(e, view, sizeof *view))
        return false;
    view->head = use->series->base.length;
    return true;
}

bool redbin_detach_keys(editor *e, const redbin_node *series)
{
    return for_each_alias(e, series, detach_key);
}

bool redbin_clamp_heads(editor *e, const redbin_node *series)
{
    return for_each_alias(e, series, clamp_head);
}
