#include "codec/patch/apply.h"

#include <redbin/build.h>
#include <redbin/patch.h>

#include "codec/mapping/marker.h"
#include "codec/patch/element.h"
#include "codec/patch/entries.h"
#include "codec/patch/identical.h"
#include "codec/patch/incoming.h"
#include "codec/patch/path.h"
#include "codec/patch/series.h"
#include "codec/patch/sum.h"

enum {
    /* A patch may move so many bytes, and so many times the size of the graph besides. */
    WORK_ALLOWANCE = 1 << 30,
    WORK_A_BYTE = 64,
    SEARCHING_WORK = 64 /* comparing a word takes about as long as moving so many bytes */
};

typedef struct applier {
    editor editor;
    applied *result;
    step step;
    place at;           /* where its path ends; no container for the whole value */
    bool passed_shared; /* on the way there */
    effect effect;
    bool has_effect;
} applier;

#define MISFIT(a, ...) redbin_fail(&(a)->editor.failure, REDBIN_MISMATCH, __VA_ARGS__)

static const char *type_name(const redbin_value *value)
{
    return redbin_type_name(redbin_type_of(value));
}

/* The value where the path has led so far, or NULL. */
static const redbin_value *reached(applier *a)
{
    editor *e = &a->editor;
    if (!a->at.container)
        return e->root;
    if (!redbin_place_exists(&a->at, &e->failure) ||
        (redbin_node_of(a->at.container) == e->gap.node && !redbin_close_gap(e)))
        return NULL;
    const redbin_value *value = redbin_value_in(e->graph, &a->at);
    if (!value)
        editor_no_memory(e);
    return value;
}

static bool descend(applier *a, const redbin_value *key)
{
    editor *e = &a->editor;
    const redbin_value *container = reached(a);
    if (!container)
        return false;
    redbin_node *node = redbin_is(container, NODE_TYPES) ? redbin_node_of(container) : NULL;
    if (node == e->gap.node && key->type != REDBIN_INTEGER && !redbin_close_gap(e))
        return false;
    if (!redbin_find_place(container, key, a->step.loose, &a->at, &e->failure) || !node)
        return false;
    bool was_removed = container->type == REDBIN_MAP && a->at.exists && !node->items[a->at.index];
    if (was_removed && !(redbin_compact_map(e, node) &&
                         redbin_find_place(container, key, a->step.loose, &a->at, &e->failure)))
        return false;
    a->passed_shared |= (node->base.flags & CELL_SHARED) != 0;
    return editor_spend(e, a->at.searched * SEARCHING_WORK) &&
           (redbin_push_value(&a->result->keys, a->at.key) || editor_no_memory(e));
}

static void note_depth(applier *a, size_t above, size_t depth)
{
    if (depth > 0)
        depth = a->passed_shared || depth == SIZE_MAX ? SIZE_MAX : above + depth;
    a->result->depth = depth > a->result->depth ? depth : a->result->depth;
}

static bool set_element(applier *a, const redbin_value *value)
{
    redbin_node *series = redbin_node_of(a->at.container);
    uint64_t bits;
    if (!redbin_element_bits(a->at.container, value, &bits))
        return redbin_fail_about(&a->editor.failure, REDBIN_MISMATCH, "", value,
                                 " cannot be an element of that series");
    a->has_effect = true;
    return redbin_series_set(&a->editor, series, a->at.index, bits);
}

static bool add_entry(applier *a, const redbin_value *value)
{
    editor *e = &a->editor;
    const redbin_value *key = redbin_plain_key(e->graph, a->at.key);
    size_t size = 0;
    const char *name = a->step.loose && redbin_is(key, TYPE_BIT(STRING))
                           ? redbin_get_text(e->graph, key, &size)
                           : NULL;
    if (name && redbin_is_plain_segment(name, size)) /* as a key of a JSON object is read */
        key = redbin_new_text(e->graph, REDBIN_WORD, name, size);
    key = redbin_with_line(e->graph, key, redbin_starts_line(a->at.key));
    if (!key)
        return editor_no_memory(e);
    a->effect.adds_key = true;
    *(const redbin_value **)redbin_stack_top(&a->result->keys) = key;
    a->has_effect = true;
    return redbin_entry_add(e, redbin_node_of(a->at.container), key, value);
}

/* Whether one tree would replace its like. Other idle steps are found out when the patch is done.
 */
static bool is_idle(const applier *a, const redbin_value *old, const redbin_value *value)
{
    if (redbin_target_of(old) && (a->editor.gap.node || a->editor.holed_maps.count))
        return false;
    return (!a->at.container || redbin_starts_line(old) == redbin_starts_line(value)) &&
           redbin_identical(old, value) && redbin_tree_depth(old) != SIZE_MAX;
}

