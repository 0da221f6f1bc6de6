/* The writer's main loop, which completes the core that fields.h introduces. */
#ifndef CODEC_REDBIN_WRITE_RECORDS_H
#define CODEC_REDBIN_WRITE_RECORDS_H

#include "codec/redbin/write/containers.h"

#if IS_V1
static void write_v1_record(writer *w, uint32_t header, const redbin_value *value);
#else
#define write_v1_record(w, header, value) (void)0
#endif

/* The records that version 1 lays out in its own way. */
#define V1_TYPES (BINDABLE_TYPES | OBJECT_TYPES | TYPE_BIT(OP))

static __attribute__((noinline)) void write_rare_record(writer *w, uint32_t header,
                                                        const redbin_value *value)
{
    if (!suits_red(w, value))
        return;
    switch (value->type) {
    case REDBIN_DATATYPE:
        w->at = put_number(put_header(w->at, header), type_number(w, value->bits));
        break;
    case REDBIN_TYPESET:
        w->at = put_typeset(w, w->at, header, value);
        break;
    case REDBIN_POINT2D:
    case REDBIN_POINT3D:
        type_number(w, value->type);
        w->at =
            put_payload(put_header(w->at, header), value, value->type == REDBIN_POINT2D ? 8 : 12);
        break;
    case REDBIN_IPV6:
        w->at = put_ipv6(w, w->at, header, value);
        break;
    case REDBIN_BITSET:
        write_bitset(w, header, redbin_node_of(value));
        break;
    case REDBIN_VECTOR:
    case REDBIN_IMAGE:
        write_packed(w, header, value, (redbin_type)value->type);
        break;
    case REDBIN_ERROR:
        write_error(w, header, redbin_context_of(value));
        break;
    case REDBIN_FUNCTION:
        write_function(w, header, redbin_context_of(value));
        break;
    case REDBIN_OP:
        write_op(w, header, redbin_node_of(value));
        break;
    default:
        write_native(w, header, redbin_node_of(value));
    }
}

REDBIN_INLINE void write_word(writer *w, uint32_t header, const redbin_value *word)
{
    if (REDBIN_UNLIKELY(word->flags & CELL_BOUND))
        write_bound_word(w, header, (const redbin_bound_word *)word);
    else if (IS_COMPACT)
        w->at = put_symbol(w, put_header(w->at, header), word);
    else /* Red looks a global word's index up. */
        w->at = put_signed(put_symbol(w, put_word(w->at, header | HEADER_SET), word), -1);
}

REDBIN_INLINE void write_record(writer *w, const redbin_value *value)
{
    uint32_t header = header_of(value);
    if (IS_V1 && redbin_is(value, V1_TYPES)) {
        write_v1_record(w, header, value);
        return;
    }
    switch (value->type) {
    case REDBIN_UNSET:
    case REDBIN_NONE:
        w->at = put_header(w->at, header);
        break;
    case REDBIN_LOGIC:
        w->at = put_logic(w->at, header, value->bits);
        break;
    case REDBIN_INTEGER:
        w->at = put_integer(w->at, header, value->bits);
        break;
    case REDBIN_CHAR:
        w->at = put_number(put_header(w->at, header), value->bits);
        break;
    case REDBIN_FLOAT:
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        w->at = put_float(w->records, w->at, header, redbin_scalar_of(value)->number);
        break;
    case REDBIN_PAIR:
        w->at = put_pair(w->at, header, value);
        break;
    case REDBIN_DATE:
        w->at = put_date(w->at, header, value);
        break;
    case REDBIN_MONEY:
        w->at = put_money(w, w->at, header, value);
        break;
    case REDBIN_TUPLE:
        w->at = put_tuple(w->at, header, value);
        break;
    case REDBIN_WORD:
    case REDBIN_SET_WORD:
    case REDBIN_LIT_WORD:
    case REDBIN_GET_WORD:
    case REDBIN_REFINEMENT:
        write_word(w, header, value);
        break;
    case REDBIN_ISSUE:
        w->at = put_symbol(w, put_header(w->at, header), value);
        break;
    case REDBIN_STRING:
    case REDBIN_FILE:
    case REDBIN_URL:
    case REDBIN_TAG:
    case REDBIN_EMAIL:
    case REDBIN_REF:
        write_packed(w, header, value, REDBIN_STRING);
        break;
    case REDBIN_BINARY:
        write_packed(w, header, value, REDBIN_BINARY);
        break;
    case REDBIN_BLOCK:
    case REDBIN_PAREN:
    case REDBIN_HASH:
    case REDBIN_PATH:
    case REDBIN_LIT_PATH:
    case REDBIN_SET_PATH:
    case REDBIN_GET_PATH:
        write_block(w, header, value);
        break;
    case REDBIN_MAP:
        write_map(w, header, redbin_node_of(value));
        break;
    case REDBIN_OBJECT:
        write_object(w, header, redbin_context_of(value));
        break;
    default:
        write_rare_record(w, header, value);
    }
}

/* Writes what the bottom frame holds, and all within it. */
static void drain_frames(writer *w)
{
    while (!w->failed) {
        write_frame *frame = w->top;
        if (frame->next != frame->end) {
            if (make_room(w, 0))
                write_record(w, *frame->next++);
        } else if (w->frames.count > 1) {
            if (frame->trailer)
                write_trailer(w, frame->trailer);
            w->frames.count--;
            w->top--;
        } else {
            return;
        }
    }
}

static inline bool write_one_root(const redbin_value *value, const redbin_write_options *options,
                                  redbin_buffer *out, redbin_error *error)
{
    writer w;
    if (redbin_writer_start(&w, value, options, out, error)) {
        *w.top = (write_frame){.next = &value, .end = &value + 1, .origin = &value};
        drain_frames(&w);
    }
    return redbin_writer_finish(&w, 1);
}

#endif
