#include "codec/patch/compare.h"

#include "codec/diff/align.h"
#include "codec/graph/key.h"
#include "codec/patch/element.h"
#include "codec/patch/fresh.h"
#include "codec/patch/identical.h"
#include "codec/patch/matching.h"

/* In bytes of text or of a binary. */
enum {
    WORTH_A_STEP = 24, /* a shorter common stretch is sent again */
    WORTH_KEEPING = 32 /* a series that keeps less is set whole */
};

typedef struct comparison {
    plan *plan;
    uint32_t number;
    const redbin_value *before, *after;
    const redbin_node *a, *b;
    uint32_t head; /* no step reaches what comes before it */
    size_t first_splice;
} comparison;

static void add_splice(const comparison *c, splice s)
{
    plan *p = c->plan;
    for (uint32_t i = 0; redbin_is(c->after, CONTAINER_TYPES) && i < s.inserted; i++)
        redbin_doom_value(p, c->b->items[s.after + i]);
    splice *last = p->splices.count > c->first_splice ? redbin_stack_top(&p->splices) : NULL;
    if (last && redbin_is(c->after, SERIES_TYPES) && last->before + last->removed == s.before &&
        last->after + last->inserted == s.after) {
        last->removed += s.removed;
        last->inserted += s.inserted;
    } else if ((last = plan_push(p, &p->splices))) {
        *last = s;
    }
}

/* False if the slot differs and cannot be set. */
static bool compare_slot(const comparison *c, uint32_t before, uint32_t after, bool settable)
{
    if (redbin_keep_slot(c->plan, c->number, before, after, settable))
        return true;
    if (settable)
        add_splice(c, (splice){before, after, 1, 1});
    return settable;
}

static bool compare_fixed(const comparison *c, uint32_t count)
{
    bool same = true;
    for (uint32_t i = 0; same && i < count; i++)
        same = compare_slot(c, i, i, false);
    return same;
}

static bool compare_block(const comparison *c)
{
    plan *p = c->plan;
    if (!compare_fixed(c, c->head))
        return false;
    p->pairings.count = 0;
    p->failed |= !redbin_pair_items(&p->pairer, c->before, c->after, &p->pairings);
    uint32_t before = c->head, after = c->head;
    for (size_t i = 0; i < p->pairings.count; i++) {
        const pairing *next = redbin_stack_at(&p->pairings, i);
        splice s = {before, after, next->before != NO_ITEM, next->after != NO_ITEM};
        if (s.removed && s.inserted)
            compare_slot(c, before, after, true);
        else
            add_splice(c, s);
        before += s.removed;
        after += s.inserted;
    }
    return true;
}

/* Setting the field of a change handler would put it out of force. */
static bool compare_fields(const comparison *c)
{
    const uint32_t *handlers = ((const redbin_context *)c->b)->handlers;
    bool has_handlers = c->b->base.flags & CELL_HANDLERS, ok = true;
    for (uint32_t i = 0; ok && i < c->b->base.length; i++)
        ok = compare_slot(c, i, i,
                          !has_handlers || (handlers[0] >> 16 != i && handlers[1] >> 16 != i));
    return ok;
}

/* Whether `set` makes exactly this key, and does not take it for an earlier one. */
static bool can_add_key(const comparison *c, uint32_t entry)
{
    const redbin_value *key = c->b->items[entry * 2];
    const redbin_node *target = redbin_target_of(key);
    if (redbin_is(key, ANY_WORD_TYPES & ~TYPE_BIT(SET_WORD)) || redbin_head_of(key) ||
        (target && redbin_is_shared(&c->plan->pairer.digester, target)))
        return false;
    redbin_entries entries = redbin_entries_of(c->b);
    redbin_key wanted = redbin_key_of(key);
    return redbin_entries_find_first(&entries, &wanted).entry == entry;
}

