#include "codec/mapping/growth.h"

#include "codec/base/fail.h"
#include "codec/mapping/walk.h"

#include <redbin/value.h>

#include <string.h>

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

/* A buffer is fresh as a whole, and repeats from its head on. */
static bool count_values(growth_count *s, const void *identity, size_t whole, size_t from_head)
{
    uintptr_t *seen = redbin_memo_slot(&s->seen, identity, 0);
    if (!seen)
        return redbin_fail_no_memory(s->walk.error);
    if (!*seen) {
        *seen = true;
        s->fresh += whole;
        return true;
    }
    s->repeated += from_head;
    size_t growth = s->walk.options->max_growth;
    return s->repeated <= REDBIN_FREE_REPEATS ||
           (s->repeated - REDBIN_FREE_REPEATS) / growth <= s->fresh ||
           redbin_fail(s->walk.error, REDBIN_OVER_LIMIT,
                       "shared values repeat past the growth limit of %zu times", growth);
}

static bool count_text(growth_count *s, const void *identity, size_t whole, size_t from_head)
{
    return !identity || from_head < SHORT_TEXT ||
           count_values(s, identity, whole / ELEMENTS_A_VALUE, from_head / ELEMENTS_A_VALUE);
}

static bool visit(growth_count *s, const redbin_value *value)
{
    size_t size, head = redbin_head(value), count = redbin_entry_count(value);
    if (count > 0)
        return count_values(s, redbin_identity(value), head + count, count) &&
               redbin_walk_enter(&s->walk, (walk_step){value, 0, count, 1});
    const char *name = redbin_get_name(value, &size);
    if (name)
        return count_text(s, name, size, size);
    if (!redbin_get_bytes(value, &size))
        size = redbin_length(value);
    bool is_written_whole = redbin_type_of(value) == REDBIN_IMAGE;
    return count_text(s, redbin_identity(value), head + size,
                      is_written_whole ? head + size : size);
}

static bool visit_entry(growth_count *s, const redbin_value *container, size_t entry)
{
    const redbin_value *key = redbin_key_at(container, entry);
    const char *field = redbin_field_at(container, entry);
    size_t size = field ? strlen(field) : 0;
    return (key ? visit(s, key) : count_text(s, field, size, size)) &&
           visit(s, redbin_entry_value(container, entry));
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
