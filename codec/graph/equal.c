/* Deep equality. A pair of buffers that is met again is taken for equal, which settles cycles. */
#include "codec/base/decimal.h"
#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/key.h"

#include <math.h>

enum {
    SHORT_NAME = 64 /* a longer name is compared only once, however many words have it */
};

/* The first `count` elements from each head are still to be compared. */
typedef struct span {
    const redbin_value *a, *b;
    size_t count;
} span;

typedef struct comparer {
    uint64_t start_filter;
    redbin_memo met;
    redbin_stack spans;
} comparer;

static bool same_number(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static bool same_float(unsigned type, double a, double b)
{
    return same_number(a, b) ||
           (type == REDBIN_PERCENT && redbin_percent_typed(a) == redbin_percent_typed(b));
}

static bool same_name(comparer *c, const redbin_value *a, const redbin_value *b)
{
    if (a->length <= SHORT_NAME)
        return redbin_names_match(a, b);
    uintptr_t *met = redbin_memo_slot(&c->met, redbin_name_of(a), (uintptr_t)redbin_name_of(b));
    return met && ((*met)++ || redbin_names_match(a, b));
}

static bool same_cell(const redbin_value *a, const redbin_value *b)
{
    if (redbin_is(a, FLOAT_TYPES))
        return same_float(a->type, redbin_scalar_of(a)->number, redbin_scalar_of(b)->number);
    if (redbin_is(a, POINT_TYPES)) {
        redbin_point p = redbin_get_point(a), q = redbin_get_point(b);
        return same_number(p.x, q.x) && same_number(p.y, q.y) && same_number(p.z, q.z);
    }
    if (a->type == REDBIN_DATE) {
        redbin_date d = redbin_get_date(a), e = redbin_get_date(b);
        return d.year == e.year && d.month == e.month && d.day == e.day &&
               d.has_time == e.has_time && d.time == e.time &&
               (!d.has_time || d.zone_minutes == e.zone_minutes);
    }
    redbin_key wanted = redbin_key_of(a), key = redbin_key_of(b);
    return redbin_key_match(&wanted, &key) == MATCH_EXACT;
}

static double float_element(const uint8_t *at, unsigned width)
{
    if (width == 8)
        return redbin_bits_double(redbin_load64(at));
    uint32_t bits = redbin_load32(at);
    float number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

static bool same_units(span s)
{
    const redbin_node *a = redbin_node_of(s.a), *b = redbin_node_of(s.b);
    unsigned a_width = a->base.unit, b_width = b->base.unit;
    const uint8_t *p = a->bytes + (size_t)redbin_head_of(s.a) * a_width;
    const uint8_t *q = b->bytes + (size_t)redbin_head_of(s.b) * b_width;
    if (a_width == b_width && memcmp(p, q, s.count * a_width) == 0)
        return true;
    redbin_type type = redbin_get_vector_type(s.a);
    for (size_t i = 0; i < s.count; i++, p += a_width, q += b_width) {
        if (redbin_type_in(type, FLOAT_TYPES)
                ? !same_float(type, float_element(p, a_width), float_element(q, b_width))
                : redbin_load_unit(p, a_width) != redbin_load_unit(q, b_width))
            return false;
    }
    return true;
}

/* Everything about two nodes but their elements. */
static bool same_shape(const redbin_value *a, const redbin_value *b)
{
    const redbin_value *x = &redbin_node_of(a)->base, *y = &redbin_node_of(b)->base;
    if (x->length - redbin_head_of(a) != y->length - redbin_head_of(b))
        return false;
    switch (a->type) {
    case REDBIN_VECTOR:
        return x->unit == y->unit && x->extra == y->extra;
    case REDBIN_IMAGE:
        return redbin_get_image_size(a).x == redbin_get_image_size(b).x &&
               redbin_get_image_size(a).y == redbin_get_image_size(b).y;
    case REDBIN_ERROR:
        return redbin_get_error_code(a) == redbin_get_error_code(b);
    case REDBIN_OBJECT:
        return true;
    default:
        return x->extra == y->extra;
    }
}

/*
 * Leaves in the span only what has not been met. Both series end at their buffers' tails, so the
 * longest span so far holds every shorter one, however many heads there are.
 */
static bool drop_met(comparer *c, span *s)
{
    const redbin_node *a = redbin_node_of(s->a), *b = redbin_node_of(s->b);
    if (a == b)
        s->count = 0;
    if (a == b || !(redbin_may_recur(a, c->start_filter) || redbin_may_recur(b, c->start_filter)))
        return true;
    uintptr_t *met = redbin_memo_slot(&c->met, a, (uintptr_t)b);
    if (!met)
        return false;
    s->count = s->count > *met ? s->count - *met : 0;
    *met += s->count;
    return true;
}

/* Compares all but the items of containers, which are left for later. */
static bool start(comparer *c, const redbin_value *a, const redbin_value *b)
{
    if (a->type != b->type)
        return false;
    if (!redbin_is(a, NODE_TYPES))
        return redbin_is(a, WORD_TYPES) ? same_name(c, a, b) : same_cell(a, b);
    span s = {a, b, redbin_node_of(a)->base.length - redbin_head_of(a)};
    if (!same_shape(a, b) || !drop_met(c, &s))
        return false;
    if (s.count == 0)
        return true;
    if (!redbin_is(a, CONTAINER_TYPES))
        return same_units(s);
    span *pending = redbin_stack_push(&c->spans);
    if (pending)
        *pending = s;
    return pending;
}

static bool same_entries(comparer *c, const redbin_node *a, const redbin_node *b)
{
    redbin_entries entries = redbin_entries_of(b);
    for (size_t i = 0; i < a->base.length; i += 2) {
        redbin_key key = redbin_key_of(a->items[i]);
        redbin_found found = redbin_entries_find(&entries, &key);
        if (found.match == MATCH_BUT_CASE && key.width == KEY_UTF8) {
            /* Words ignore case, unless another of a's keys has the better claim to that one. */
            redbin_entries own = redbin_entries_of(a);
            redbin_key other = redbin_key_of(b->items[found.entry * 2]);
            if (redbin_entries_find(&own, &other).entry * 2 == i)
                found.match = MATCH_EXACT;
        }
        if (found.match != MATCH_EXACT || !start(c, a->items[i + 1], b->items[found.entry * 2 + 1]))
            return false;
    }
    return true;
}

static bool same_items(comparer *c, span s)
{
    const redbin_node *a = redbin_node_of(s.a), *b = redbin_node_of(s.b);
    if (s.a->type == REDBIN_MAP)
        return same_entries(c, a, b);
    for (size_t i = 0; i < s.count; i++) {
        if (s.a->type == REDBIN_OBJECT &&
            !same_name(c, redbin_context_of(s.a)->names[i], redbin_context_of(s.b)->names[i]))
            return false;
        if (!start(c, a->items[redbin_head_of(s.a) + i], b->items[redbin_head_of(s.b) + i]))
            return false;
    }
    return true;
}

bool redbin_equal(const redbin_value *a, const redbin_value *b)
{
    if (!a || !b)
        return a == b;
    span first_spans[16];
    comparer c;
    c.start_filter = redbin_start_filter(a) | redbin_start_filter(b);
    c.spans = REDBIN_STACK_ON(first_spans);
    redbin_memo_init(&c.met);

    bool equal = start(&c, a, b);
    for (span *next; equal && (next = redbin_stack_pop(&c.spans));)
        equal = same_items(&c, *next);
    redbin_stack_free(&c.spans);
    redbin_memo_free(&c.met);
    return equal;
}
