/*
 * The reader's core, compiled to take either form, to explain, and to read version 1.
 *
 * Version 1 keeps each context in a root record, and has *set pairs*: a word and the value to give
 * it. The result shows a context as an object!, unless it is only a part of something else: one
 * that a set pair fills, or that an object! or error! record refers to. It shows a pair that sets a
 * global word as a set-word! and the value.
 */
#define IS_COMPACT(r) ((r)->compact)
#define IS_GENERAL 1

#include "codec/base/memo.h"
#include "codec/graph/build.h"
#include "codec/redbin/read/records.h"

enum {
    V1_ERROR_FIELDS = REDBIN_HIDDEN_ERROR_FIELDS + REDBIN_ERROR_FIELDS
};

/* What is known of an address. */
enum {
    IS_HIDDEN,   /* of a context */
    ERROR_OF,    /* of a context: the error! that shows it */
    GLOBAL_VALUE /* of a name */
};

struct v1_state {
    redbin_memo facts;
    redbin_stack shown; /* the roots and global pairs, in order */
    redbin_stack errors;
};

static uintptr_t *fact(reader *r, const void *address, uintptr_t kind)
{
    uintptr_t *slot = redbin_memo_slot(&r->v1_state->facts, address, kind);
    return slot ? slot : FAIL(r, r->record, REDBIN_NO_MEMORY, "out of memory");
}

static void learn(reader *r, const void *address, uintptr_t kind, const void *value)
{
    uintptr_t *slot = fact(r, address, kind);
    if (slot)
        *slot = (uintptr_t)value;
}

static void *recall(reader *r, const void *address, uintptr_t kind)
{
    uintptr_t *slot = fact(r, address, kind);
    return slot ? (void *)*slot : NULL;
}

static void add_to(reader *r, redbin_stack *values, const redbin_value *value)
{
    const redbin_value **slot = redbin_stack_push(values);
    if (slot)
        *slot = value;
    else
        FAIL(r, r->record, REDBIN_NO_MEMORY, "out of memory");
}

static bool is_set_pair(uint32_t header)
{
    return redbin_type_in(HEADER_TYPE(header), BINDABLE_TYPES) &&
           (header & (HEADER_SET | HEADER_OLD_SET));
}

static const redbin_value *take_v1_word(reader *r, uint32_t header)
{
    const redbin_word *symbol = take_name(r);
    if (r->compact && !(header & HEADER_MODIFIED))
        return global_word(r, header, symbol);
    uint32_t root = take_unsigned(r);
    TELL(r, "context's root: %d", (int32_t)root);
    int32_t index = take_signed(r, "index");
    if (r->failed || root == UINT32_MAX)
        return global_word(r, header, symbol);
    const redbin_value *target = root < r->roots->base.length ? r->roots->items[root] : NULL;
    if (!redbin_is(target, TYPE_BIT(OBJECT)))
        return MALFORMED(r, "a word is bound to root %u, which is not an earlier context!", root);
    if (index == -1)
        index = redbin_index_by_name(r, &symbol->base, redbin_context_of(target));
    if (index == INT32_MIN)
        return MALFORMED(r, "the word %.60s is not in its context", symbol->name);
    return bound_word(r, header, symbol, redbin_context_of(target), index);
}

static redbin_context *take_context_reference(reader *r)
{
    const redbin_value *target = take_reference(r);
    if (!redbin_is(target, TYPE_BIT(OBJECT)))
        return MALFORMED(r, "an object! or error! does not refer to a context!");
    learn(r, redbin_node_of(target), IS_HIDDEN, target);
    redbin_mark_shared(redbin_node_of(target));
    return redbin_context_of(target);
}

