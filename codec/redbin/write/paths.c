/* First visits, and the paths by which later ones refer to them. */
#include "codec/redbin/write/writer.h"

enum {
    /* Red always names the first visit. Past this length a nearer referral is named instead, since
       a payload that did so could otherwise grow by its depth when it is written again. */
    LONG_PATH = 64
};

uint32_t redbin_writer_step(writer *w, uint32_t parent, uint32_t offset, const redbin_value *value)
{
    path_step *step = redbin_stack_push(&w->steps);
    if (!step)
        return redbin_writer_no_memory(w);
    *step = (path_step){parent, offset, value, false};
    return (uint32_t)w->steps.count;
}

static uint32_t step_in(writer *w, const write_frame *frame)
{
    return redbin_writer_step(
        w, frame->path, (uint32_t)(frame->next - 1 - frame->origin) + frame->bias, frame->next[-1]);
}

/* The path to the value being written. Each open frame gets its own when it is first needed. */
static uint32_t current_path(writer *w)
{
    write_frame *bottom = w->frames.items, *frame = w->top;
    while (frame > bottom && !frame->path)
        frame--;
    for (; frame < w->top; frame++)
        frame[1].path = step_in(w, frame);
    return step_in(w, frame);
}

const redbin_value *const *redbin_writer_find_part(const writer *w, const redbin_node *node)
{
    if (!w->has_parts || w->frames.count < 2)
        return NULL;
    const write_frame *root = (const write_frame *)w->frames.items + 1;
    for (const redbin_value *const *part = root->origin; part < root->next; part++) {
        if (redbin_type_in((*part)->type, NODE_TYPES) && redbin_node_of(*part) == node)
            return part;
    }
    return NULL;
}

static uint32_t path_to_part(writer *w, const redbin_value *const *part)
{
    write_frame *bottom = w->frames.items, *root = bottom + 1;
    if (!root->path)
        root->path = step_in(w, bottom);
    return redbin_writer_step(w, root->path, (uint32_t)(part - root->origin), *part);
}

uint32_t redbin_writer_visit(writer *w, const redbin_node *node)
{
    /* A part is seldom met again, so its first visit is noted only then. */
    const redbin_value *const *part = redbin_writer_find_part(w, node);
    bool is_here = w->frames.count == 2 && part == w->top->next - 1;
    if (is_here && w->visits.count == 0)
        return 0;

    uintptr_t *known = redbin_memo_slot(&w->visits, node, 0);
    if (!known)
        return redbin_writer_no_memory(w);
    if (!*known && (!part || is_here)) {
        *known = w->noted = current_path(w);
        return 0;
    }
    if (!*known)
        *known = path_to_part(w, part);
    return (uint32_t)*known;
}

/* Through a word, Red counts an error's fields from another start. */
static bool is_waypoint(const redbin_value *referral)
{
    return !redbin_is(redbin_get_binding(referral), TYPE_BIT(ERROR));
}

bool redbin_writer_trace(writer *w, uint32_t path, redbin_stack *offsets)
{
    w->shares_containers |= redbin_is(w->top->next[-1], CONTAINER_TYPES | BINDABLE_TYPES);
    for (uint32_t at = path; at; at = step_of(w, at)->parent) {
        uint32_t *offset = redbin_stack_push(offsets);
        if (!offset)
            return redbin_writer_no_memory(w);
        *offset = step_of(w, at)->offset;
    }
    if (offsets->count > MAX_PATH_LENGTH)
        return redbin_writer_fail(w, REDBIN_OVER_LIMIT,
                                  "a reference path of %zu steps is over the limit of %d",
                                  offsets->count, MAX_PATH_LENGTH);
    if (w->options->for_red && !redbin_red_takes_path(w, path, offsets->count))
        return false;
    /* The way here is the shorter, so it does not pass the target, and the steps stay a tree. */
    if (offsets->count > LONG_PATH && w->frames.count + 2 < offsets->count / 2 &&
        is_waypoint(w->top->next[-1])) {
        uint32_t here = current_path(w);
        if (here)
            *step_of(w, path) = *step_of(w, here);
    }
    return !w->failed;
}
