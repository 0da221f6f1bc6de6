#include "codec/mapping/walk.h"

#include "codec/base/fail.h"
#include "codec/graph/cell.h"

#include <redbin/value.h>

#include <stdio.h>

enum {
    END_STEPS = 5, /* a long path shows this many steps at each end */
    MAX_NAME = 24
};

void redbin_walk_init(value_walk *walk, const redbin_write_options *options, redbin_error *error)
{
    walk->options = options;
    walk->error = error;
    walk->root_name = "root";
    walk->steps = REDBIN_STACK_ON(walk->first_steps);
    walk->repeats = 0;
    walk->start_filter = 0;
    walk->repeat_depth = SIZE_MAX;
    redbin_memo_init(&walk->visits);
}

bool redbin_walk_may_recur(const value_walk *walk, const redbin_value *value)
{
    return walk->steps.count == 0 || redbin_is(value, CODE_TYPES) ||
           redbin_may_recur(redbin_node_of(value), walk->start_filter);
}

/* Notes whether this buffer was entered before, at whatever head. */
static bool note_visit(value_walk *walk, const redbin_value *container)
{
    uintptr_t *seen = redbin_memo_slot(&walk->visits, redbin_identity(container), 0);
    if (!seen)
        return redbin_fail_no_memory(walk->error);
    if (!*seen)
        *seen = UINTPTR_MAX;
    else if (!walk_is_repeating(walk))
        walk->repeat_depth = walk->steps.count;
    return true;
}

/*
 * A container remembers its last step, from 1, and is in a cycle if it still stands there. A block
 * may hold itself at a later head without making one.
 */
static bool check_cycle(value_walk *walk, const redbin_value *container)
{
    size_t head = redbin_head(container);
    uintptr_t *last = redbin_memo_slot(&walk->visits, redbin_identity(container), head);
    if (!last)
        return redbin_fail_no_memory(walk->error);
    const walk_step *step =
        *last - 1 < walk->steps.count ? redbin_stack_at(&walk->steps, *last - 1) : NULL;
    *last = walk->steps.count + 1;
    if (!step || !redbin_shares(step->container, container) || redbin_head(step->container) != head)
        return true;
    return redbin_fail(walk->error, REDBIN_UNSUPPORTED,
                       "the format cannot hold a cycle, and this %s holds itself",
                       redbin_type_name(redbin_type_of(container)));
}

bool redbin_walk_enter(value_walk *walk, walk_step step)
{
    if (walk->steps.count == 0)
        walk->start_filter |= redbin_start_filter(step.container);
    if (redbin_walk_may_recur(walk, step.container) &&
        !(note_visit(walk, step.container) && check_cycle(walk, step.container)))
        return false;
    walk->repeats += walk_is_repeating(walk) ? step.end - step.next : 0;
    if (walk->repeats > MAX_REPEATED_VALUES)
        return redbin_fail(walk->error, REDBIN_OVER_LIMIT, OVER_MAX_REPEATS, MAX_REPEATED_VALUES);
    if (walk->steps.count == walk->options->max_depth)
        return redbin_fail(walk->error, REDBIN_OVER_LIMIT, OVER_MAX_DEPTH,
                           walk->options->max_depth);
    walk_step *top = redbin_stack_push(&walk->steps);
    if (!top)
        return redbin_fail_no_memory(walk->error);
    *top = step;
    return true;
}

void redbin_walk_leave(value_walk *walk)
{
    if (--walk->steps.count == walk->repeat_depth)
        walk->repeat_depth = SIZE_MAX;
}

bool redbin_walk_admit(const value_walk *walk, const redbin_value *value)
{
    if (!walk->options->refuse_code)
        return true;
    if (redbin_type_is_code(redbin_type_of(value)))
        return redbin_fail(walk->error, REDBIN_HOLDS_CODE, "%s %s is code, which is not allowed",
                           redbin_is(value, TYPE_BIT(OP) | TYPE_BIT(ACTION)) ? "an" : "a",
                           redbin_type_name(redbin_type_of(value)));
    return !redbin_type_is_code(redbin_type_of(redbin_get_binding(value))) ||
           redbin_fail(walk->error, REDBIN_HOLDS_CODE,
                       "a word bound to a function! is code, which is not allowed");
}

size_t redbin_entry_count(const redbin_value *container)
{
    if (redbin_get_body(container))
        return 2;
    return redbin_at(container, 0) ? redbin_length(container) : 0;
}

const redbin_value *redbin_entry_value(const redbin_value *container, size_t entry)
{
    if (!redbin_get_body(container))
        return redbin_at(container, entry);
    return entry == 0 ? redbin_get_spec(container) : redbin_get_body(container);
}

/* As in a Red path: a field's name, a word or string key, or else a position from 1. */
static bool append_step(redbin_buffer *path, redbin_graph *scratch, const walk_step *step)
{
    size_t entry = (step->next - 1) / step->stride;
    const redbin_value *key = redbin_key_at(step->container, entry);
    if (redbin_type_is_code(redbin_type_of(step->container)))
        return redbin_buffer_printf(path, entry == 0 ? "/spec" : "/body");
    if (redbin_type_of(key) == REDBIN_INTEGER)
        return redbin_buffer_printf(path, "/%d", redbin_get_integer(key));
    const char *name =
        key ? redbin_get_text(scratch, key, NULL) : redbin_field_at(step->container, entry);
    if (!name)
        return redbin_buffer_printf(path, key ? "/(entry %zu)" : "/%zu", entry + 1);
    const char *quote = redbin_type_is_string(redbin_type_of(key)) ? "\"" : "";
    return redbin_buffer_printf(path, "/%s%.*s%s", quote, MAX_NAME, name, quote);
}

static void append_path(const value_walk *walk, redbin_error *error)
{
    redbin_graph *scratch = redbin_graph_new();
    redbin_buffer path = {0};
    size_t count = walk->steps.count;
    bool ok = redbin_buffer_printf(&path, "%s", walk->root_name);
    for (size_t i = 0; ok && i < count; i++) {
        const walk_step *step = redbin_stack_at(&walk->steps, i);
        if (i < END_STEPS || i + END_STEPS >= count)
            ok = step->next == 0 || append_step(&path, scratch, step);
        else if (i == END_STEPS)
            ok = redbin_buffer_printf(&path, "/...");
    }
    if (ok)
        redbin_fail(error, error->status, "%s at %s", error->message, (const char *)path.data);
    redbin_buffer_free(&path);
    redbin_graph_free(scratch);
}

bool redbin_walk_finish(value_walk *walk, bool ok)
{
    if (!ok && walk->error && walk->error->status != REDBIN_NO_MEMORY)
        append_path(walk, walk->error);
    redbin_stack_free(&walk->steps);
    redbin_memo_free(&walk->visits);
    return ok;
}

bool redbin_fail_as_graph(redbin_error *error, const redbin_graph *graph)
{
    const redbin_error *cause = redbin_graph_error(graph);
    return cause ? redbin_fail(error, cause->status, "%s", cause->message)
                 : redbin_fail_no_memory(error);
}