static const redbin_value *read_v1_object(reader *r, uint32_t header)
{
    redbin_context *object = take_context_reference(r);
    take_signed(r, "class");
    uint32_t index = (uint32_t)take_signed(r, "index of on-change*");
    uint32_t locals = (uint32_t)take_signed(r, "arity of on-change*");
    if (r->failed)
        return NULL;
    if (index < object->name_count && index < UINT16_MAX &&
        redbin_is_named(object->names[index], "on-change*")) {
        object->node.base.flags |= CELL_HANDLERS;
        object->handlers[0] = index << 16 | (locals & UINT16_MAX);
        object->handlers[1] = REDBIN_NO_HANDLER;
    }
    return redbin_reader_view(r, header, 0, &object->node);
}

/* The error uses the context's own slots, which later set pairs may still fill. */
static const redbin_value *read_v1_error(reader *r, uint32_t header)
{
    redbin_context *context = take_context_reference(r);
    if (r->failed)
        return NULL;
    redbin_context *error = recall(r, context, ERROR_OF);
    if (!error) {
        if (context->name_count != V1_ERROR_FIELDS ||
            !redbin_is(context->node.items[0], TYPE_BIT(INTEGER)))
            return MALFORMED(r, "the context of an error! must have a code and eight more fields");
        error = new_error(r, REDBIN_ERROR, context->node.items[0]->bits);
        if (!error)
            return NULL;
        error->node.items = context->node.items + REDBIN_HIDDEN_ERROR_FIELDS;
        redbin_mark_shared(&error->node);
        learn(r, context, ERROR_OF, error);
        add_to(r, &r->v1_state->errors, &error->node.base);
    }
    return redbin_reader_view(r, header, 0, &error->node);
}

static const redbin_value *read_v1_op(reader *r, uint32_t header)
{
    const redbin_word *symbol = take_name(r);
    const redbin_value *parent = symbol ? recall(r, symbol->name, GLOBAL_VALUE) : NULL;
    if (symbol && !redbin_is(parent, NATIVE_TYPES | TYPE_BIT(FUNCTION)))
        return FAIL(r, r->record, REDBIN_UNSUPPORTED,
                    "an op! is made of %.60s, which the payload does not define", symbol->name);
    return wrap(new_wrapper(r, header), parent);
}

/* Red's early point! held three integers. */
static const redbin_value *read_v1_point(reader *r, uint32_t header)
{
    static const char *const names[] = {"x", "y", "z"};
    uint8_t payload[REDBIN_PAYLOAD_SIZE];
    for (size_t i = 0; i < 3; i++) {
        int32_t integer = take_signed(r, names[i]);
        float number = (float)integer;
        if ((double)number != integer)
            return FAIL(r, r->record, REDBIN_UNSUPPORTED, "a point3D! cannot hold %d exactly",
                        integer);
        uint32_t bits;
        memcpy(&bits, &number, sizeof bits);
        redbin_store32(payload + i * 4, bits);
    }
    return packed_cell(r, (header & HEADER_LINE) | REDBIN_POINT3D, payload, sizeof payload);
}

static const redbin_value *read_v1_record(reader *r, uint32_t header)
{
    switch (HEADER_TYPE(header)) {
    case RECORD_CONTEXT:
        if (r->frames.count > 1 && r->top->ending != END_FUNCTION)
            return MALFORMED(r, "a context! is not a root");
        return (redbin_value *)take_fields(r, REDBIN_OBJECT, take_context_flags(r, header));
    case RECORD_V1_POINT:
        return read_v1_point(r, header);
    case REDBIN_OBJECT:
        return read_v1_object(r, header);
    case REDBIN_ERROR:
        return read_v1_error(r, header);
    case REDBIN_OP:
        return read_v1_op(r, header);
    default:
        if (is_set_pair(header))
            return MALFORMED(r, "a word that is to be set is not a root");
        return take_v1_word(r, header);
    }
}

static void show(reader *r, const redbin_value *value)
{
    add_to(r, &r->v1_state->shown, value);
}

