/* Reading words, objects, errors and functions; part of the core that fields.h introduces. */
#ifndef CODEC_REDBIN_READ_CONTEXTS_H
#define CODEC_REDBIN_READ_CONTEXTS_H

#include "codec/redbin/read/series.h"

REDBIN_INLINE const redbin_value *global_word(reader *r, uint32_t header, const redbin_word *symbol)
{
    if (!symbol || is_plain_word(header))
        return (const redbin_value *)symbol;
    redbin_word *word = reader_take(r, sizeof *word);
    if (word)
        *word = (redbin_word){cell_for(header, 0, symbol->base.length), symbol->name};
    return (redbin_value *)word;
}

static const redbin_value *bound_word(reader *r, uint32_t header, const redbin_word *symbol,
                                      redbin_context *context, int32_t index)
{
    if (!redbin_index_fits(r, &symbol->base, context, index))
        return MALFORMED(r,
                         "the word %.60s has the index %d, which is not its place in its context",
                         symbol->name, index);
    redbin_bound_word *word = reader_take(r, sizeof *word);
    if (word)
        *word = (redbin_bound_word){
            {cell_for(header, CELL_BOUND, symbol->base.length), symbol->name}, context, index};
    redbin_mark_shared(&context->node);
    r->shares_containers = true;
    return (redbin_value *)word;
}

static bool reuse_names(reader *r, redbin_context *context)
{
    size_t known = r->list_count < RECENT_NAME_LISTS ? r->list_count : RECENT_NAME_LISTS;
    for (size_t i = 0; i < known && !IS_EXPLAINING(r); i++) {
        const name_list *list = &r->lists[i];
        if (list->count == context->name_count && list->size <= bytes_left(r) &&
            memcmp(list->bytes, r->at, list->size) == 0) {
            r->at += list->size;
            context->names = list->names;
            return true;
        }
    }
    return false;
}

static bool take_names(reader *r, redbin_context *context)
{
    if (context->name_count == 0 || reuse_names(r, context))
        return true;
    const uint8_t *start = r->at;
    context->names = reader_take(r, redbin_entries_size(context->name_count, 1));
    for (size_t i = 0; i < context->name_count && !r->failed; i++)
        context->names[i] = (const redbin_value *)take_name(r);
    if (r->failed || !redbin_check_names(r, context))
        return false;
    r->lists[r->list_count++ % RECENT_NAME_LISTS] =
        (name_list){start, (size_t)(r->at - start), context->name_count, context->names};
    return true;
}

/* The flags of the context! record whose header this is, where the default form has them. */
static uint32_t take_context_flags(reader *r, uint32_t header)
{
    if (HEADER_TYPE(header) != RECORD_CONTEXT) {
        MALFORMED(r, "expected a context!, not %s", record_name(header));
        return 0;
    }
    if (!IS_COMPACT(r))
        return header;
    uint32_t flags = take_byte(r);
    TELL(r, "kind %u%s%s%s", flags & 3, flags & COMPACT_STACK ? ", stack" : "",
         flags & COMPACT_SELF ? ", self" : "", flags & COMPACT_VALUES ? ", values" : "");
    return (flags & 3) << 26 | (flags & COMPACT_STACK ? HEADER_STACK : 0) |
           (flags & COMPACT_SELF ? HEADER_SELF : 0) | (flags & COMPACT_VALUES ? HEADER_VALUES : 0);
}

static redbin_context *new_context(reader *r, uint32_t header, uint32_t item_count)
{
    redbin_context *context =
        reader_take(r, sizeof *context + (uint64_t)item_count * sizeof(redbin_value *));
    if (context)
        *context = (redbin_context){.node = {cell_for(header, CELL_PLACED, item_count),
                                             .items = (const redbin_value **)(context + 1)}};
    return context;
}

/* The names and values of a context!, as an object. */
static redbin_context *take_fields(reader *r, uint32_t header, uint32_t flags)
{
    uint32_t count = take_number(r, "fields");
    redbin_context *object = count_fits(r, count) ? new_context(r, header, count) : NULL;
    if (!object)
        return NULL;
    object->name_count = count;
    object->node.base.flags |= flags & HEADER_SELF ? CELL_SELF : 0;
    object->node.base.extra = !!(flags & HEADER_STACK);
    if (!take_names(r, object) || !open_frame(r, &object->node, END_NOTHING))
        return NULL;
    if (!(flags & HEADER_VALUES) || (flags & HEADER_STACK)) {
        while (r->top->next != r->top->end)
            *r->top->next++ = redbin_constants[CONSTANT_UNSET];
    }
    return object;
}