static bool run_set(applier *a, const redbin_value *value)
{
    size_t depth = redbin_tree_depth(value);
    note_depth(a, a->effect.key_count, depth);
    if (redbin_is(a->at.container, TYPE_BIT(MAP)) && !a->at.exists)
        return add_entry(a, value);
    const redbin_value *old = reached(a);
    if (!old)
        return false;
    if (redbin_is(a->at.container, PACKED_TYPES))
        return set_element(a, value);
    a->has_effect = depth == SIZE_MAX || !is_idle(a, old, value);
    if (a->has_effect && a->at.container)
        return redbin_item_set(&a->editor, redbin_node_of(a->at.container), a->at.index, value);
    if (a->has_effect)
        a->editor.root = value;
    return true;
}

static bool run_add(applier *a)
{
    editor *e = &a->editor;
    const redbin_value *old = reached(a);
    const redbin_value *sum = old ? redbin_sum(e->graph, old, a->step.operand, &e->failure) : NULL;
    if (!sum)
        return false;
    a->effect.sum = redbin_with_line(e->graph, sum, redbin_starts_line(old));
    return a->effect.sum ? run_set(a, a->effect.sum) : editor_no_memory(e);
}

static bool run_test(applier *a)
{
    editor *e = &a->editor;
    const redbin_value *value = reached(a);
    if (!value || (redbin_is(value, NODE_TYPES) && !redbin_close_gap(e)) ||
        (redbin_is(value, CONTAINER_TYPES) && !redbin_compact_maps(e)))
        return false;
    return redbin_equal(value, a->step.operand) ||
           redbin_fail_about(&e->failure, REDBIN_MISMATCH, "the value there is not ",
                             a->step.operand, "");
}

static bool can_resize(applier *a, const redbin_value *series)
{
    if (!series)
        return MISFIT(a, "the path must end in a position or a key");
    return redbin_is(series, SERIES_TYPES & ~TYPE_BIT(IMAGE)) ||
           MISFIT(a, "the %s there is not a series that can grow or shrink", type_name(series));
}

static bool takes_items_of(const redbin_value *series, const redbin_value *source)
{
    if (redbin_is(series, BLOCK_TYPES))
        return redbin_is(source, BLOCK_TYPES);
    if (redbin_is(series, STRING_TYPES))
        return redbin_is(source, STRING_TYPES);
    return series->type == source->type &&
           redbin_same_kind(redbin_node_of(series), redbin_node_of(source));
}

static bool insert(applier *a, const redbin_value *series, size_t index, size_t above)
{
    const redbin_value *source = a->step.operand;
    if (!takes_items_of(series, source))
        return MISFIT(a, "the %s there cannot take the items of this %s", type_name(series),
                      type_name(source));
    a->has_effect = redbin_length(source) > 0;
    if (!a->has_effect)
        return true;
    size_t depth = redbin_is(source, BLOCK_TYPES) ? redbin_tree_depth(source) : 0;
    a->passed_shared |= (redbin_node_of(series)->base.flags & CELL_SHARED) != 0;
    note_depth(a, above, depth > 1 ? depth : 0);
    return redbin_series_insert(&a->editor, redbin_node_of(series), index, source);
}

static bool run_append(applier *a)
{
    const redbin_value *series = reached(a);
    return series && can_resize(a, series) &&
           insert(a, series, redbin_node_of(series)->base.length, a->effect.key_count);
}

static bool run_remove(applier *a)
{
    const redbin_value *container = a->at.container;
    size_t count = a->step.operand ? (size_t)redbin_get_integer(a->step.operand) : 1;
    a->has_effect = count > 0;
    if (redbin_is(container, TYPE_BIT(MAP))) {
        if (count != 1)
            return MISFIT(a, "the keys of a map! are removed one at a time");
        return redbin_place_exists(&a->at, &a->editor.failure) &&
               redbin_entry_remove(&a->editor, redbin_node_of(container), a->at.index);
    }
    if (!can_resize(a, container))
        return false;
    redbin_node *series = redbin_node_of(container);
    if (count > series->base.length - a->at.index)
        return MISFIT(a, "the %s has %zu items from there on, not %zu", type_name(container),
                      series->base.length - a->at.index, count);
    return count == 0 || redbin_series_remove(&a->editor, series, a->at.index, count);
}

static bool run_step(applier *a)
{
    for (size_t i = 0; i < a->effect.key_count; i++) {
        if (!descend(a, redbin_at(a->step.path, i)))
            return false;
    }
    switch (a->step.kind) {
    case STEP_SET:
        return run_set(a, a->step.operand);
    case STEP_INSERT:
        return can_resize(a, a->at.container) &&
               insert(a, a->at.container, a->at.index, a->effect.key_count - 1);
    case STEP_APPEND:
        return run_append(a);
    case STEP_REMOVE:
        return run_remove(a);
    case STEP_ADD:
        return run_add(a);
    default:
        return run_test(a);
    }
}

