/*
 * How each form spells a field. This and the headers built on it are the writer's one core, which
 * is compiled once for each form. The including file defines IS_COMPACT and IS_V1.
 *
 * Each function takes the place to write at and returns the next; the caller has made room.
 */
#ifndef CODEC_REDBIN_WRITE_FIELDS_H
#define CODEC_REDBIN_WRITE_FIELDS_H

#include "codec/redbin/write/writer.h"

REDBIN_INLINE uint8_t *put_word(uint8_t *at, uint32_t word)
{
    redbin_store32(at, word);
    return at + 4;
}

REDBIN_INLINE uint8_t *put_number(uint8_t *at, uint32_t number)
{
    return IS_COMPACT ? put_varint(at, number) : put_word(at, number);
}

REDBIN_INLINE uint8_t *put_signed(uint8_t *at, int32_t number)
{
    uint32_t bits = (uint32_t)number;
    return put_number(at, IS_COMPACT ? bits << 1 ^ -(bits >> 31) : bits);
}

/* The default form has the high word first. */
REDBIN_INLINE uint8_t *put_double(uint8_t *at, double number)
{
    uint64_t bits = redbin_double_bits(number);
    redbin_store64(at, IS_COMPACT ? bits : swap_words(bits));
    return at + 8;
}

REDBIN_INLINE uint32_t header_of(const redbin_value *value)
{
    return value->type | (uint32_t)(value->flags & CELL_LINE) << 31;
}

/* A flag that is these bits in the default form, and the modifier in the compact one. */
REDBIN_INLINE uint32_t flag_if(bool condition, uint32_t default_bits)
{
    return !condition ? 0 : IS_COMPACT ? HEADER_MODIFIED : default_bits;
}

REDBIN_INLINE uint8_t *put_tag(uint8_t *at, uint32_t header, unsigned tag)
{
    if (header & HEADER_LINE)
        *at++ = TAG_LINE;
    if (header & HEADER_REFERRAL)
        *at++ = TAG_REFERRAL;
    *at = (uint8_t)tag;
    return at + 1;
}

REDBIN_INLINE uint8_t *put_header(uint8_t *at, uint32_t header)
{
    if (!IS_COMPACT)
        return put_word(at, header);
    return put_tag(at, header, HEADER_TYPE(header) | (header & HEADER_MODIFIED ? TAG_MODIFIER : 0));
}

REDBIN_INLINE uint8_t *put_series_header(uint8_t *at, uint32_t header, uint32_t head)
{
    at = put_header(at, header | flag_if(head, 0));
    return IS_COMPACT && !head ? at : put_number(at, head);
}

REDBIN_INLINE uint8_t *put_symbol(writer *w, uint8_t *at, const redbin_value *word)
{
    uint32_t number = symbol_number(&w->symbols, word);
    if (REDBIN_UNLIKELY(number == NO_SYMBOL))
        redbin_writer_no_memory(w);
    return put_number(at, number);
}

/* The rest write at the writer's own place, and make the room that they need. */

REDBIN_INLINE void write_bytes(writer *w, const uint8_t *bytes, size_t size)
{
    enum {
        LARGE = 4096
    };
    if (!(size < LARGE ? make_room(w, size) : redbin_writer_settle(w, size)))
        return;
    uint8_t *at = w->at;
    if (!IS_COMPACT)
        put_word(at + (size & ~(size_t)3), 0);
    w->at = at + (IS_COMPACT ? size : (size + 3) & ~(size_t)3);
    if (size >= REDBIN_LEAST_GAP && w->options->gap && w->left_out.size == 0)
        w->left_out = (redbin_gap){(size_t)(at - w->records), bytes, size};
    else
        memcpy(at, bytes, size);
}

static void write_path(writer *w, uint32_t path)
{
    uint32_t first_offsets[32];
    redbin_stack offsets = REDBIN_STACK_ON(first_offsets);
    if (redbin_writer_trace(w, path, &offsets) && make_room(w, offsets.count * 5)) {
        uint8_t *at = put_number(w->at, (uint32_t)offsets.count);
        for (const uint32_t *offset; (offset = redbin_stack_pop(&offsets));)
            at = put_number(at, *offset);
        w->at = at;
    }
    redbin_stack_free(&offsets);
}

/* What follows the fields of a referral. */
static void write_reference(writer *w, uint32_t path)
{
    if (!IS_COMPACT)
        w->at = put_word(w->at, RECORD_REFERENCE);
    write_path(w, path);
}

#endif
