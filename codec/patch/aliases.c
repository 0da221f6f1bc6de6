#include "codec/patch/aliases.h"

#include "codec/graph/build.h"
#include "codec/graph/key.h"

enum {
    CLAMPING_WORK = 64 /* about what the journal takes for it, and the time */
};

/* A view with a head; or, with `map`, a key. */
typedef struct alias {
    const redbin_node *series;
    const redbin_value *cell;
    const redbin_node *map;
    uint32_t head; /* as the view had it when it was found; 0 for a key */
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
        if ((redbin_head_of(value) && !add_alias(s, (alias){node, value, NULL, value->head})) ||
            (keyed_map && !add_alias(s, (alias){node, value, keyed_map, 0})))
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

/* Those of one series stand together: the views from the furthest head down, and then the keys. */
static int in_order(const void *a, const void *b)
{
    const alias *x = a, *y = b;
    if (x->series != y->series)
        return (uintptr_t)x->series < (uintptr_t)y->series ? -1 : 1;
    return (x->head < y->head) - (x->head > y->head);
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
        qsort(e->aliases.items, e->aliases.count, sizeof(alias), in_order);
    return ok || editor_no_memory(e);
}

static const alias *alias_at(const editor *e, size_t index, const redbin_node *series)
{
    const alias *use = index < e->aliases.count ? redbin_stack_at(&e->aliases, index) : NULL;
    return use && use->series == series ? use : NULL;
}

static size_t first_alias(const editor *e, const redbin_node *series)
{
    const alias *all = e->aliases.items;
    size_t low = 0;
    for (size_t high = e->aliases.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if ((uintptr_t)all[middle].series < (uintptr_t)series)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool detach_key(editor *e, const alias *use)
{
    if (!editor_spend(e, (uint64_t)use->series->base.length * use->series->base.unit))
        return false;
    redbin_entries entries = redbin_entries_of(use->map);
    redbin_key wanted = redbin_key_of(use->cell);
    redbin_found found = redbin_entries_find(&entries, &wanted);
    if (!found.match || entries.keys[found.entry * 2] != use->cell)
        return true;
    const redbin_value **slot = &entries.keys[found.entry * 2];
    if (!editor_save(e, slot, sizeof(redbin_value *)))
        return false;
    *slot = redbin_copy(e->graph, use->cell);
    if (!*slot)
        return editor_no_memory(e);
    redbin_place(*slot);
    return true;
}

bool redbin_detach_keys(editor *e, const redbin_node *series)
{
    uintptr_t *done = editor_note(e, series, NOTE_KEYS_DETACHED);
    if (!done || (*done)++)
        return done;
    const alias *use;
    for (size_t i = first_alias(e, series); (use = alias_at(e, i, series)); i++) {
        if (use->map && !detach_key(e, use))
            return false;
    }
    return true;
}

bool redbin_clamp_heads(editor *e, const redbin_node *series)
{
    const alias *use;
    for (size_t i = first_alias(e, series); (use = alias_at(e, i, series)) && !use->map; i++) {
        redbin_value *view = (redbin_value *)use->cell;
        if (use->head <= series->base.length)
            break;
        if (!editor_spend(e, CLAMPING_WORK))
            return false;
        if (view->head <= series->base.length)
            continue;
        if (!editor_save(e, view, sizeof *view))
            return false;
        view->head = series->base.length;
    }
    return true;
}
