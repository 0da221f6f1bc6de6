/* Applying patches: the public functions. */
#include <redbin/build.h>
#include <redbin/patch.h>

#include "codec/base/fail.h"
#include "codec/graph/build.h"
#include "codec/patch/changed.h"
#include "codec/patch/path.h"

struct redbin_edit {
    applied applied;
    bool changed;
};

const redbin_value *redbin_patch_apply(redbin_graph *graph, const redbin_value *value,
                                       const redbin_value *patch, redbin_error *error)
{
    applied result;
    if (!redbin_apply(graph, value, patch, &result, error))
        return NULL;
    redbin_applied_free(&result);
    return result.after;
}

redbin_edit *redbin_edit_begin(redbin_graph *graph, const redbin_value *value,
                               const redbin_value *patch, redbin_error *error)
{
    redbin_edit *edit = malloc(sizeof *edit);
    if (edit && !redbin_apply(graph, value, patch, &edit->applied, error)) {
        free(edit);
        return NULL;
    }
    if (edit && redbin_find_change(&edit->applied, &edit->changed))
        return edit;
    redbin_edit_rollback(edit);
    redbin_fail_no_memory(error);
    return NULL;
}

const redbin_value *redbin_edit_value(const redbin_edit *edit)
{
    return edit ? edit->applied.after : NULL;
}

bool redbin_edit_changed(const redbin_edit *edit)
{
    return edit && edit->changed;
}

size_t redbin_edit_depth(const redbin_edit *edit)
{
    return edit ? edit->applied.depth : 0;
}

static const redbin_value *path_of(const applied *result, const effect *done, redbin_graph *graph)
{
    const redbin_value *path = redbin_new_list(graph, REDBIN_BLOCK, done->key_count);
    for (size_t i = 0; i < done->key_count; i++) {
        const redbin_value *const *key = redbin_stack_at(&result->keys, done->first_key + i);
        bool keeps_line = done->adds_key && i + 1 == done->key_count && redbin_starts_line(*key);
        path = redbin_append(graph, path,
                             redbin_with_line(graph, redbin_plain_key(graph, *key), keeps_line));
    }
    return path;
}

const redbin_value *redbin_edit_patch(const redbin_edit *edit, redbin_graph *graph)
{
    const redbin_value *normal = edit ? redbin_new_block(graph) : NULL;
    if (!normal || !edit->changed)
        return normal;
    const applied *result = &edit->applied;
    const redbin_value *written = redbin_adopt(graph, result->patch);
    for (size_t i = 0; written && i < result->effects.count; i++) {
        const effect *done = redbin_stack_at(&result->effects, i);
        step s;
        redbin_read_step(written, done->step, &s, NULL);
        s.path = path_of(result, done, graph);
        if (s.kind == STEP_ADD)
            s = (step){.kind = STEP_SET, .path = s.path, .operand = done->sum};
        if (!redbin_write_step(graph, normal, s))
            return NULL;
    }
    return written ? normal : NULL;
}

void redbin_edit_commit(redbin_edit *edit)
{
    if (edit)
        redbin_applied_free(&edit->applied);
    free(edit);
}

void redbin_edit_rollback(redbin_edit *edit)
{
    if (edit)
        redbin_journal_undo(&edit->applied.journal);
    redbin_edit_commit(edit);
}
