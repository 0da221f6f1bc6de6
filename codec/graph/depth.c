/*
 * Without cycles, the depth is the longest path. With them that is too hard to find, so Tarjan's
 * search splits the graph into strongly connected components, and each is given an upper bound.
 *
 * Within a component, a path descends until it follows a reference *back*, to a container that
 * the search still had open. It then descends again, by no more than that target's height, and
 * can use each target once. If no reference leads *across*, to a container that the search had
 * left, then each target also holds the one before. So a tree whose nodes know their parents is
 * bounded by the heights along one branch, however many nodes it has.
 */
#include "codec/graph/depth.h"

#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/cell.h"

/* What is known of a container and of all that it holds in its own component. */
typedef struct tally {
    size_t size;             /* how many containers those are */
    size_t height;           /* of the longest path that follows no reference back */
    uint64_t targets;        /* the heights of all targets, added up */
    uint64_t branch_targets; /* the greatest such sum along one branch */
    size_t beyond;           /* the greatest depth of a component that they lead to */
    size_t earliest;         /* the first container, by order of visit, that they lead to */
    bool leads_across;
} tally;

typedef enum progress {
    OPEN,
    LEFT,
    SETTLED /* and so is all of its component */
} progress;

/* Kept only of containers that can be met again. */
typedef struct visit {
    size_t order;
    size_t depth; /* its height once it is left, and its component's depth once that is settled */
    progress progress;
    bool is_target;
} visit;

typedef struct frame {
    const redbin_value *const *next, *const *end;
    size_t order, visit; /* the latter from 1, or 0 */
    size_t first_unsettled;
    bool is_level; /* an op!, native! or action! is only a wrapper */
    tally within;
} frame;

typedef struct search {
    size_t limit, levels, visited;
    uint64_t start_filter;
    redbin_memo known; /* from a node to its visit, from 1 */
    redbin_stack frames, visits;
    redbin_stack unsettled; /* numbers of visits */
} search;

#define RAISE(variable, least) ((variable) = (variable) > (least) ? (variable) : (least))
#define LOWER(variable, most) ((variable) = (variable) < (most) ? (variable) : (most))

static visit *visit_numbered(const search *s, size_t number)
{
    return redbin_stack_at(&s->visits, number - 1);
}

static void meet_again(tally *within, visit *target)
{
    if (target->progress == SETTLED) {
        RAISE(within->beyond, target->depth);
        return;
    }
    LOWER(within->earliest, target->order);
    if (target->progress == OPEN) {
        target->is_target = true;
    } else {
        within->leads_across = true;
        RAISE(within->height, target->depth);
    }
}

static bool note_visit(search *s)
{
    visit *added = redbin_stack_push(&s->visits);
    size_t *number = added ? redbin_stack_push(&s->unsettled) : NULL;
    if (number) {
        *added = (visit){.order = s->visited, .progress = OPEN};
        *number = s->visits.count;
    }
    return number;
}

static depth_verdict enter(search *s, const redbin_node *node)
{
    size_t number = 0, first_unsettled = s->unsettled.count;
    if (redbin_may_recur(node, s->start_filter)) {
        uintptr_t *known = redbin_memo_slot(&s->known, node, 0);
        if (known && *known) {
            meet_again(&((frame *)redbin_stack_top(&s->frames))->within, visit_numbered(s, *known));
            return DEPTH_FITS;
        }
        if (!known || !note_visit(s))
            return DEPTH_NO_MEMORY;
        *known = number = s->visits.count;
    }
    frame *top = redbin_stack_push(&s->frames);
    if (!top)
        return DEPTH_NO_MEMORY;
    *top = (frame){.next = node->items,
                   .end = node->base.length ? node->items + node->base.length : node->items,
                   .order = s->visited,
                   .visit = number,
                   .first_unsettled = first_unsettled,
                   .is_level = !redbin_is(&node->base, NATIVE_TYPES | TYPE_BIT(OP)),
                   .within = {.earliest = s->visited}};
    s->visited++;
    s->levels += top->is_level;
    return s->levels > s->limit ? DEPTH_TOO_GREAT : DEPTH_FITS;
}

static void add_to(tally *whole, const tally *part)
{
    whole->size += part->size;
    whole->targets += part->targets;
    whole->leads_across |= part->leads_across;
    RAISE(whole->height, part->height);
    RAISE(whole->branch_targets, part->branch_targets);
    RAISE(whole->beyond, part->beyond);
    LOWER(whole->earliest, part->earliest);
}

/* For the frame by which a component was entered. */
static depth_verdict settle(search *s, const frame *first, frame *parent)
{
    const tally *all = &first->within;
    uint64_t path = all->height + (all->leads_across ? all->targets : all->branch_targets);
    size_t depth = (path < all->size ? (size_t)path : all->size) + all->beyond;
    while (s->unsettled.count > first->first_unsettled) {
        visit *member = visit_numbered(s, *(size_t *)redbin_stack_pop(&s->unsettled));
        member->progress = SETTLED;
        member->depth = depth;
    }
    if (parent)
        RAISE(parent->within.beyond, depth);
    if (depth <= s->limit)
        return DEPTH_FITS;
    return all->size > all->height ? DEPTH_MAY_BE_TOO_GREAT : DEPTH_TOO_GREAT;
}

static depth_verdict leave(search *s)
{
    frame *left = redbin_stack_pop(&s->frames), *parent = redbin_stack_top(&s->frames);
    tally *within = &left->within;
    s->levels -= left->is_level;
    within->size += left->is_level;
    within->height += left->is_level;
    if (left->visit) {
        visit *own = visit_numbered(s, left->visit);
        own->progress = LEFT;
        own->depth = within->height;
        within->targets += own->is_target ? within->height : 0;
        within->branch_targets += own->is_target ? within->height : 0;
    }
    if (!parent || within->earliest == left->order)
        return settle(s, left, parent);
    add_to(&parent->within, within);
    return DEPTH_FITS;
}

static depth_verdict follow(search *s, const redbin_value *value)
{
    if (value->flags & CELL_BOUND)
        return enter(s, &((const redbin_bound_word *)value)->context->node);
    return redbin_is(value, CONTAINER_TYPES) ? enter(s, redbin_node_of(value)) : DEPTH_FITS;
}

depth_verdict redbin_check_depth(const redbin_value *value, size_t limit)
{
    frame first_frames[16];
    visit first_visits[16];
    size_t first_unsettled[16];
    search s = {.limit = limit,
                .start_filter = redbin_start_filter(value),
                .frames = REDBIN_STACK_ON(first_frames),
                .visits = REDBIN_STACK_ON(first_visits),
                .unsettled = REDBIN_STACK_ON(first_unsettled)};
    depth_verdict verdict = follow(&s, value);
    for (frame *top; verdict == DEPTH_FITS && (top = redbin_stack_top(&s.frames));)
        verdict = top->next == top->end ? leave(&s) : follow(&s, *top->next++);
    redbin_memo_free(&s.known);
    redbin_stack_free(&s.frames);
    redbin_stack_free(&s.visits);
    redbin_stack_free(&s.unsettled);
    return verdict;
}