static bool record_effect(applier *a)
{
    effect *recorded = a->has_effect ? redbin_stack_push(&a->result->effects) : NULL;
    if (recorded)
        *recorded = a->effect;
    else
        a->result->keys.count = a->effect.first_key;
    return recorded || !a->has_effect || editor_no_memory(&a->editor);
}

static bool run_steps(applier *a)
{
    editor *e = &a->editor;
    const redbin_value *patch = a->result->patch;
    for (size_t i = 0, brought = 0; i < redbin_length(patch); i++) {
        redbin_read_step(patch, i, &a->step, NULL);
        if (redbin_step_brings_value(&a->step))
            a->step.operand = redbin_at(e->incoming, brought++);
        a->at = (place){0};
        a->passed_shared = a->has_effect = false;
        a->effect = (effect){.step = i,
                             .first_key = a->result->keys.count,
                             .key_count = redbin_length(a->step.path)};
        if (!run_step(a) || !record_effect(a)) {
            if (a->step.kind == STEP_TEST && e->failure.status == REDBIN_MISMATCH)
                e->failure.status = REDBIN_TEST_FAILED;
            redbin_blame_step(patch, i, &e->failure);
            return false;
        }
    }
    e->work_left = UINT64_MAX; /* what is left to do is one pass */
    return redbin_close_gap(e) && redbin_compact_maps(e) && redbin_narrow_strings(e);
}

/* Checks the form of every step, and copies the values that they bring. */
static bool take_in(editor *e, const redbin_value *patch)
{
    if (!redbin_is(patch, LIST_TYPES))
        return redbin_fail(&e->failure, REDBIN_MALFORMED,
                           "a patch is a block of steps, such as [[set [total] 7]]");
    const void *first_values[16];
    redbin_stack values = REDBIN_STACK_ON(first_values);
    bool ok = true;
    for (size_t i = 0; ok && i < redbin_length(patch); i++) {
        step s;
        ok = redbin_read_step(patch, i, &s, &e->failure);
        if (!ok)
            redbin_blame_step(patch, i, &e->failure);
        else if (redbin_step_brings_value(&s))
            ok = redbin_push_value(&values, s.operand) || editor_no_memory(e);
    }
    if (ok && values.count) {
        e->incoming = redbin_copy_together(e->graph, &values);
        ok = e->incoming || editor_no_memory(e);
    }
    redbin_stack_free(&values);
    return ok;
}

static bool run(applier *a, const redbin_value *patch)
{
    editor *e = &a->editor;
    /* A patch of this graph may be part of the value that it changes. */
    a->result->patch = redbin_graph_owns(e->graph, patch) ? redbin_copy(e->graph, patch) : patch;
    if (!a->result->patch)
        return editor_no_memory(e);
    size_t size = redbin_arena_size(e->graph);
    if (!take_in(e, a->result->patch))
        return false;
    a->result->incoming_size = redbin_arena_size(e->graph) - size;
    e->work_left = WORK_ALLOWANCE + (uint64_t)WORK_A_BYTE * redbin_arena_size(e->graph);

    /* If a container holds the root too, that may be a cycle. */
    redbin_node *root = redbin_target_of(e->root);
    if (root && (root->base.flags & CELL_PLACED))
        redbin_mark_shared(root);
    return run_steps(a);
}

bool redbin_apply(redbin_graph *graph, const redbin_value *value, const redbin_value *patch,
                  applied *result, redbin_error *error)
{
    if (!graph || !value || !patch || (redbin_target_of(value) && !redbin_graph_owns(graph, value)))
        return redbin_fail(error, REDBIN_MISUSE, "expected a patch, and a value with its graph");
    *result = (applied){.before = value,
                        .effects = REDBIN_STACK_OF(effect),
                        .keys = REDBIN_STACK_OF(redbin_value *)};
    applier a = {.editor = {.graph = graph,
                            .root = value,
                            .journal = redbin_journal_empty(),
                            .holed_maps = REDBIN_STACK_OF(redbin_node *),
                            .wide_strings = REDBIN_STACK_OF(redbin_node *)},
                 .result = result};
    editor *e = &a.editor;
    redbin_mark mark = redbin_graph_mark(graph);
    redbin_status former_status = graph->error.status;

    bool ok = run(&a, patch);
    result->after = e->root;
    result->journal = e->journal;
    graph->error.status = former_status;
    redbin_memo_free(&e->notes);
    redbin_stack_free(&e->holed_maps);
    redbin_stack_free(&e->wide_strings);
    redbin_stack_free(&e->aliases);
    if (ok)
        return true;
    redbin_journal_undo(&result->journal);
    redbin_applied_free(result);
    redbin_graph_rewind(graph, mark);
    if (error)
        *error = e->failure;
    return false;
}

void redbin_applied_free(applied *result)
{
    redbin_journal_free(&result->journal);
    redbin_stack_free(&result->effects);
    redbin_stack_free(&result->keys);
}
