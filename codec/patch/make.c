/* Writing the steps of a plan. A node's steps come before those of its items, so that every path
   can count positions as the second graph has them. */
#include <redbin/build.h>
#include <redbin/patch.h>

#include "codec/base/fail.h"
#include "codec/patch/compare.h"
#include "codec/patch/element.h"
#include "codec/patch/fresh.h"
#include "codec/patch/identical.h"
#include "codec/patch/incoming.h"
#include "codec/patch/matching.h"
#include "codec/patch/path.h"
#include "codec/patch/step.h"

/* The fresh values must be copied together, so a first pass only collects them. */
typedef struct author {
    redbin_graph *graph;
    const plan *plan;
    const redbin_value *patch; /* NULL during the first pass */
    redbin_stack originals;
    const redbin_value *copies;
    size_t copies_used;
    redbin_stack ancestors;
    bool failed;
} author;

static const redbin_value *key_of_slot(author *w, const redbin_value *container, size_t index)
{
    if (container->type == REDBIN_MAP)
        return redbin_plain_key(w->graph, redbin_node_of(container)->items[index - 1]);
    if (redbin_is(container, OBJECT_TYPES))
        return redbin_plain_key(w->graph, redbin_context_of(container)->names[index]);
    return redbin_new_integer(w->graph, (int32_t)(index - redbin_head_of(container) + 1));
}

static const redbin_value *path_to(author *w, const match *m)
{
    const redbin_value *path = redbin_new_list(w->graph, REDBIN_BLOCK, m->depth + 1);
    for (; m->depth > 0; m = plan_match(w->plan, m->parent)) {
        const redbin_value *key = key_of_slot(w, plan_match(w->plan, m->parent)->after, m->index);
        w->failed |= !redbin_push_value(&w->ancestors, key);
    }
    for (const redbin_value **key; (key = redbin_stack_pop(&w->ancestors));)
        path = redbin_append(w->graph, path, *key);
    return path;
}

static const redbin_value *path_into(author *w, const match *m, const redbin_value *key)
{
    return redbin_append(w->graph, path_to(w, m), key);
}

static void write_step(author *w, step_kind kind, const redbin_value *path,
                       const redbin_value *operand)
{
    w->failed |= !redbin_write_step(w->graph, w->patch,
                                    (step){.kind = kind, .path = path, .operand = operand});
}

static void collect(author *w, const match *m, uint32_t first, uint32_t count)
{
    for (uint32_t i = 0; redbin_is(m->after, CONTAINER_TYPES) && i < count; i++)
        w->failed |= !redbin_push_value(&w->originals, redbin_node_of(m->after)->items[first + i]);
}

static const redbin_value *fresh_item(author *w, const match *m, uint32_t index)
{
    return redbin_is(m->after, CONTAINER_TYPES) ? redbin_at(w->copies, w->copies_used++)
                                                : redbin_element_at(w->graph, m->after, index);
}

static const redbin_value *fresh_series(author *w, const match *m, uint32_t first, uint32_t count)
{
    if (redbin_is(m->after, BLOCK_TYPES)) {
        const redbin_value *block = redbin_new_list(w->graph, REDBIN_BLOCK, count);
        for (uint32_t i = 0; i < count; i++)
            block = redbin_append(w->graph, block, fresh_item(w, m, first + i));
        return block;
    }
    const redbin_node *node = redbin_node_of(m->after);
    redbin_units units = {node->bytes + (size_t)first * node->base.unit, count, node->base.unit};
    if (m->after->type == REDBIN_VECTOR)
        return redbin_new_vector(w->graph, redbin_get_vector_type(m->after), units);
    return m->after->type == REDBIN_BINARY ? redbin_new_binary(w->graph, units.data, count)
                                           : redbin_new_units(w->graph, REDBIN_STRING, units);
}

static void write_set(author *w, const match *m, uint32_t index, bool adds_key)
{
    if (!w->patch) {
        collect(w, m, index, 1);
        return;
    }
    const redbin_value *key = key_of_slot(w, m->after, index);
    if (adds_key && redbin_starts_line(redbin_node_of(m->after)->items[index - 1]))
        key = redbin_with_line(w->graph, key, true);
    write_step(w, STEP_SET, path_into(w, m, key), fresh_item(w, m, index));
}