static const redbin_value *read_object(reader *r, uint32_t header)
{
    if (header & HEADER_REFERRAL)
        return redbin_refer(r, header, 0, take_reference(r));
    take_signed(r, "class");
    bool has_handlers = has_flag(r, header, HEADER_OWNER);
    uint32_t on_change = has_handlers ? (uint32_t)take_signed(r, "on-change*") : 0;
    uint32_t on_deep_change = has_handlers ? (uint32_t)take_signed(r, "on-deep-change*") : 0;
    uint32_t flags = take_context_flags(r, take_header(r));
    if (HEADER_KIND(flags) != KIND_OBJECT || (flags & HEADER_STACK))
        return MALFORMED(r, "an object! has a context of another kind");
    redbin_context *object = take_fields(r, header, flags);
    if (object && has_handlers) {
        object->node.base.flags |= CELL_HANDLERS;
        object->handlers[0] = on_change;
        object->handlers[1] = on_deep_change;
        redbin_check_handlers(r, object);
    }
    return (redbin_value *)object;
}

static redbin_context *new_error(reader *r, uint32_t header, uint32_t code)
{
    if (code > INT32_MAX)
        return MALFORMED(r, "an error! has a negative code");
    redbin_context *error = new_context(r, header, REDBIN_ERROR_FIELDS);
    if (error) {
        error->names = (const redbin_value **)redbin_error_names;
        error->name_count = REDBIN_ERROR_FIELDS;
        error->code = (int32_t)code;
    }
    return error;
}

static const redbin_value *read_error(reader *r, uint32_t header)
{
    redbin_context *error = new_error(r, header, take_number(r, "code"));
    return error && open_frame(r, &error->node, END_NOTHING) ? &error->node.base : NULL;
}

static const redbin_value *read_function(reader *r, uint32_t header)
{
    if (header & HEADER_REFERRAL)
        return redbin_refer(r, header, 0, take_reference(r));
    /* In version 1, a block of arguments and a second context follow the spec and the body. */
    redbin_context *function = new_context(r, header, IS_V1(r) ? 4 : 2);
    if (!function)
        return NULL;
    r->graph->holds_code = true;
    if (!IS_V1(r)) {
        function->handlers[0] = take_number(r, "spec size");
        function->handlers[1] = take_number(r, "body size");
    }
    uint32_t flags = take_context_flags(r, take_header(r));
    if ((HEADER_KIND(flags) != KIND_FUNCTION && !IS_V1(r)) ||
        (flags & (HEADER_VALUES | HEADER_STACK)) == HEADER_VALUES)
        return MALFORMED(r, "a function! has a context of another kind");
    function->name_count = take_number(r, "words");
    bool opened = count_fits(r, function->name_count) && take_names(r, function) &&
                  open_frame(r, &function->node, END_FUNCTION);
    return opened ? &function->node.base : NULL;
}

static void take_native_id(reader *r, redbin_node *native)
{
    uint32_t id = take_number(r, "id");
    if (id < 1 || id > (native->base.type == REDBIN_NATIVE ? NATIVE_COUNT : ACTION_COUNT))
        MALFORMED(r, "Red has no %s with the id %u", record_name(native->base.type), id);
    native->base.extra = (uint8_t)id;
}

/* A native!, action! or op!, whose one item is still to be read. */
static redbin_node *new_wrapper(reader *r, uint32_t header)
{
    redbin_node *node = reader_take(r, sizeof *node + sizeof(redbin_value *));
    if (node)
        *node = (redbin_node){cell_for(header, CELL_PLACED, 0),
                              .items = (const redbin_value **)(node + 1)};
    r->graph->holds_code = true;
    return node;
}

/* Redbin repeats a wrapper wherever it stands, and with it its item. */
static const redbin_value *wrap(redbin_node *wrapper, const redbin_value *item)
{
    if (!wrapper || !item)
        return NULL;
    wrapper->items[wrapper->base.length++] = item;
    redbin_mark_shared(redbin_node_of(item));
    return &wrapper->base;
}

