/* Walking two values side by side. Each pair of shared values is compared once. */
#include <redbin/diff.h>

#include "codec/base/fail.h"
#include "codec/base/memo.h"
#include "codec/diff/pairing.h"
#include "codec/diff/path.h"
#include "codec/graph/cell.h"

enum {
    /* Two graphs of n values can make n * n pairs, so work is bounded by what is met first. */
    WORK_ALLOWANCE = 1 << 20,
    WORK_A_FRESH_ITEM = 64,
    UNITS_AN_ITEM = 64, /* of text or bytes, which are cheaper to compare than items */
    STEPS_AN_ITEM = 16, /* of a path that is reported */

    SHARED_SHIFTS = 64, /* how often redbin_equal may walk what could be the whole graph */
    FETCH_AHEAD = 8,

    BEFORE = 0,
    AFTER = 1
};

typedef struct frame {
    const redbin_value *sides[2];
    bool met_before[2];
    bool alike;       /* hashes say that they are equal */
    bool by_position; /* or else by the pairings from first_pairing on */
    size_t first_pairing, next, count;
    pairing current;
} frame;

typedef struct differ {
    redbin_change_fn *report;
    void *context;
    redbin_error *error;
    bool stopped;
    redbin_stack frames, pairings;
    pairer pairer;
    unsigned shared_shifts;
    redbin_memo met;
    redbin_buffer path;
    uint64_t start_filter, work, fresh;
} differ;

static const redbin_value *item_of(const redbin_value *container, uint32_t index)
{
    if (index == NO_ITEM)
        return NULL;
    return redbin_is(container, CODE_TYPES) ? redbin_node_of(container)->items[index]
                                            : redbin_at(container, index);
}

static size_t count_of(const redbin_value *value)
{
    const redbin_value *node = &redbin_node_of(value)->base;
    return value->type == REDBIN_MAP ? node->length / 2 : node->length - redbin_head_of(value);
}

static bool spend(differ *d, uint64_t work)
{
    d->work += work;
    return d->work <= WORK_ALLOWANCE + WORK_A_FRESH_ITEM * d->fresh ||
           redbin_fail(d->error, REDBIN_OVER_LIMIT,
                       "the two share their parts so differently that comparing them passes the "
                       "budget for shared values");
}

static bool report_change(differ *d, const redbin_value *before, const redbin_value *after)
{
    d->path.size = 0;
    for (size_t i = 0; i < d->frames.count; i++) {
        const frame *f = redbin_stack_at(&d->frames, i);
        bool added = f->current.before == NO_ITEM;
        if (!redbin_append_step(&d->path, f->sides[added],
                                added ? f->current.after : f->current.before,
                                !added && f->current.after != NO_ITEM))
            return redbin_fail_no_memory(d->error);
    }
    if (!redbin_buffer_append(&d->path, "", 1))
        return redbin_fail_no_memory(d->error);
    d->stopped = !d->report(&(redbin_change){(char *)d->path.data, before, after}, d->context);
    return spend(d, d->frames.count / STEPS_AN_ITEM);
}

/* Notes a key in the memo, and says in `known` whether it was there. */
static bool remember(differ *d, const void *address, uintptr_t qualifier, bool *known)
{
    uintptr_t *slot = redbin_memo_slot(&d->met, address, qualifier);
    if (!slot)
        return redbin_fail_no_memory(d->error);
    *known |= *slot;
    *slot = true;
    return true;
}

static const void *place_of(const redbin_value *value)
{
    return redbin_head_of(value) ? value : &redbin_node_of(value)->base;
}

/* Notes that two nodes meet, charges for comparing them, and says whether that is done already. */
static bool meet(differ *d, frame *pair, bool *done)
{
    const frame *parent = redbin_stack_top(&d->frames);
    bool may_recur = false;
    uint64_t work = 0;
    for (uintptr_t side = BEFORE; side <= AFTER; side++) {
        const redbin_value *value = pair->sides[side];
        const redbin_node *node = redbin_node_of(value);
        bool *met_before = &pair->met_before[side];
        *met_before = parent && parent->met_before[side];
        if (redbin_may_recur(node, d->start_filter)) {
            may_recur = true;
            *met_before = false;
            if (!remember(d, node, side, met_before))
                return false;
        }
        size_t size = 1 + count_of(value) / (redbin_is(value, CONTAINER_TYPES) ? 1 : UNITS_AN_ITEM);
        d->fresh += *met_before ? 0 : size;
        work += size;
    }
    *done = place_of(pair->sides[BEFORE]) == place_of(pair->sides[AFTER]);
    if (may_recur &&
        !remember(d, place_of(pair->sides[BEFORE]), (uintptr_t)place_of(pair->sides[AFTER]), done))
        return false;
    return *done || spend(d, work);
}

/* Whether anything but their items tells two containers of one type apart. */
static bool differ_in_kind(const redbin_value *before, const redbin_value *after)
{
    if (redbin_is(before, NATIVE_TYPES))
        return redbin_node_of(before)->base.extra != redbin_node_of(after)->base.extra;
    return redbin_get_error_code(before) != redbin_get_error_code(after);
}

