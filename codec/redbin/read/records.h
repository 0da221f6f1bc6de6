/* The reader's main loop, which completes the core that fields.h introduces. */
#ifndef CODEC_REDBIN_READ_RECORDS_H
#define CODEC_REDBIN_READ_RECORDS_H

#include "codec/redbin/read/contexts.h"
#include "codec/redbin/read/header.h"
#include "codec/redbin/read/plain.h"
#include "codec/redbin/read/scalars.h"

#if IS_GENERAL
static const redbin_value *read_v1_record(reader *r, uint32_t header);
#else
#define read_v1_record(r, header) NULL
#endif

/* An image! of clear pixels would also pass for a point2D! followed by padding. */
static bool could_be_image(const reader *r)
{
    if (bytes_left(r) < 12)
        return false;
    uint32_t size = redbin_load32(r->at + 4), pixels = (size >> 16) * (size & UINT16_MAX);
    return pixels && pixels <= (bytes_left(r) - 8) / 4 && redbin_load32(r->at) <= pixels;
}

/* Records 51 to 54, whose meaning has changed. */
static const redbin_value *read_by_dialect(reader *r, uint32_t header)
{
    unsigned type = HEADER_TYPE(header);
    r->doubts_dialect |= !IS_COMPACT(r) && type <= RECORD_CLASSIC_IPV6;
    r->looks_classic |= !IS_COMPACT(r) && type == RECORD_CLASSIC_IMAGE && could_be_image(r);
    if (r->classic)
        type = redbin_type_from_classic(type);
    else if (type == RECORD_IO_IPV6 && HEADER_UNIT(header) == IPV6_UNIT)
        type = REDBIN_IPV6;
    else if (type == RECORD_IO_IMAGE && !IS_COMPACT(r))
        type = REDBIN_IMAGE;
    if (type == REDBIN_IMAGE)
        return read_packed(r, (header & ~0xFFu) | REDBIN_IMAGE, take_image);
    if (type == REDBIN_IPV6)
        return read_ipv6(r, header);
    if (redbin_type_in(type, POINT_TYPES) && !r->classic && !(header & ~HEADER_LINE & ~0xFFu))
        return read_point(r, header);
    return MALFORMED(r, "record type %u does not fit the dialect", HEADER_TYPE(header));
}

static __attribute__((noinline)) const redbin_value *read_rare_record(reader *r, uint32_t header)
{
    switch (HEADER_TYPE(header)) {
    case REDBIN_DATATYPE:
        return read_datatype(r, header);
    case REDBIN_TYPESET:
        return read_typeset(r, header);
    case REDBIN_BITSET:
        return read_bitset(r, header);
    case REDBIN_VECTOR:
        return read_packed(r, header, take_vector);
    case REDBIN_POINT2D:
    case REDBIN_POINT3D:
    case REDBIN_IMAGE:
    case RECORD_IO_IMAGE:
        return read_by_dialect(r, header);
    case REDBIN_ERROR:
        return read_error(r, header);
    case REDBIN_FUNCTION:
        return read_function(r, header);
    case REDBIN_NATIVE:
    case REDBIN_ACTION:
        return read_native(r, header);
    case REDBIN_OP:
        return read_op(r, header);
    case RECORD_REFERENCE:
        return redbin_refer_bare(r, header, take_path(r));
    case RECORD_CONTEXT:
        return MALFORMED(r, "a context! stands outside any object! or function!");
    case REDBIN_ROUTINE:
    case REDBIN_HANDLE:
    case REDBIN_PORT:
        return MALFORMED(r, "Redbin has no record for a %s", record_name(header));
    default:
        return MALFORMED(r, "unknown record type %u", HEADER_TYPE(header));
    }
}

/* The records that version 1 lays out in its own way. */
#define V1_RECORDS \
    (BINDABLE_TYPES | OBJECT_TYPES | TYPE_BIT(OP) | 1u << RECORD_CONTEXT | 1u << RECORD_V1_POINT)