/* Insertions come before removals: were a series ever shorter than it ends, a head could move. */
static void write_insertions(author *w, const match *m)
{
    uint32_t inserted = 0;
    for (uint32_t i = m->splices.first; i < m->splices.end; i++) {
        const splice *s = plan_splice(w->plan, i);
        uint32_t at = s->before + s->removed;
        if (!s->inserted || is_overwrite(m, s))
            continue;
        if (!w->patch)
            collect(w, m, s->after, s->inserted);
        else if (at == redbin_node_of(m->before)->base.length)
            write_step(w, STEP_APPEND, path_to(w, m), fresh_series(w, m, s->after, s->inserted));
        else
            write_step(w, STEP_INSERT, path_into(w, m, key_of_slot(w, m->after, at + inserted)),
                       fresh_series(w, m, s->after, s->inserted));
        inserted += s->inserted;
    }
}

static void write_removals(author *w, const match *m)
{
    for (uint32_t i = m->splices.first; w->patch && i < m->splices.end; i++) {
        const splice *s = plan_splice(w->plan, i);
        if (!s->removed || is_overwrite(m, s))
            continue;
        const redbin_value *key = m->after->type == REDBIN_MAP
                                      ? key_of_slot(w, m->before, s->before)
                                      : key_of_slot(w, m->after, s->after);
        const redbin_value *count =
            s->removed > 1 ? redbin_new_integer(w->graph, (int32_t)s->removed) : NULL;
        w->failed |= s->removed > 1 && !count;
        write_step(w, STEP_REMOVE, path_into(w, m, key), count);
    }
}

static void write_sets(author *w, const match *m)
{
    for (uint32_t i = m->ties.first; i < m->ties.end; i++) {
        const tie *t = plan_tie(w->plan, i);
        if (plan_match(w->plan, t->target)->fresh)
            write_set(w, m, t->index, false);
    }
    for (uint32_t i = m->splices.first; i < m->splices.end; i++) {
        const splice *s = plan_splice(w->plan, i);
        for (uint32_t j = 0; is_overwrite(m, s) && j < s->inserted; j++)
            write_set(w, m, s->after + j, !s->removed);
    }
}

static void write_plan(author *w)
{
    const plan *p = w->plan;
    for (size_t i = 0; i < p->order.count && !w->failed; i++) {
        const match *m = plan_match(p, *(uint32_t *)redbin_stack_at(&p->order, i));
        if (m->fresh)
            continue;
        write_insertions(w, m);
        write_removals(w, m);
        write_sets(w, m);
    }
}

static const redbin_value *patch_of_plan(redbin_graph *graph, const plan *p)
{
    author w = {.graph = graph,
                .plan = p,
                .originals = REDBIN_STACK_OF(redbin_value *),
                .ancestors = REDBIN_STACK_OF(redbin_value *)};
    write_plan(&w);
    w.copies = redbin_copy_together(graph, &w.originals);
    w.patch = redbin_new_block(graph);
    w.failed |= !w.copies || !w.patch;
    write_plan(&w);
    redbin_stack_free(&w.originals);
    redbin_stack_free(&w.ancestors);
    return w.failed ? NULL : w.patch;
}

static const redbin_value *patch_of_whole(redbin_graph *graph, const redbin_value *after)
{
    const redbin_value *patch = redbin_new_block(graph);
    step whole = {.kind = STEP_SET,
                  .path = redbin_new_block(graph),
                  .operand = redbin_with_line(graph, redbin_copy(graph, after), false)};
    return redbin_write_step(graph, patch, whole) ? patch : NULL;
}

static const redbin_value *make_patch(redbin_graph *graph, const redbin_value *before,
                                      const redbin_value *after)
{
    if (!redbin_is(after, NODE_TYPES) || !redbin_same_cell(before, after))
        return redbin_identical(before, after) ? redbin_new_block(graph)
                                               : patch_of_whole(graph, after);
    plan p;
    redbin_plan_start(&p, before, after);
    for (uint32_t next; (next = redbin_next_match(&p)) != NO_ITEM;)
        redbin_compare_match(&p, next);
    if (!p.failed)
        redbin_settle_fresh(&p);
    const redbin_value *patch = p.failed                   ? NULL
                                : plan_match(&p, 0)->fresh ? patch_of_whole(graph, after)
                                                           : patch_of_plan(graph, &p);
    redbin_plan_free(&p);
    return patch;
}

const redbin_value *redbin_patch_make(redbin_graph *graph, const redbin_value *before,
                                      const redbin_value *after, redbin_error *error)
{
    if (!graph || !before || !after) {
        redbin_fail(error, REDBIN_MISUSE, "making a patch needs a graph and two values");
        return NULL;
    }
    const redbin_value *patch = make_patch(graph, before, after);
    if (!patch)
        redbin_fail_no_memory(error);
    return patch;
}