static const redbin_value *take_spec(reader *r)
{
    uint32_t header = take_header(r) & ~HEADER_LINE;
    if (HEADER_TYPE(header) != REDBIN_BLOCK)
        return MALFORMED(r, "expected a spec block!, not %s", record_name(header));
    size_t first_items = r->first_items;
    r->first_items = 0;
    const redbin_value *spec = read_block(r, header);
    r->first_items = first_items;
    return redbin_head(spec) ? MALFORMED(r, "a spec is not a whole block!") : spec;
}

static const redbin_value *read_native(reader *r, uint32_t header)
{
    redbin_node *native = new_wrapper(r, header);
    if (!native)
        return NULL;
    take_native_id(r, native);
    return wrap(native, take_spec(r));
}

/* The spec comes first, so a frame without slots waits to read the id after it. */
static const redbin_value *take_classic_native(reader *r, uint32_t op_header)
{
    redbin_node *native =
        new_wrapper(r, op_header & HEADER_CLASSIC_NATIVE ? REDBIN_NATIVE : REDBIN_ACTION);
    if (!native)
        return NULL;
    redbin_path_start(r); /* while the slot being filled is still the top frame's */
    return open_frame(r, native, END_CLASSIC_OP) ? wrap(native, take_spec(r)) : NULL;
}

static const redbin_value *take_op_parent(reader *r, uint32_t op_header)
{
    uint32_t declared = IS_COMPACT(r) ? 0 : op_header >> 16 & 0xFF;
    r->looks_classic |= !IS_COMPACT(r) && !redbin_type_in(declared, CODE_TYPES);
    if (!IS_COMPACT(r) && (declared == 0 || declared << 16 == HEADER_CLASSIC_NATIVE))
        return take_classic_native(r, op_header);
    if (declared << 16 == HEADER_CLASSIC_BODY)
        declared = REDBIN_FUNCTION;
    uint32_t header = take_header(r) & ~HEADER_LINE, type = HEADER_TYPE(header);
    if (!redbin_type_in(type, NATIVE_TYPES | TYPE_BIT(FUNCTION)) || (declared && declared != type))
        return MALFORMED(r, "an op! is made of %s, which does not fit it", record_name(header));
    return type == REDBIN_FUNCTION ? read_function(r, header) : read_native(r, header);
}

static const redbin_value *read_op(reader *r, uint32_t header)
{
    redbin_node *op = new_wrapper(r, header);
    return wrap(op, take_op_parent(r, header));
}

/* The object or function that a word carries, or the target of its reference. */
static const redbin_value *take_binding(reader *r, uint32_t word_header)
{
    if (word_header & HEADER_REFERRAL)
        return take_reference(r);
    uint32_t header = take_header(r) & ~HEADER_LINE;
    if (HEADER_TYPE(header) == REDBIN_OBJECT)
        return read_object(r, header);
    if (HEADER_TYPE(header) == REDBIN_FUNCTION)
        return read_function(r, header);
    return MALFORMED(r, "a word is bound to %s, not to an object! or function!",
                     record_name(header));
}

static const redbin_value *read_bound_word(reader *r, uint32_t header, const redbin_word *symbol,
                                           int32_t index)
{
    const uint8_t *record = r->record;
    const redbin_value *target = take_binding(r, header);
    r->record = record;
    if (!symbol || !target)
        return NULL;
    redbin_context *context = redbin_context_at(target);
    if (context)
        return bound_word(r, header, symbol, context, index);
    /* Red writes a word of a native's context as global, and the next one as a referral to it. */
    if (redbin_is(target, BINDABLE_TYPES))
        return global_word(r, header, symbol);
    return MALFORMED(r, "a reference binds a word to %s", record_name(target->type));
}

REDBIN_INLINE const redbin_value *read_word(reader *r, uint32_t header)
{
    bool is_bound = IS_COMPACT(r) ? header & HEADER_MODIFIED : !is_global(header);
    const redbin_word *symbol = take_name(r);
    if (REDBIN_UNLIKELY(is_bound))
        return read_bound_word(r, header, symbol, take_signed(r, "index"));
    if (!IS_COMPACT(r))
        take_signed(r, "index");
    return global_word(r, header, symbol);
}

#endif