REDBIN_INLINE const redbin_value *read_record(reader *r, uint32_t header)
{
    if (IS_V1(r) && redbin_type_in(HEADER_TYPE(header), V1_RECORDS))
        return read_v1_record(r, header);
    switch (HEADER_TYPE(header)) {
    case REDBIN_UNSET:
        return &redbin_constants[CONSTANT_UNSET][header >> 31];
    case REDBIN_NONE:
        return &redbin_constants[CONSTANT_NONE][header >> 31];
    case REDBIN_LOGIC:
        return read_logic(r, header);
    case REDBIN_INTEGER:
        return read_integer(r, header);
    case REDBIN_FLOAT:
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        return read_float(r, header);
    case REDBIN_CHAR:
        return read_char(r, header);
    case REDBIN_PAIR:
        return read_pair(r, header);
    case REDBIN_DATE:
        return read_date(r, header);
    case REDBIN_MONEY:
        return read_money(r, header);
    case REDBIN_TUPLE:
        return read_tuple(r, header);
    case REDBIN_WORD:
    case REDBIN_SET_WORD:
    case REDBIN_LIT_WORD:
    case REDBIN_GET_WORD:
    case REDBIN_REFINEMENT:
        return read_word(r, header);
    case REDBIN_ISSUE:
        return global_word(r, header, take_symbol(r));
    case REDBIN_STRING:
    case REDBIN_FILE:
    case REDBIN_URL:
    case REDBIN_TAG:
    case REDBIN_EMAIL:
    case REDBIN_REF:
        return read_packed(r, header, take_string);
    case REDBIN_BINARY:
        return read_packed(r, header, take_binary);
    case REDBIN_BLOCK:
    case REDBIN_PAREN:
    case REDBIN_HASH:
    case REDBIN_PATH:
    case REDBIN_LIT_PATH:
    case REDBIN_SET_PATH:
    case REDBIN_GET_PATH:
        return read_block(r, header);
    case REDBIN_MAP:
        return read_map(r, header);
    case REDBIN_OBJECT:
        return read_object(r, header);
    default:
        return read_rare_record(r, header);
    }
}

static void end_frame(reader *r, const read_frame *frame)
{
    r->record = frame->record;
    if (frame->ending == END_MAP)
        redbin_check_map(r, frame->node);
    else if (frame->ending == END_FUNCTION)
        redbin_check_function(r, (redbin_context *)frame->node);
    else
        take_native_id(r, frame->node);
}

/* Fills slots for as long as the records are plain and hold no others. Returns the next slot. */
REDBIN_INLINE const redbin_value **fill_plainly(reader *r, const redbin_value **slot,
                                                const redbin_value **end)
{
    if (IS_GENERAL || IS_COMPACT(r) || bytes_left(r) > REDBIN_MAX_LENGTH)
        return slot;
    plain_reader ahead = {.at = r->at,
                          .end = r->end,
                          .free = r->graph->free,
                          .limit = r->graph->end,
                          .symbols = r->symbols,
                          .symbol_count = r->symbol_count,
                          .borrow = r->borrow};
    const uint8_t *at = ahead.at;
    uint8_t *free = ahead.free;
    for (const redbin_value *value; slot != end && (value = plain_record(&ahead, NULL));
         *slot++ = value) {
        at = ahead.at;
        free = ahead.free;
    }
    r->at = at;
    r->graph->free = free;
    return slot;
}

/* Reads until the frame is full, another opens above it, or reading fails. */
REDBIN_INLINE void fill_frame(reader *r, read_frame *frame)
{
    const redbin_value **slot = frame->next, **end = frame->end;
    size_t depth = r->frames.count;
    do {
        if ((slot = fill_plainly(r, slot, end)) == end) {
            frame->next = end;
            return;
        }
        frame->next = slot + 1;
        *slot = read_record(r, take_header(r));
    } while (*slot++ && slot != end && r->frames.count == depth);
}

/* Reads until the bottom frame is full. */
static void fill_frames(reader *r)
{
    while (!r->failed) {
        read_frame *frame = r->top;
        if (frame->next != frame->end) {
            fill_frame(r, frame);
        } else if (r->frames.count > 1) {
            if (frame->ending != END_NOTHING)
                end_frame(r, frame);
            r->frames.count--;
            r->top--;
        } else {
            return;
        }
    }
}

/* Opens the bottom frame. Several roots make a block, which counts as a level. */
REDBIN_INLINE bool open_roots(reader *r, uint32_t count)
{
    if (count != 1 && r->first_items) {
        count = r->first_items < count ? (uint32_t)r->first_items : count;
        r->first_items = 0;
    }
    r->max_frames -= count != 1;
    if (r->failed || count > bytes_left(r) + IS_V1(r))
        return MALFORMED(r, "%u roots are more than the payload can hold", count);
    bool is_lone = count == 1 && !IS_V1(r);
    redbin_node *roots =
        is_lone ? &r->lone.list
                : reader_take(r, sizeof *roots + (uint64_t)count * sizeof(redbin_value *));
    if (!roots)
        return false;
    *roots = (redbin_node){{.type = REDBIN_BLOCK, .length = count},
                           .items = is_lone ? &r->lone.root : (const redbin_value **)(roots + 1)};
    r->roots = roots;
    r->top = r->frames.items;
    r->frames.count = 1;
    *r->top = (read_frame){.next = roots->items, .end = roots->items + count, .node = roots};
    return true;
}

REDBIN_INLINE const redbin_value *read_roots(reader *r)
{
    uint32_t count = read_header(r);
    if (!open_roots(r, count))
        return NULL;
    fill_frames(r);
    if (r->at != r->end && !r->options->first_items) {
        skip_padding(r);
        if (r->at != r->end)
            FAIL(r, r->at, REDBIN_MALFORMED, "more records follow the last root");
    }
    return r->failed ? NULL : count == 1 ? r->roots->items[0] : &r->roots->base;
}

#endif