/* New keys go at the end, so only keys that begin the second map, in their old order, can stay. */
static bool compare_map(const comparison *c)
{
    redbin_entries old = redbin_entries_of(c->a);
    uint32_t before = 0, after = 0, count = c->b->base.length / 2;
    for (; after < count; after++, before++) {
        redbin_key key = redbin_key_of(c->b->items[after * 2]);
        redbin_found found = redbin_entries_find_near(&old, &key, before);
        if (found.match != MATCH_EXACT || found.entry < before ||
            !compare_slot(c, (uint32_t)found.entry * 2, after * 2, false))
            break;
        for (; before < found.entry; before++)
            add_splice(c, (splice){.before = before * 2 + 1, .removed = 1});
        compare_slot(c, before * 2 + 1, after * 2 + 1, true);
    }
    for (; before < old.count; before++)
        add_splice(c, (splice){.before = before * 2 + 1, .removed = 1});
    for (; after < count && can_add_key(c, after); after++)
        add_splice(c, (splice){.after = after * 2 + 1, .inserted = 1});
    return after == count;
}

static redbin_units units_from(const redbin_node *node, size_t head)
{
    return (redbin_units){node->bytes + head * node->base.unit, node->base.length - head,
                          node->base.unit};
}

static bool same_element(const comparison *c, size_t index)
{
    return redbin_load_element(units_from(c->a, index).data, c->a->base.unit) ==
           redbin_load_element(units_from(c->b, index).data, c->b->base.unit);
}

static bool compare_pixels(const comparison *c)
{
    for (uint32_t i = c->head; i < c->b->base.length; i++) {
        if (!same_element(c, i))
            add_splice(c, (splice){i, i, 1, 1});
    }
    return true;
}

static bool compare_elements(const comparison *c)
{
    plan *p = c->plan;
    p->failed |=
        !redbin_align(units_from(c->a, c->head), units_from(c->b, c->head), true, &p->runs);
    size_t kept = 0;
    splice gap = {c->head, c->head, 0, 0};
    for (size_t i = 0; i < p->runs.count; i++) {
        const common_run *run = redbin_stack_at(&p->runs, i);
        size_t size = (size_t)run->length * c->b->base.unit;
        if (size < WORTH_A_STEP && (run->before || run->after) && i + 1 < p->runs.count)
            continue;
        gap.removed = c->head + run->before - gap.before;
        gap.inserted = c->head + run->after - gap.after;
        if (gap.removed || gap.inserted)
            add_splice(c, gap);
        gap.before += gap.removed + run->length;
        gap.after += gap.inserted + run->length;
        kept += size;
    }
    return kept + c->head >= WORTH_KEEPING || redbin_is_shared(&p->pairer.digester, c->b);
}

static bool compare_packed(const comparison *c, bool reachable)
{
    if (redbin_same_elements(c->a, c->b))
        return true;
    for (size_t i = 0; reachable && i < c->head; i++)
        reachable = same_element(c, i);
    return reachable && (c->after->type == REDBIN_IMAGE ? compare_pixels(c) : compare_elements(c));
}

static bool compare_nodes(const comparison *c, bool reachable)
{
    if (!redbin_same_kind(c->a, c->b))
        return false;
    reachable = reachable && redbin_is(c->after, SERIES_TYPES | KEYED_TYPES);
    if (!redbin_is(c->after, CONTAINER_TYPES))
        return compare_packed(c, reachable);
    if (!reachable)
        return c->a->base.length == c->b->base.length && compare_fixed(c, c->b->base.length);
    if (c->after->type == REDBIN_MAP)
        return compare_map(c);
    return redbin_is(c->after, OBJECT_TYPES) ? compare_fields(c) : compare_block(c);
}

void redbin_compare_match(plan *p, uint32_t number)
{
    match *m = plan_match(p, number);
    comparison c = {p,
                    number,
                    m->before,
                    m->after,
                    redbin_node_of(m->before),
                    redbin_node_of(m->after),
                    redbin_head_of(m->after),
                    p->splices.count};
    size_t first_tie = p->ties.count;
    if (!compare_nodes(&c, m->reach != REACH_NONE))
        redbin_doom_match(p, number);
    m = plan_match(p, number); /* which may have moved */
    m->splices = (span){(uint32_t)c.first_splice, (uint32_t)p->splices.count};
    m->ties = (span){(uint32_t)first_tie, (uint32_t)p->ties.count};
}