/* Objects with the same fields in another order are not equal, though no field shows it. */
static bool is_reordering(const differ *d, const frame *pair)
{
    bool moved = false;
    for (size_t i = pair->first_pairing; i < d->pairings.count; i++) {
        const pairing *field = redbin_stack_at(&d->pairings, i);
        if (field->before == NO_ITEM || field->after == NO_ITEM)
            return false;
        moved |= field->before != field->after;
    }
    return moved;
}

/* Hashes can shift equal blocks, as they do [a A a] and [A a A], so a shift must be confirmed. */
static bool is_false_shift(differ *d, const frame *pair)
{
    size_t length = count_of(pair->sides[BEFORE]);
    if (length != count_of(pair->sides[AFTER]) || pair->count == length)
        return false;
    return (d->pairer.met_sharing && d->shared_shifts++ >= SHARED_SHIFTS) ||
           redbin_equal(pair->sides[BEFORE], pair->sides[AFTER]);
}

static bool pair_up(differ *d, frame *pair)
{
    const redbin_value *before = pair->sides[BEFORE];
    const redbin_value *after = pair->sides[AFTER];
    bool by_key = before->type == REDBIN_MAP || before->type == REDBIN_OBJECT;
    pair->first_pairing = d->pairings.count;
    pair->by_position = !by_key && count_of(before) == count_of(after) &&
                        (pair->alike || !redbin_is(before, BLOCK_TYPES));
    if (!pair->by_position) {
        if (by_key ? !redbin_pair_entries(before, after, &d->pairings)
                   : !redbin_pair_items(&d->pairer, before, after, &d->pairings))
            return redbin_fail_no_memory(d->error);
        pair->count = d->pairings.count - pair->first_pairing;
        pair->by_position = !by_key && is_false_shift(d, pair);
    }
    if (pair->by_position)
        pair->count = count_of(before);
    return true;
}

static bool open_pair(differ *d, frame pair)
{
    const redbin_value *before = pair.sides[BEFORE];
    const redbin_value *after = pair.sides[AFTER];
    if (!pair_up(d, &pair))
        return false;
    if (before->type == REDBIN_OBJECT && is_reordering(d, &pair)) {
        d->pairings.count = pair.first_pairing;
        return report_change(d, before, after);
    }
    frame *opened = redbin_stack_push(&d->frames);
    if (!opened)
        return redbin_fail_no_memory(d->error);
    *opened = pair;
    return true;
}

static bool compare(differ *d, const redbin_value *before, const redbin_value *after, bool alike)
{
    if (!before || !after || before->type != after->type)
        return report_change(d, before, after);
    if (redbin_is(before, NODE_TYPES)) {
        frame pair = {.sides = {before, after}, .alike = alike};
        bool done;
        if (!meet(d, &pair, &done))
            return false;
        if (done)
            return true;
        if (redbin_is(before, CONTAINER_TYPES))
            return differ_in_kind(before, after) ? report_change(d, before, after)
                                                 : open_pair(d, pair);
    }
    return redbin_equal(before, after) || report_change(d, before, after);
}

/* The values of a shuffled map lie all over memory, so they are asked for some turns ahead. */
static void fetch_ahead(const differ *d, const frame *f)
{
    if (f->sides[AFTER]->type != REDBIN_MAP || f->next + 2 * FETCH_AHEAD >= f->count)
        return;
    const pairing *next = redbin_stack_at(&d->pairings, f->first_pairing + f->next);
    const redbin_value *const *values = redbin_node_of(f->sides[AFTER])->items + 1;
    if (next[2 * FETCH_AHEAD].after != NO_ITEM)
        __builtin_prefetch(&values[2 * next[2 * FETCH_AHEAD].after]);
    if (next[FETCH_AHEAD].after != NO_ITEM)
        __builtin_prefetch(values[2 * next[FETCH_AHEAD].after]);
}

static bool advance(differ *d, frame *f)
{
    if (f->next == f->count) {
        d->pairings.count = f->first_pairing;
        d->frames.count--;
        return true;
    }
    fetch_ahead(d, f);
    uint32_t index = (uint32_t)f->next++;
    f->current = f->by_position
                     ? (pairing){index, index, false}
                     : *(pairing *)redbin_stack_at(&d->pairings, f->first_pairing + index);
    return compare(d, item_of(f->sides[BEFORE], f->current.before),
                   item_of(f->sides[AFTER], f->current.after), f->alike || f->current.alike);
}

bool redbin_diff(const redbin_value *before, const redbin_value *after, redbin_change_fn *report,
                 void *context, redbin_error *error)
{
    if (!before || !after || !report)
        return redbin_fail(error, REDBIN_MISUSE, "a diff needs two values and a callback");
    differ d = {
        .report = report,
        .context = context,
        .error = error,
        .frames = REDBIN_STACK_OF(frame),
        .pairings = REDBIN_STACK_OF(pairing),
        .start_filter = redbin_start_filter(before) | redbin_start_filter(after),
    };
    redbin_pairer_init(&d.pairer, before, after);
    bool ok = compare(&d, before, after, false);
    for (frame *f; ok && !d.stopped && (f = redbin_stack_top(&d.frames));)
        ok = advance(&d, f);
    redbin_stack_free(&d.frames);
    redbin_stack_free(&d.pairings);
    redbin_pairer_free(&d.pairer);
    redbin_memo_free(&d.met);
    redbin_buffer_free(&d.path);
    return ok;
}
