/*
 * The writer's core, compiled for version 1.
 *
 * There every context is a root record that must stand before its first use. So the records are
 * written twice, the first time only to find the contexts. These then come first, without values;
 * then the value; then a set pair for each of their fields, which lets objects form cycles.
 *
 * A block that starts with objects without values is what Red's compiler writes, and is written as
 * it does: the objects as contexts, and each other item as a root.
 */
#define IS_COMPACT 0
#define IS_V1 1

#include "codec/redbin/redbin.h"
#include "codec/redbin/write/records.h"

typedef struct v1_plan {
    redbin_stack contexts;
    redbin_memo numbers; /* of each context's root, from 1 */
    uint32_t shown;      /* how many contexts are items of the value */
    const redbin_value *const *roots;
    uint32_t root_count;
} v1_plan;

static const redbin_value *const hidden_error_names[] = {STATIC_WORD("code"), STATIC_WORD("type"),
                                                         STATIC_WORD("id")};

static const redbin_context *context_numbered(const v1_plan *plan, size_t number)
{
    return *(const redbin_context **)redbin_stack_at(&plan->contexts, number);
}

/* UINT32_MAX when out of memory. */
static uint32_t plan_context(v1_plan *plan, const redbin_context *context)
{
    uintptr_t *number = redbin_memo_slot(&plan->numbers, context, 0);
    if (number && !*number) {
        const redbin_context **added = redbin_stack_push(&plan->contexts);
        if (added) {
            *added = context;
            *number = plan->contexts.count;
        }
    }
    return number ? (uint32_t)*number - 1 : UINT32_MAX;
}

static uint32_t context_number(writer *w, const redbin_context *context)
{
    uint32_t number = plan_context(w->v1_plan, context);
    if (number == UINT32_MAX)
        redbin_writer_no_memory(w);
    return number;
}

static void write_v1_word(writer *w, uint32_t header, const redbin_value *word, uint32_t context,
                          int32_t index)
{
    w->at = put_signed(put_word(put_symbol(w, put_word(w->at, header), word), context), index);
}

static void write_v1_bound_word(writer *w, uint32_t header, const redbin_bound_word *word)
{
    const redbin_value *context = &word->context->node.base;
    if (context->type == REDBIN_FUNCTION)
        admit_code(w, "a word bound to a function!");
    if (context->type != REDBIN_OBJECT || context->length == 0)
        redbin_writer_fail(w, REDBIN_UNSUPPORTED,
                           "version 1 can bind the word %.60s only to an object! that has fields",
                           word->word.name);
    else
        write_v1_word(w, header, &word->word.base, context_number(w, word->context), word->index);
}

static void write_v1_object(writer *w, uint32_t header, const redbin_context *object)
{
    uint32_t number = context_number(w, object);
    /* An object! record would hide a context that is an item too; a bare reference does not. */
    bool is_shown = number < w->v1_plan->shown;
    uint8_t *at = is_shown ? w->at : put_word(w->at, header);
    at = put_word(at, RECORD_REFERENCE | (is_shown ? header & HEADER_LINE : 0));
    w->at = put_word(put_word(at, 1), number);
    if (is_shown || object->node.base.type == REDBIN_ERROR)
        return;
    bool has_handlers = object->node.base.flags & CELL_HANDLERS;
    if (has_handlers && object->handlers[1] >> 16 != UINT16_MAX)
        redbin_writer_fail(w, REDBIN_UNSUPPORTED, "version 1 has no on-deep-change* handler");
    at = put_signed(w->at, NO_CLASS);
    at = put_word(at, has_handlers ? object->handlers[0] >> 16 : UINT32_MAX);
    w->at = put_word(at, has_handlers ? object->handlers[0] & UINT16_MAX : 0);
}

static void write_v1_record(writer *w, uint32_t header, const redbin_value *value)
{
    if (redbin_is(value, OBJECT_TYPES))
        write_v1_object(w, header, redbin_context_of(value));
    else if (value->flags & CELL_BOUND)
        write_v1_bound_word(w, header, (const redbin_bound_word *)value);
    else if (value->type != REDBIN_OP)
        write_v1_word(w, header, value, UINT32_MAX, -1);
    else if (admit_code(w, "an op!"))
        redbin_writer_fail(w, REDBIN_UNSUPPORTED, "version 1 cannot hold what an op! is made of");
}

