/* Two graphs are identical when their nodes pair up one to one, with the same cells in them. */
#include "codec/patch/identical.h"

#include <redbin/patch.h>

#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/patch/element.h"

enum {
    SHORT_NAME = 64, /* a longer name is compared only once, however many words have it */
    OF_FIRST = 0,    /* qualifiers in the memo */
    OF_SECOND = 1
};

typedef struct node_pair {
    const redbin_node *a, *b;
} node_pair;

typedef struct matcher {
    const redbin_node *const *roots;
    bool trees_only;
    redbin_memo partners;
    redbin_stack pending;
} matcher;

static bool same_spelling(const redbin_value *a, const redbin_value *b)
{
    return a->length == b->length && (redbin_name_of(a) == redbin_name_of(b) ||
                                      memcmp(redbin_name_of(a), redbin_name_of(b), a->length) == 0);
}

static bool same_binding(const redbin_value *a, const redbin_value *b)
{
    if (!(a->flags & b->flags & CELL_BOUND))
        return !((a->flags | b->flags) & CELL_BOUND);
    return ((const redbin_bound_word *)a)->index == ((const redbin_bound_word *)b)->index;
}

bool redbin_same_cell(const redbin_value *a, const redbin_value *b)
{
    if (a->type != b->type)
        return false;
    if (redbin_type_in(a->type, NODE_TYPES))
        return redbin_head_of(a) == redbin_head_of(b);
    if (redbin_type_in(a->type, WORD_TYPES))
        return same_spelling(a, b) && same_binding(a, b);
    if (redbin_type_in(a->type, FLOAT_TYPES))
        return redbin_scalar_of(a)->number_bits == redbin_scalar_of(b)->number_bits;
    size_t size =
        a->type == REDBIN_TUPLE ? a->unit : redbin_cell_size(a) - offsetof(redbin_value, bits);
    return a->unit == b->unit && a->extra == b->extra &&
           memcmp(redbin_payload_of(a), redbin_payload_of(b), size) == 0;
}

static bool same_context(const redbin_context *a, const redbin_context *b)
{
    const redbin_value *x = &a->node.base, *y = &b->node.base;
    if (x->type != y->type || a->name_count != b->name_count)
        return false;
    if (x->type == REDBIN_ERROR)
        return a->code == b->code;
    if (x->type == REDBIN_OBJECT &&
        (((x->flags ^ y->flags) & (CELL_SELF | CELL_HANDLERS)) ||
         ((x->flags & CELL_HANDLERS) && memcmp(a->handlers, b->handlers, sizeof a->handlers) != 0)))
        return false;
    for (size_t i = 0; i < a->name_count; i++) {
        if (!same_spelling(a->names[i], b->names[i]))
            return false;
    }
    return true;
}

bool redbin_same_kind(const redbin_node *a, const redbin_node *b)
{
    const redbin_value *x = &a->base, *y = &b->base;
    if (redbin_is(x, CONTEXT_TYPES))
        return same_context((const redbin_context *)a, (const redbin_context *)b);
    if (x->type == REDBIN_IMAGE)
        return redbin_get_image_size(x).x == redbin_get_image_size(y).x &&
               redbin_get_image_size(x).y == redbin_get_image_size(y).y;
    if (x->type == REDBIN_VECTOR && x->unit != y->unit)
        return false;
    return !redbin_is(x, TYPE_BIT(VECTOR) | TYPE_BIT(BITSET) | NATIVE_TYPES) ||
           x->extra == y->extra;
}

/* Whether `node` is new, or has always been met with `partner`. */
static bool claim(matcher *m, const void *node, uintptr_t side, const void *partner, bool *is_new)
{
    uintptr_t *known = redbin_memo_slot(&m->partners, node, side);
    if (!known || (*known && *known != (uintptr_t)partner))
        return false;
    *is_new = !*known;
    *known = (uintptr_t)partner;
    return true;
}

static bool match_nodes(matcher *m, const redbin_node *a, const redbin_node *b)
{
    bool may_recur = ((a->base.flags | b->base.flags) & CELL_SHARED) || a == m->roots[OF_FIRST] ||
                     b == m->roots[OF_SECOND];
    if (may_recur && m->trees_only)
        return false;
    bool is_new = true;
    if (may_recur && !redbin_is(&a->base, REPEATED_TYPES) &&
        !(claim(m, a, OF_FIRST, b, &is_new) && claim(m, b, OF_SECOND, a, &is_new)))
        return false;
    if (!is_new)
        return true;
    if (a->base.length != b->base.length || !redbin_same_kind(a, b))
        return false;
    if (!redbin_is(&a->base, CONTAINER_TYPES))
        return redbin_same_elements(a, b);
    node_pair *later = redbin_stack_push(&m->pending);
    if (later)
        *later = (node_pair){a, b};
    return later;
}

static bool same_long_word(matcher *m, const redbin_value *a, const redbin_value *b)
{
    uintptr_t *met =
        redbin_memo_slot(&m->partners, redbin_name_of(a), (uintptr_t)redbin_name_of(b));
    return met && same_binding(a, b) && ((*met)++ || same_spelling(a, b));
}

static bool match_values(matcher *m, const redbin_value *a, const redbin_value *b)
{
    bool are_long_words = a->type == b->type && redbin_is(a, WORD_TYPES) && a->length > SHORT_NAME;
    if (!(are_long_words ? same_long_word(m, a, b) : redbin_same_cell(a, b)))
        return false;
    const redbin_node *target = redbin_target_of(a);
    return !target || match_nodes(m, target, redbin_target_of(b));
}

static bool match_items(matcher *m, node_pair pair)
{
    for (size_t i = 0; i < pair.a->base.length; i++) {
        const redbin_value *a = pair.a->items[i], *b = pair.b->items[i];
        if (((a->flags ^ b->flags) & CELL_LINE) || !match_values(m, a, b))
            return false;
    }
    return true;
}

static bool match_graphs(const redbin_value *a, const redbin_value *b,
                         const redbin_node *const roots[2], bool trees_only)
{
    node_pair first_pending[16];
    matcher m;
    m.roots = roots;
    m.trees_only = trees_only;
    m.pending = REDBIN_STACK_ON(first_pending);
    redbin_memo_init(&m.partners);

    bool same = match_values(&m, a, b);
    for (node_pair *next; same && (next = redbin_stack_pop(&m.pending));)
        same = match_items(&m, *next);
    redbin_stack_free(&m.pending);
    redbin_memo_free(&m.partners);
    return same;
}

bool redbin_identical(const redbin_value *a, const redbin_value *b)
{
    if (!a || !b)
        return a == b;
    const redbin_node *roots[] = {redbin_target_of(a), redbin_target_of(b)};
    return match_graphs(a, b, roots, false);
}

bool redbin_identical_trees(const redbin_value *a, const redbin_value *b,
                            const redbin_node *const roots[2])
{
    return match_graphs(a, b, roots, true);
}
