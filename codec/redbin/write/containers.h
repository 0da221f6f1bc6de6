/* Writing the values that have a node; part of the core that fields.h introduces. */
#ifndef CODEC_REDBIN_WRITE_CONTAINERS_H
#define CODEC_REDBIN_WRITE_CONTAINERS_H

#include "codec/redbin/write/scalars.h"

enum {
    NO_CLASS = -1 /* a class id means something only within the process that gave it */
};

/* The path of the node's first visit, or 0 if this is it. */
REDBIN_INLINE uint32_t visit(writer *w, const redbin_node *node)
{
    w->noted = 0;
    return redbin_may_recur(node, w->start_filter) ? redbin_writer_visit(w, node) : 0;
}

static __attribute__((noinline)) bool make_frame_room(writer *w)
{
    if (w->frames.count > w->max_frames)
        return redbin_writer_too_deep(w);
    return redbin_stack_grow(&w->frames) || redbin_writer_no_memory(w);
}

/* The first `count` of the node's items will be written next. */
REDBIN_INLINE void open_frame(writer *w, const redbin_node *node, uint32_t count)
{
    size_t depth = w->frames.count;
    if ((depth > w->max_frames || depth == w->frames.capacity) && !make_frame_room(w))
        return;
    const redbin_value *const *items = node->items;
    w->frames.count = depth + 1;
    w->top = (write_frame *)w->frames.items + depth;
    *w->top = (write_frame){items, count ? items + count : items, items, NULL, w->noted, 0};
}

REDBIN_INLINE unsigned log2_of(unsigned unit)
{
    return (unsigned)__builtin_ctz(unit);
}

static uint8_t *put_vector_fields(writer *w, uint8_t *at, const redbin_value *vector)
{
    if (IS_COMPACT)
        *at++ = (uint8_t)((unsigned)vector->extra << 2 | log2_of(vector->unit));
    at = put_number(at, vector->length);
    if (IS_V1 && vector->extra != (vector->unit == 8 ? REDBIN_FLOAT : REDBIN_INTEGER))
        redbin_writer_fail(w, REDBIN_UNSUPPORTED,
                           "in version 1 a vector! holds only integer! or 64-bit float!");
    return IS_COMPACT || IS_V1 ? at : put_word(at, vector->extra);
}

static uint8_t *put_image_fields(uint8_t *at, const redbin_image_node *image)
{
    if (IS_COMPACT)
        return put_number(put_number(at, image->width), image->height);
    return put_word(at, (uint32_t)image->height << 16 | image->width);
}

/* Strings, binaries, vectors and images. */
REDBIN_INLINE void write_packed(writer *w, uint32_t header, const redbin_value *value,
                                redbin_type family)
{
    const redbin_node *node = redbin_node_of(value);
    uint32_t length = node->base.length, unit = node->base.unit, path = visit(w, node);
    if (family == REDBIN_IMAGE)
        header = (header & HEADER_LINE) | type_number(w, REDBIN_IMAGE);
    else if (!IS_COMPACT)
        header |= unit << 8;
    uint8_t *at =
        put_series_header(w->at, header | (path ? HEADER_REFERRAL : 0), redbin_head_of(value));
    if (REDBIN_UNLIKELY(path)) {
        w->at = at;
        write_reference(w, path);
        return;
    }
    if (IS_COMPACT && family == REDBIN_STRING && length >> 29)
        redbin_writer_fail(w, REDBIN_OVER_LIMIT, "a string is too long for the compact form");
    if (family == REDBIN_VECTOR)
        w->at = put_vector_fields(w, at, &node->base);
    else if (family == REDBIN_IMAGE)
        w->at = put_image_fields(at, (const redbin_image_node *)node);
    else
        w->at = put_number(at, IS_COMPACT && family == REDBIN_STRING ? length << 2 | log2_of(unit)
                                                                     : length);
    write_bytes(w, node->bytes, (size_t)length * unit);
}

/* True if the node was written before, and so a referral with no field of its own now is. */
static bool write_if_referral(writer *w, uint32_t header, uint32_t path)
{
    if (path) {
        w->at = put_header(w->at, header | HEADER_REFERRAL);
        write_reference(w, path);
    }
    return path;
}