static void write_error_context(writer *w, const redbin_context *error)
{
    enum {
        COUNT = REDBIN_HIDDEN_ERROR_FIELDS + REDBIN_ERROR_FIELDS
    };
    const redbin_value *names[COUNT];
    memcpy(names, hidden_error_names, sizeof hidden_error_names);
    memcpy(names + REDBIN_HIDDEN_ERROR_FIELDS, redbin_error_names, sizeof redbin_error_names);
    write_names(w, &(redbin_context){.names = names, .name_count = COUNT},
                KIND_OBJECT << 26 | HEADER_VALUES);
    if (!make_room(w, 0))
        return;
    w->at = put_integer(w->at, REDBIN_INTEGER, (uint32_t)error->code);
    for (size_t i = 1; i < COUNT; i++)
        w->at = put_word(w->at, REDBIN_NONE);
}

static void write_context(writer *w, const redbin_context *context)
{
    if (context->node.base.type == REDBIN_ERROR)
        write_error_context(w, context);
    else if (context->node.base.extra && !has_values(&context->node))
        write_names(w, context, KIND_FUNCTION << 26 | HEADER_STACK);
    else
        write_names(w, context, object_flags(&context->node));
}

/* Writes one value, which references will find at this offset below `parent`. */
static void write_at_offset(writer *w, const redbin_value *value, uint32_t parent, uint32_t offset)
{
    *w->top = (write_frame){
        .next = &value, .end = &value + 1, .origin = &value, .path = parent, .bias = offset};
    drain_frames(w);
}

static void write_set_pairs(writer *w, uint32_t number)
{
    const redbin_context *context = context_numbered(w->v1_plan, number);
    uint32_t skipped = context->node.base.type == REDBIN_ERROR ? REDBIN_HIDDEN_ERROR_FIELDS : 0;
    uint32_t path = redbin_writer_step(w, 0, number, &context->node.base);
    for (uint32_t i = 0; i < context->name_count && !w->failed && make_room(w, 0); i++) {
        write_v1_word(w, REDBIN_SET_WORD | HEADER_SET, context->names[i], number,
                      (int32_t)(skipped + i));
        write_at_offset(w, context->node.items[i], path, skipped + i);
    }
}

static bool write_planned(v1_plan *plan, const redbin_value *value,
                          const redbin_write_options *options, redbin_buffer *out,
                          redbin_error *error)
{
    uint32_t known = (uint32_t)plan->contexts.count;
    writer w;
    redbin_writer_start(&w, value, options, out, error);
    w.v1_plan = plan;
    for (uint32_t i = 0; i < known && !w.failed && make_room(&w, 0); i++)
        write_context(&w, context_numbered(plan, i));
    for (uint32_t i = 0; i < plan->root_count && !w.failed; i++)
        write_at_offset(&w, plan->roots[i], 0, known + i);
    for (uint32_t i = plan->shown; i < plan->contexts.count && !w.failed; i++)
        write_set_pairs(&w, i);
    return redbin_writer_finish(&w, known + plan->root_count);
}

static bool is_bare_context(const redbin_value *value)
{
    return value->type == REDBIN_OBJECT &&
           !(value->flags & (CELL_VIEW | CELL_LINE | CELL_HANDLERS)) &&
           !has_values(redbin_node_of(value));
}

/* Only a block that nothing holds can do without a record of its own. */
static void plan_roots(v1_plan *plan, const redbin_value *value)
{
    if (value->type != REDBIN_BLOCK || (value->flags & (CELL_VIEW | CELL_LINE | CELL_PLACED)) ||
        value->length < 2)
        return;
    const redbin_node *block = redbin_node_of(value);
    while (plan->shown < value->length && is_bare_context(block->items[plan->shown]) &&
           plan_context(plan, redbin_context_of(block->items[plan->shown])) == plan->shown)
        plan->shown++;
    if (plan->shown) {
        plan->roots = block->items + plan->shown;
        plan->root_count = value->length - plan->shown;
    }
}

bool redbin_write_v1(const redbin_value *value, const redbin_write_options *options,
                     redbin_buffer *out, redbin_error *error)
{
    v1_plan plan = {
        .contexts = REDBIN_STACK_OF(const redbin_context *), .roots = &value, .root_count = 1};
    plan_roots(&plan, value);
    size_t start = out->size, known = plan.contexts.count;
    bool written = write_planned(&plan, value, options, out, error);
    if (written && plan.contexts.count > known) {
        out->size = start;
        written = write_planned(&plan, value, options, out, error);
    }
    redbin_stack_free(&plan.contexts);
    redbin_memo_free(&plan.numbers);
    return written;
}
