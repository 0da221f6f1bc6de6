#include "codec/patch/matching.h"

#include "codec/diff/align.h"
#include "codec/patch/fresh.h"
#include "codec/patch/identical.h"

enum {
    /* Looking whether two trees are identical saves matching them, but each level looks again. */
    LOOKING_DEPTH = 16
};

static void wait_for_turn(plan *p, uint32_t number)
{
    const match *m = plan_match(p, number);
    reach queue = m->doubtful && m->reach < REACH_DOUBTFUL ? REACH_DOUBTFUL : m->reach;
    uint32_t *last = plan_push(p, &p->waiting[queue]);
    if (last)
        *last = number;
}

static uint32_t add_match(plan *p, match added)
{
    match *m = plan_push(p, &p->matches);
    if (!m)
        return NO_ITEM;
    uint32_t number = (uint32_t)p->matches.count - 1;
    *m = added;
    m->first_tie_to = NO_ITEM;
    const redbin_node *before = redbin_node_of(m->before), *after = redbin_node_of(m->after);
    if (!redbin_is(m->after, REPEATED_TYPES)) {
        bool is_shared = redbin_is_shared(&p->pairer.digester, before);
        m->doubtful = is_shared && number > 0 && !redbin_is_shared(&p->pairer.digester, after);
        plan_note(p, after, MATCH_OF_AFTER, number + 1);
        if (is_shared && !m->doubtful)
            plan_note(p, before, MATCH_OF_BEFORE, number + 1);
    }
    wait_for_turn(p, number);
    return number;
}

void redbin_plan_start(plan *p, const redbin_value *before, const redbin_value *after)
{
    *p = (plan){.matches = REDBIN_STACK_OF(match),
                .order = REDBIN_STACK_OF(uint32_t),
                .splices = REDBIN_STACK_OF(splice),
                .ties = REDBIN_STACK_OF(tie),
                .doomed = REDBIN_STACK_OF(doomed),
                .pairings = REDBIN_STACK_OF(pairing),
                .runs = REDBIN_STACK_OF(common_run)};
    for (size_t i = 0; i < REACH_KINDS; i++)
        p->waiting[i] = REDBIN_STACK_OF(uint32_t);
    redbin_pairer_init(&p->pairer, before, after);
    add_match(p, (match){.before = before,
                         .after = after,
                         .reach = redbin_head_of(after) ? REACH_FROM_HEAD : REACH_WHOLE});
}

void redbin_plan_free(plan *p)
{
    redbin_stack *stacks[] = {&p->matches, &p->order,    &p->splices, &p->ties,
                              &p->doomed,  &p->pairings, &p->runs};
    for (size_t i = 0; i < sizeof stacks / sizeof(redbin_stack *); i++)
        redbin_stack_free(stacks[i]);
    for (size_t i = 0; i < REACH_KINDS; i++)
        redbin_stack_free(&p->waiting[i]);
    redbin_pairer_free(&p->pairer);
    redbin_memo_free(&p->notes);
}

/* Whether the match is still to be compared, now that its turn has come. */
static bool takes_turn(plan *p, uint32_t number)
{
    match *m = plan_match(p, number);
    if (m->compared)
        return false;
    m->compared = true;
    if (!m->doubtful)
        return true;
    if (redbin_memo_find(&p->notes, redbin_node_of(m->before), MATCH_OF_BEFORE)) {
        redbin_doom_match(p, number);
        return false;
    }
    plan_note(p, redbin_node_of(m->before), MATCH_OF_BEFORE, number + 1);
    return true;
}

uint32_t redbin_next_match(plan *p)
{
    for (size_t kind = 0; kind < REACH_KINDS && !p->failed; kind++) {
        while (p->served[kind] < p->waiting[kind].count) {
            uint32_t number = *(uint32_t *)redbin_stack_at(&p->waiting[kind], p->served[kind]++);
            uint32_t *last = takes_turn(p, number) ? plan_push(p, &p->order) : NULL;
            if (last)
                return *last = number;
        }
    }
    return NO_ITEM;
}

/* Gives a match that is still waiting this path, if it reaches more of it. */
static void offer_path(plan *p, uint32_t number, const match *offered)
{
    match *m = plan_match(p, number);
    if (m->compared || offered->reach > m->reach ||
        (offered->reach == m->reach && redbin_head_of(offered->after) >= redbin_head_of(m->after)))
        return;
    match better = *offered;
    better.is_key = m->is_key;
    better.first_tie_to = m->first_tie_to;
    *m = better;
    wait_for_turn(p, number);
}

/* NO_ITEM if one of the nodes has another partner. */
static uint32_t find_match(plan *p, const match *wanted)
{
    const redbin_node *before = redbin_node_of(wanted->before);
    uintptr_t of_before = redbin_memo_find(&p->notes, before, MATCH_OF_BEFORE);
    uintptr_t of_after = redbin_memo_find(&p->notes, redbin_node_of(wanted->after), MATCH_OF_AFTER);
    if (of_before != of_after)
        return NO_ITEM;
    if (!of_after)
        return add_match(p, *wanted);
    offer_path(p, (uint32_t)of_after - 1, wanted);
    return (uint32_t)of_after - 1;
}

bool redbin_keep_slot(plan *p, uint32_t holder, uint32_t before, uint32_t after, bool settable)
{
    const match *h = plan_match(p, holder);
    const redbin_value *a = redbin_node_of(h->before)->items[before];
    const redbin_value *b = redbin_node_of(h->after)->items[after];
    if (!redbin_same_slot(a, b))
        return false;
    if (!redbin_target_of(a) ||
        (h->depth < LOOKING_DEPTH && redbin_identical_trees(a, b, p->pairer.digester.roots)))
        return true;

    bool is_key = h->after->type == REDBIN_MAP && after % 2 == 0;
    bool is_word = !redbin_is(a, NODE_TYPES);
    match wanted = {.before = is_word ? &redbin_target_of(a)->base : a,
                    .after = is_word ? &redbin_target_of(b)->base : b,
                    .parent = holder,
                    .index = after,
                    .depth = h->depth + 1,
                    .reach = is_word || !settable ? REACH_NONE
                             : redbin_head_of(b)  ? REACH_FROM_HEAD
                                                  : REACH_WHOLE};
    uint32_t number = find_match(p, &wanted);
    tie *added = number == NO_ITEM ? NULL : plan_push(p, &p->ties);
    if (!added)
        return false;
    match *target = plan_match(p, number);
    *added = (tie){holder, after, number, target->first_tie_to, settable};
    target->first_tie_to = (uint32_t)p->ties.count - 1;
    target->is_key |= is_key && !is_word;
    return true;
}
