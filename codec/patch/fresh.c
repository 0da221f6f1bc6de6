#include "codec/patch/fresh.h"

/* Sizes are counted in values. */
enum {
    STEP_SIZE = 4, /* beside its path and its operand */
    TOLERANCE = 32 /* steps say better what changed, so they may be this much longer */
};

static void doom(plan *p, const redbin_node *node, uint32_t number)
{
    doomed *next = plan_push(p, &p->doomed);
    if (next)
        *next = (doomed){node, number};
}

void redbin_doom_match(plan *p, uint32_t number)
{
    doom(p, redbin_node_of(plan_match(p, number)->after), number);
}

void redbin_doom_value(plan *p, const redbin_value *value)
{
    if (redbin_target_of(value))
        doom(p, redbin_target_of(value), NO_ITEM);
}

static void spread_to_holders(plan *p, match *m)
{
    if (m->fresh)
        return;
    m->fresh = true;
    for (uint32_t i = m->first_tie_to; i != NO_ITEM; i = plan_tie(p, i)->next) {
        if (!plan_tie(p, i)->settable)
            redbin_doom_match(p, plan_tie(p, i)->holder);
    }
}

static void spread_to_items(plan *p, const redbin_node *node, bool has_match)
{
    if (!redbin_is(&node->base, CONTAINER_TYPES) || redbin_memo_find(&p->notes, node, KNOWN_FRESH))
        return;
    if (has_match || redbin_is_shared(&p->pairer.digester, node))
        plan_note(p, node, KNOWN_FRESH, true);
    for (size_t i = 0; i < node->base.length; i++)
        redbin_doom_value(p, node->items[i]);
}

static void spread(plan *p)
{
    for (doomed *top;
         !p->failed && !plan_match(p, 0)->fresh && (top = redbin_stack_pop(&p->doomed));) {
        doomed next = *top;
        if (next.match == NO_ITEM)
            next.match = (uint32_t)redbin_memo_find(&p->notes, next.node, MATCH_OF_AFTER) - 1;
        if (next.match != NO_ITEM)
            spread_to_holders(p, plan_match(p, next.match));
        spread_to_items(p, next.node, next.match != NO_ITEM);
    }
}

static digest digest_of(plan *p, const match *m)
{
    digest sum = {0};
    p->failed |= !redbin_digest(&p->pairer.digester, m->after, &sum);
    return sum;
}

/* What the second graph has in shared nodes, which the weight of its root leaves out. */
static size_t shared_weight(plan *p)
{
    size_t weight = 0;
    for (uint32_t i = 1; i < p->matches.count; i++) {
        const match *m = plan_match(p, i);
        if (redbin_is_shared(&p->pairer.digester, redbin_node_of(m->after)))
            weight += digest_of(p, m).weight;
    }
    return weight;
}

static void count_own_steps(const plan *p, match *m)
{
    uint64_t steps = 0;
    for (uint32_t i = m->splices.first; i < m->splices.end; i++) {
        const splice *s = plan_splice(p, i);
        steps += is_overwrite(m, s) ? s->inserted : (uint32_t)(s->inserted > 0) + (s->removed > 0);
    }
    for (uint32_t i = m->ties.first; i < m->ties.end; i++)
        steps += plan_match(p, plan_tie(p, i)->target)->fresh;
    m->steps += steps;
    m->path_size += steps;
}

/* Setting a node that shares nothing, or else the root, makes no other node fresh. */
static bool is_shorter_whole(plan *p, const match *m)
{
    uint64_t size = m->steps * STEP_SIZE + m->path_size + (m->steps - 1) * m->depth;
    if (size <= TOLERANCE)
        return false;
    digest sum = digest_of(p, m);
    if (size <= sum.weight + TOLERANCE)
        return false;
    return !sum.shares || (m->depth == 0 && size > sum.weight + shared_weight(p) + TOLERANCE);
}

static void prefer_shorter(plan *p)
{
    for (size_t i = p->order.count; i-- > 0;) {
        uint32_t number = *(uint32_t *)redbin_stack_at(&p->order, i);
        match *m = plan_match(p, number);
        if (m->fresh)
            continue;
        count_own_steps(p, m);
        if (m->steps > 1 && is_shorter_whole(p, m)) {
            m->fresh = true;
            redbin_doom_match(p, number);
        } else if (number > 0) {
            plan_match(p, m->parent)->steps += m->steps;
            plan_match(p, m->parent)->path_size += m->path_size + m->steps;
        }
    }
}

void redbin_settle_fresh(plan *p)
{
    /* A step that changed a string would part it from the key that it also is. */
    for (uint32_t i = 0; i < p->matches.count; i++) {
        const match *m = plan_match(p, i);
        if (m->is_key && m->splices.end > m->splices.first)
            redbin_doom_match(p, i);
    }
    spread(p);
    if (!plan_match(p, 0)->fresh)
        prefer_shorter(p);
    spread(p);
}
