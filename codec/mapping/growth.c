#include "codec/mapping/growth.h"

#include "codec/base/fail.h"
#include "codec/graph/cell.h"
#include "codec/mapping/walk.h"

#include <inttypes.h>

/* Sizes are in values; so many elements of text or bytes count as one. */
enum {
    ELEMENTS_A_VALUE = 16,
    SHORT_TEXT = 32 /* below this, text is covered by the value that holds it */
};

typedef struct growth_count {
    value_walk walk;
    redbin_memo seen;
    uint64_t fresh, repeated;
} growth_count;

/* What tells whether a series or container was met before, if the walk itself does not. */
static const void *mark_of(const growth_count *s, const redbin_value *value)
{
    return redbin_walk_may_recur(&s->walk, value) ? redbin_identity(value) : NULL;
}

/* A buffer is fresh as a whole, and repeats from its head on. */
static bool count_values(growth_count *s, const void *mark, size_t whole, size_t from_head)
{
    uintptr_t is_repeat = walk_is_repeating(&s->walk);
    uintptr_t *seen = mark ? redbin_memo_slot(&s->seen, mark, 0) : &is_repeat;
    if (!seen)
        return redbin_fail_no_memory(s->walk.error);
    if (!*seen) {
        *seen = true;
        s->fresh += whole;
        return true;
    }
    s->repeated += from_head;
    uint64_t growth = s->walk.options->max_growth;
    return s->repeated <= REDBIN_FREE_REPEATS ||
           (s->repeated - REDBIN_FREE_REPEATS) / growth <= s->fresh ||
           redbin_fail(s->walk.error, REDBIN_OVER_LIMIT,
                       "shared values repeat past the growth limit of %" PRIu64 " times", growth);
}

static bool count_text(growth_count *s, const void *mark, size_t whole, size_t from_head)
{
    return from_head < SHORT_TEXT ||
           count_values(s, mark, whole / ELEMENTS_A_VALUE, from_head / ELEMENTS_A_VALUE);
}

static bool visit(growth_count *s, const redbin_value *value)
{
    if (redbin_is(value, WORD_TYPES))
        return count_text(s, redbin_name_of(value), value->length, value->length);
    if (!redbin_is(value, NODE_TYPES))
        return true;
    size_t head = redbin_head_of(value);
    if (redbin_is(value, CONTAINER_TYPES)) {
        size_t count = redbin_entry_count(value);
        return count == 0 || (count_values(s, mark_of(s, value), head + count, count) &&
                              redbin_walk_enter(&s->walk, (walk_step){value, 0, count, 1}));
    }
    size_t size = redbin_node_of(value)->base.length - head;
    bool is_image = value->type == REDBIN_IMAGE; /* which is written whole, in bytes */
    size_t whole = head + (is_image ? size * 4 : size);
    return whole < SHORT_TEXT || count_text(s, mark_of(s, value), whole, is_image ? whole : size);
}

static bool visit_entry(growth_count *s, const redbin_value *container, size_t entry)
{
    const redbin_node *node = redbin_node_of(container);
    if (container->type == REDBIN_MAP)
        return visit(s, node->items[entry * 2]) && visit(s, node->items[entry * 2 + 1]);
    if (redbin_is(container, OBJECT_TYPES) && !visit(s, redbin_context_of(container)->names[entry]))
        return false;
    return visit(s, redbin_is(container, CODE_TYPES)
                        ? redbin_entry_value(container, entry)
                        : node->items[redbin_head_of(container) + entry]);
}

bool redbin_check_growth(const redbin_value *value, const redbin_write_options *options,
                         redbin_error *error)
{
    if (options->max_growth == 0)
        return true;
    growth_count s;
    s.fresh = s.repeated = 0;
    redbin_memo_init(&s.seen);
    redbin_walk_init(&s.walk, options, error);

    bool ok = visit(&s, value);
    for (walk_step *step; ok && (step = walk_top(&s.walk));) {
        if (step->next == step->end)
            redbin_walk_leave(&s.walk);
        else
            ok = visit_entry(&s, step->container, step->next++);
    }
    redbin_memo_free(&s.seen);
    return redbin_walk_finish(&s.walk, ok);
}
