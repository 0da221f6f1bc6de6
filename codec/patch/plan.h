/*
 * Deciding how a patch turns one graph into another.
 *
 * Each node of the second graph is either *kept*, when it is a node of the first changed in place,
 * or *fresh*, when it comes with the patch. A patch cannot point into the value that it changes.
 * So all that a fresh node holds is fresh too, and every slot that holds a fresh node must be set.
 * A node with a change that no step can make is fresh, and so on, at worst up to the root.
 */
#ifndef CODEC_PATCH_PLAN_H
#define CODEC_PATCH_PLAN_H

#include "codec/diff/pairing.h"

/* How well a path reaches a node, best first. */
typedef enum reach {
    REACH_WHOLE,
    REACH_FROM_HEAD,
    REACH_DOUBTFUL, /* a queue only: for matches that give way to any other of their first node */
    REACH_NONE,     /* as for a function's body, or the context of a bound word */
    REACH_KINDS
} reach;

/* Indexes count from the start of the node. For an entry of a map they are those of its value. */
typedef struct splice {
    uint32_t before, after, removed, inserted;
} splice;

/* A slot that stays as it is, unless its target turns out fresh. */
typedef struct tie {
    uint32_t holder, index, target;
    uint32_t next; /* the next tie to the same target */
    bool settable;
} tie;

typedef struct span {
    uint32_t first, end;
} span;

/* A node of the first graph and the node of the second that it may become. */
typedef struct match {
    const redbin_value *before, *after; /* as the path sees them */
    uint32_t parent, index;             /* the last step of that path */
    uint32_t depth;
    reach reach;
    bool doubtful; /* only the first is shared, so the second may be one holder's own copy of it */
    bool compared, fresh, is_key;
    span splices, ties;
    uint32_t first_tie_to;
    uint64_t steps, path_size; /* for it and all below it; the paths count from here */
} match;

typedef struct plan {
    pairer pairer;
    redbin_stack matches; /* the first is of the roots */
    redbin_stack order;   /* of their numbers, each after its parent */
    redbin_stack splices, ties;
    redbin_stack waiting[REACH_KINDS]; /* numbers of matches that are yet to be compared */
    size_t served[REACH_KINDS];        /* how many of those have had their turn */
    redbin_stack doomed;               /* what is fresh, but has not been followed up */
    redbin_stack pairings, runs;       /* scratch */
    redbin_memo notes;
    bool failed; /* out of memory */
} plan;

/* The new item of one of the plan's stacks, or NULL. */
static inline void *plan_push(plan *p, redbin_stack *stack)
{
    void *item = redbin_stack_push(stack);
    p->failed |= !item;
    return item;
}

/* What the plan notes about a node, as qualifiers in its memo. */
enum {
    MATCH_OF_BEFORE, /* 1 + its number */
    MATCH_OF_AFTER,
    KNOWN_FRESH
};

static inline void plan_note(plan *p, const redbin_node *node, uintptr_t which, uintptr_t value)
{
    uintptr_t *note = redbin_memo_slot(&p->notes, node, which);
    if (note)
        *note = value;
    p->failed |= !note;
}

static inline match *plan_match(const plan *p, uint32_t number)
{
    return redbin_stack_at(&p->matches, number);
}

static inline const splice *plan_splice(const plan *p, uint32_t number)
{
    return redbin_stack_at(&p->splices, number);
}

static inline const tie *plan_tie(const plan *p, uint32_t number)
{
    return redbin_stack_at(&p->ties, number);
}

/* Whether the splice is made with a `set` for each item, rather than `insert` and `remove`. */
static inline bool is_overwrite(const match *m, const splice *s)
{
    if (!redbin_is(m->after, SERIES_TYPES & ~TYPE_BIT(IMAGE)))
        return s->inserted > 0;
    uint32_t most = redbin_is(m->after, BLOCK_TYPES) ? 4 : m->after->type != REDBIN_VECTOR;
    return s->inserted == s->removed && s->inserted <= most;
}

#endif