/* Reads the record with this header, and all within it, as the bottom frame's only slot. */
static void read_into(reader *r, const redbin_value **slot, uint32_t header)
{
    *r->top = (read_frame){.next = slot + 1, .end = slot + 1, .node = r->roots};
    *slot = read_record(r, header);
    fill_frames(r);
}

static void read_set_pair(reader *r, uint32_t header)
{
    const redbin_value *word = take_v1_word(r, (header & ~0xFFu) | REDBIN_SET_WORD), *value = NULL;
    if (r->failed)
        return;
    if (word->flags & CELL_BOUND) {
        const redbin_bound_word *bound = (const redbin_bound_word *)word;
        learn(r, bound->context, IS_HIDDEN, word);
        if (bound->index == REDBIN_SELF_INDEX)
            MALFORMED(r, "the word self cannot be set");
        else
            read_into(r, &bound->context->node.items[bound->index], take_header(r));
        return;
    }
    read_into(r, &value, take_header(r));
    learn(r, redbin_name_of(word), GLOBAL_VALUE, value);
    show(r, word);
    show(r, value);
}

static const redbin_value *shown_values(reader *r)
{
    const redbin_stack *shown = &r->v1_state->shown;
    redbin_node *block = reader_take(r, sizeof *block + shown->count * sizeof(redbin_value *));
    if (r->failed)
        return NULL;
    *block = (redbin_node){{.type = REDBIN_BLOCK}, .items = (const redbin_value **)(block + 1)};
    for (size_t i = 0; i < shown->count; i++) {
        const redbin_value *value = *(const redbin_value **)redbin_stack_at(shown, i);
        /* A value that is NULL marks the one before it as a context record. */
        bool is_context = i + 1 < shown->count && !*(void **)redbin_stack_at(shown, i + 1);
        if (value && !(is_context && recall(r, value, IS_HIDDEN)))
            block->items[block->base.length++] = value;
    }
    if (r->options->one_root && block->base.length != 1)
        return MALFORMED(r, "the payload has %u roots, not one", block->base.length);
    return block->base.length == 1 ? block->items[0] : &block->base;
}

static void read_v1_roots(reader *r, uint32_t count)
{
    uint32_t done = 0;
    memset(r->roots->items, 0, count * sizeof(redbin_value *));
    for (skip_padding(r); r->at != r->end; skip_padding(r)) {
        uint32_t header = take_header(r);
        if (is_set_pair(header)) {
            read_set_pair(r, header);
        } else if (done == count) {
            MALFORMED(r, "more records follow the last root");
        } else {
            read_into(r, &r->roots->items[done], header);
            show(r, r->roots->items[done++]);
            if (HEADER_TYPE(header) == RECORD_CONTEXT)
                show(r, NULL);
        }
    }
    if (done + 1 < count)
        cut_short(r);
}

/* Both an error and its context hold these. */
static void share_error_fields(reader *r)
{
    for (const redbin_value **error;
         !r->failed && (error = redbin_stack_pop(&r->v1_state->errors));) {
        for (size_t i = 0; i < REDBIN_ERROR_FIELDS; i++)
            redbin_place(redbin_at(*error, i));
    }
}

const redbin_value *redbin_read_general_form(reader *r)
{
    if (!r->v1)
        return read_roots(r);
    r->first_items = 0;
    /* Red's compiler declares one root fewer than it writes, so either count is taken. */
    uint32_t count = read_header(r) + 1;
    if (!open_roots(r, count))
        return NULL;
    r->max_frames = r->options->max_depth;
    struct v1_state state = {.shown = REDBIN_STACK_OF(const redbin_value *),
                             .errors = REDBIN_STACK_OF(const redbin_value *)};
    r->v1_state = &state;
    read_v1_roots(r, count);
    share_error_fields(r);
    const redbin_value *value = shown_values(r);
    r->v1_state = NULL;
    redbin_stack_free(&state.shown);
    redbin_stack_free(&state.errors);
    redbin_memo_free(&state.facts);
    return value;
}
