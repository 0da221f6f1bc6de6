#include "tests/support/sameness.h"

#include "codec/base/memo.h"
#include "codec/graph/cell.h"

typedef struct comparison {
    redbin_memo partners;
    const char *difference;
} comparison;

/* True when the two are first met; each must always be met with the other. */
static bool pair_up(comparison *c, const void *a, const void *b)
{
    uintptr_t *of_a = redbin_memo_slot(&c->partners, a, 0);
    uintptr_t former = *of_a;
    *of_a = (uintptr_t)b;
    uintptr_t *of_b = redbin_memo_slot(&c->partners, b, 1);
    if ((former && former != (uintptr_t)b) || (*of_b && *of_b != (uintptr_t)a))
        c->difference = "what they share";
    *of_b = (uintptr_t)a;
    return !former;
}

static void compare_layout(comparison *c, const redbin_value *a, const redbin_value *b);

static void compare_items(comparison *c, const redbin_value *a, const redbin_value *b)
{
    for (size_t i = 0; redbin_at(a, i) || redbin_at(b, i); i++) {
        compare_layout(c, redbin_key_at(a, i), redbin_key_at(b, i));
        compare_layout(c, redbin_at(a, i), redbin_at(b, i));
    }
    compare_layout(c, redbin_get_spec(a), redbin_get_spec(b));
    compare_layout(c, redbin_get_body(a), redbin_get_body(b));
}

static void compare_content(comparison *c, const redbin_value *a, const redbin_value *b)
{
    if (redbin_type_of(a) != redbin_type_of(b) || redbin_head(a) != redbin_head(b))
        c->difference = "a type or a head";
    if (c->difference || !redbin_identity(a) || !pair_up(c, redbin_identity(a), redbin_identity(b)))
        return;
    if (redbin_head(a)) {
        a = &redbin_node_of(a)->base;
        b = &redbin_node_of(b)->base;
    }
    compare_items(c, a, b);
}

static void compare_layout(comparison *c, const redbin_value *a, const redbin_value *b)
{
    if (c->difference || (!a && !b))
        return;
    if (redbin_starts_line(a) != redbin_starts_line(b))
        c->difference = "a new-line flag";
    if (!redbin_identity(a) && !redbin_equal(a, b))
        c->difference = "a value before a head, or in a bound context";
    compare_content(c, a, b);
    if (redbin_get_binding(a) || redbin_get_binding(b))
        compare_content(c, redbin_get_binding(a), redbin_get_binding(b));
}

const char *graph_difference(const redbin_value *a, const redbin_value *b)
{
    if (!a || !redbin_equal(a, b))
        return "their values";
    comparison c = {0};
    compare_layout(&c, a, b);
    redbin_memo_free(&c.partners);
    return c.difference;
}
