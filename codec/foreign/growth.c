#include "codec/foreign/growth.h"

#include "codec/base/fail.h"
#include "codec/foreign/trail.h"

#include <redbin/value.h>

#include <string.h>

/* Weights are in values; so many elements of text or bytes weigh as much as one. */
enum {
    ELEMENTS_A_VALUE = 16,
    SHORT_TEXT = 32 /* below this, text is covered by the weight of its place */
};

typedef struct scale {
    value_trail trail;
    redbin_memo seen;
    uint64_t fresh, repeated;
} scale;

/* A buffer is fresh as a whole, and repeats from its head on. */
static bool weigh(scale *s, const void *identity, size_t whole, size_t from_head)
{
    uintptr_t *seen = redbin_memo_slot(&s->seen, identity, 0);
    if (!seen)
        return redbin_fail_no_memory(s->trail.error);
    if (!*seen) {
        *seen = true;
        s->fresh += whole;
        return true;
    }
    s->repeated += from_head;
    size_t growth = s->trail.options->max_growth;
    return s->repeated <= REDBIN_FREE_REPEATS ||
           (s->repeated - REDBIN_FREE_REPEATS) / growth <= s->fresh ||
           redbin_fail(s->trail.error, REDBIN_OVER_LIMIT,
                       "shared values repeat past the growth limit of %zu times", growth);
}

static bool weigh_text(scale *s, const void *identity, size_t whole, size_t from_head)
{
    return !identity || from_head < SHORT_TEXT ||
           weigh(s, identity, whole / ELEMENTS_A_VALUE, from_head / ELEMENTS_A_VALUE);
}

static bool visit(scale *s, const redbin_value *value)
{
    size_t size, head = redbin_head(value), count = redbin_entry_count(value);
    if (count > 0)
        return weigh(s, redbin_identity(value), head + count, count) &&
               redbin_trail_enter(&s->trail, (trail_step){value, 0, count, 1});
    const char *name = redbin_get_name(value, &size);
    if (name)
        return weigh_text(s, name, size, size);
    if (!redbin_get_bytes(value, &size))
        size = redbin_length(value);
    bool is_written_whole = redbin_type_of(value) == REDBIN_IMAGE;
    return weigh_text(s, redbin_identity(value), head + size,
                      is_written_whole ? head + size : size);
}

static bool visit_entry(scale *s, const redbin_value *container, size_t entry)
{
    const redbin_value *key = redbin_key_at(container, entry);
    const char *field = redbin_field_at(container, entry);
    size_t size = field ? strlen(field) : 0;
    return (key ? visit(s, key) : weigh_text(s, field, size, size)) &&
           visit(s, redbin_entry_value(container, entry));
}

bool redbin_check_growth(const redbin_value *value, const redbin_write_options *options,
                         redbin_error *error)
{
    if (options->max_growth == 0)
        return true;
    scale s;
    s.fresh = s.repeated = 0;
    redbin_memo_init(&s.seen);
    redbin_trail_init(&s.trail, options, error);

    bool ok = visit(&s, value);
    for (trail_step *step; ok && (step = trail_top(&s.trail));) {
        if (step->next == step->end)
            redbin_trail_leave(&s.trail);
        else
            ok = visit_entry(&s, step->container, step->next++);
    }
    redbin_memo_free(&s.seen);
    return redbin_trail_finish(&s.trail, ok);
}