static void write_bitset(writer *w, uint32_t header, const redbin_node *node)
{
    header |= flag_if(node->base.extra, w->classic ? HEADER_CLASSIC_COMPLEMENT : HEADER_COMPLEMENT);
    if (write_if_referral(w, header, visit(w, node)))
        return;
    if (IS_V1 && node->base.length >> 28)
        redbin_writer_fail(w, REDBIN_OVER_LIMIT, "a bitset! is too long for version 1");
    w->at = put_number(put_header(w->at, header), node->base.length * (IS_V1 ? 8 : 1));
    write_bytes(w, node->bytes, node->base.length);
}

/* Returns whether it opened a frame. */
REDBIN_INLINE bool write_block(writer *w, uint32_t header, const redbin_value *block)
{
    const redbin_node *node = redbin_node_of(block);
    uint32_t path = visit(w, node);
    uint8_t *at =
        put_series_header(w->at, header | (path ? HEADER_REFERRAL : 0), redbin_head_of(block));
    if (REDBIN_UNLIKELY(path)) {
        w->at = at;
        write_reference(w, path);
        return false;
    }
    w->at = put_number(at, node->base.length);
    if (REDBIN_UNLIKELY(block->type == REDBIN_HASH))
        suits_red(w, block);
    open_frame(w, node, node->base.length);
    return true;
}

REDBIN_INLINE void write_map(writer *w, uint32_t header, const redbin_node *node)
{
    uint32_t path = visit(w, node);
    if (path && write_if_referral(w, header, path))
        return;
    w->at = put_number(put_header(w->at, header), node->base.length);
    open_frame(w, node, node->base.length);
}

/* A context! record up to its values. */
static void write_names(writer *w, const redbin_context *context, uint32_t flags)
{
    uint8_t *at = put_header(w->at, RECORD_CONTEXT | (IS_COMPACT ? 0 : flags));
    if (IS_COMPACT)
        *at++ = (uint8_t)(HEADER_KIND(flags) | (flags & HEADER_STACK ? COMPACT_STACK : 0) |
                          (flags & HEADER_SELF ? COMPACT_SELF : 0) |
                          (flags & HEADER_VALUES ? COMPACT_VALUES : 0));
    w->at = put_number(at, context->name_count);
    if (!make_room(w, (size_t)context->name_count * 5))
        return;
    at = w->at;
    for (uint32_t i = 0; i < context->name_count; i++)
        at = put_symbol(w, at, context->names[i]);
    w->at = at;
}

static bool has_values(const redbin_node *object)
{
    for (uint32_t i = 0; i < object->base.length; i++) {
        if (header_of(object->items[i]) != REDBIN_UNSET)
            return true;
    }
    return false;
}

static uint32_t object_flags(const redbin_node *object)
{
    return KIND_OBJECT << 26 | (object->base.flags & CELL_SELF ? HEADER_SELF : 0);
}

static void write_whole_object(writer *w, uint32_t header, const redbin_context *object)
{
    bool has_handlers = object->node.base.flags & CELL_HANDLERS;
    bool filled = has_values(&object->node);
    uint8_t *at =
        put_signed(put_header(w->at, header | flag_if(has_handlers, HEADER_OWNER)), NO_CLASS);
    if (has_handlers && suits_red(w, &object->node.base))
        at = put_signed(put_signed(at, (int32_t)object->handlers[0]), (int32_t)object->handlers[1]);
    w->at = at;
    write_names(w, object, object_flags(&object->node) | (filled ? HEADER_VALUES : 0));
    open_frame(w, &object->node, filled ? object->name_count : 0);
}

static void write_object(writer *w, uint32_t header, const redbin_context *object)
{
    bool has_handlers = object->node.base.flags & CELL_HANDLERS;
    if (!write_if_referral(w, header | (has_handlers && !IS_COMPACT ? HEADER_OWNER : 0),
                           visit(w, &object->node)))
        write_whole_object(w, header, object);
}

static void write_bare_reference(writer *w, uint32_t header, uint32_t path)
{
    w->at = put_header(w->at, (header & HEADER_LINE) | RECORD_REFERENCE);
    write_path(w, path);
}

/* An error! has no referral. Red writes it again, which loses its identity and cannot end a cycle.
 */
static void write_error(writer *w, uint32_t header, const redbin_context *error)
{
    uint32_t path = visit(w, &error->node);
    if (path) {
        write_bare_reference(w, header, path);
        return;
    }
    w->at = put_number(put_header(w->at, header), (uint32_t)error->code);
    /* An integer in the last field, stack, is an address in the process that raised the error. */
    bool drops_stack =
        w->options->for_red && error->node.items[REDBIN_ERROR_FIELDS - 1]->type == REDBIN_INTEGER;
    open_frame(w, &error->node, REDBIN_ERROR_FIELDS - drops_stack);
    if (drops_stack)
        w->top->trailer = &error->node;
}

