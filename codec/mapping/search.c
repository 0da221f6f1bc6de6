#include "codec/mapping/search.h"

#include "codec/base/fail.h"
#include "codec/graph/build.h"
#include "codec/mapping/walk.h"

/* Returns false, with an error in the walk, for the value that is sought. */
typedef bool value_test(const value_walk *walk, const redbin_value *value);

/* Goes wherever Redbin would: before a head, into a word's context, but only once into each. */
static bool enter_once(value_walk *walk, const redbin_value *value)
{
    if (value->flags & CELL_BOUND)
        value = redbin_get_binding(value);
    if (!redbin_is(value, CONTAINER_TYPES))
        return true;
    const redbin_node *node = redbin_node_of(value);
    uintptr_t unkept = 0;
    uintptr_t *seen = redbin_may_recur(node, walk->start_filter)
                          ? redbin_memo_slot(&walk->visits, node, 0)
                          : &unkept;
    if (seen && (*seen)++)
        return true;
    walk_step *step = seen ? redbin_stack_push(&walk->steps) : NULL;
    if (!step)
        return redbin_fail_no_memory(walk->error);
    *step = (walk_step){&node->base, 0, node->base.length, value->type == REDBIN_MAP ? 2 : 1};
    return true;
}

/* It looks at no more than `most` values below the root. */
static bool all_pass(value_walk *walk, const redbin_value *root, size_t most, value_test *passes)
{
    walk->start_filter = redbin_start_filter(root);
    bool ok = passes(walk, root) && enter_once(walk, root);
    for (walk_step *step; ok && most > 0 && (step = walk_top(walk));) {
        if (step->next == step->end) {
            redbin_walk_leave(walk);
        } else {
            const redbin_value *item = redbin_node_of(step->container)->items[step->next++];
            ok = passes(walk, item) && enter_once(walk, item);
            most--;
        }
    }
    return redbin_walk_finish(walk, ok);
}

bool redbin_check_no_code(const redbin_value *value, const char *name, redbin_error *error)
{
    value_walk walk;
    const redbin_write_options options = {.refuse_code = true};
    redbin_walk_init(&walk, &options, error);
    walk.root_name = name ? name : walk.root_name;
    return !value || all_pass(&walk, value, SIZE_MAX, redbin_walk_admit);
}

static bool is_narrow_or_small(const value_walk *walk, const redbin_value *value)
{
    const char *note = redbin_width_note(value);
    if (!*note ||
        redbin_length(value) * redbin_get_units(value).width < walk->options->max_size / 4)
        return true;
    return redbin_fail(walk->error, REDBIN_OVER_LIMIT, "%s, as", note);
}

void redbin_blame_wide_string(const redbin_value *value, size_t max_size, redbin_error *error)
{
    value_walk walk;
    redbin_error found;
    const redbin_write_options options = {.max_size = max_size};
    redbin_walk_init(&walk, &options, &found);
    /* Only as far as the writer came, so that a refusal costs no more than the limit. */
    if (!all_pass(&walk, value, max_size / 4, is_narrow_or_small) &&
        found.status == REDBIN_OVER_LIMIT)
        redbin_fail(error, error->status, "%s%s", error->message, found.message);
}