static bool admit_code(writer *w, const char *what)
{
    return !w->options->refuse_code ||
           redbin_writer_fail(w, REDBIN_HOLDS_CODE, "%s is code, which is not allowed here", what);
}

/* A hint for Red's allocator. Its compact reader wants as many bytes to follow, even of a referral.
 */
static uint32_t size_hint(writer *w, const redbin_value *part)
{
    if (IS_COMPACT && w->options->for_red) {
        const uintptr_t *path = redbin_memo_slot(&w->visits, redbin_node_of(part), 0);
        if (!path || *path || redbin_writer_find_part(w, redbin_node_of(part)))
            return 0;
    }
    return (uint32_t)redbin_length(part);
}

static void write_whole_function(writer *w, uint32_t header, const redbin_context *function)
{
    w->at = put_header(w->at, header);
    for (size_t i = 0; i < 2 && !IS_V1; i++)
        w->at = put_number(w->at, size_hint(w, function->node.items[i]));
    write_names(w, function, KIND_FUNCTION << 26 | HEADER_STACK);
    open_frame(w, &function->node, 2);
    if (IS_V1)
        w->top->trailer = &function->node;
}

static void write_function(writer *w, uint32_t header, const redbin_context *function)
{
    if (admit_code(w, "a function!") && !write_if_referral(w, header, visit(w, &function->node)))
        write_whole_function(w, header, function);
}

static void write_native(writer *w, uint32_t header, const redbin_node *native)
{
    if (!admit_code(w, native->base.type == REDBIN_NATIVE ? "a native!" : "an action!"))
        return;
    w->at = put_number(put_header(w->at, header), native->base.extra);
    write_block(w, REDBIN_BLOCK, native->items[0]);
}

/* What some layouts have after a container's items. */
static void write_trailer(writer *w, const redbin_node *owner)
{
    if (!make_room(w, 0))
        return;
    if (owner->base.type == REDBIN_ERROR) {
        w->at = put_header(w->at, REDBIN_NONE);
        return;
    }
    if (owner->base.type != REDBIN_FUNCTION) {
        w->at = put_word(w->at, owner->base.extra);
        return;
    }
    /* Version 1: the cache of arguments and the owning object's context, both empty. */
    static const uint32_t words[] = {REDBIN_BLOCK, 0, 0, RECORD_CONTEXT | KIND_OBJECT << 26, 0};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        w->at = put_word(w->at, words[i]);
}

static void write_classic_op(writer *w, uint32_t header, const redbin_node *native)
{
    w->at =
        put_word(w->at, header | (native->base.type == REDBIN_NATIVE ? HEADER_CLASSIC_NATIVE : 0));
    if (write_block(w, REDBIN_BLOCK, native->items[0]))
        w->top->trailer = native;
    else
        write_trailer(w, native);
}

static void write_op(writer *w, uint32_t header, const redbin_node *op)
{
    const redbin_node *parent = redbin_node_of(op->items[0]);
    uint32_t type = parent->base.type;
    if (!admit_code(w, "an op!"))
        return;
    if (w->classic && type != REDBIN_FUNCTION) {
        write_classic_op(w, header, parent);
        return;
    }
    w->at = put_header(w->at, header | (IS_COMPACT   ? 0
                                        : w->classic ? HEADER_CLASSIC_BODY
                                                     : type << 16));
    if (type == REDBIN_FUNCTION)
        write_function(w, (header & HEADER_LINE) | type, (const redbin_context *)parent);
    else
        write_native(w, (header & HEADER_LINE) | type, parent);
}

static void write_bound_word(writer *w, uint32_t header, const redbin_bound_word *word)
{
    const redbin_context *context = word->context;
    unsigned type = context->node.base.type;
    if (type == REDBIN_FUNCTION && !admit_code(w, "a word bound to a function!"))
        return;
    uint32_t path = visit(w, &context->node);
    uint8_t *at = put_header(w->at, header | flag_if(true, 0) | (path ? HEADER_REFERRAL : 0));
    w->at = put_signed(put_symbol(w, at, &word->word.base), word->index);
    if (path)
        write_reference(w, path);
    else if (type == REDBIN_OBJECT)
        write_whole_object(w, type, context);
    else if (type == REDBIN_FUNCTION)
        write_whole_function(w, type, context);
    else
        redbin_writer_fail(w, REDBIN_UNSUPPORTED,
                           "a word bound to an error! can be written only after that error!");
}

#endif
