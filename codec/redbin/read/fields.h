/*
 * How each form spells a field. This and the headers built on it are the reader's one core, which
 * is compiled three times so that the choice of form costs nothing while reading. The including
 * file defines IS_COMPACT(r), and IS_GENERAL as 1 where version 1 and explaining are wanted.
 */
#ifndef CODEC_REDBIN_READ_FIELDS_H
#define CODEC_REDBIN_READ_FIELDS_H

#include "codec/redbin/read/reader.h"

#define IS_V1(r) (IS_GENERAL && (r)->v1)
#define IS_EXPLAINING(r) (IS_GENERAL && (r)->explainer)
#define TELL(r, ...) (IS_EXPLAINING(r) ? redbin_reader_tell(r, __VA_ARGS__) : (void)0)

static REDBIN_COLD void *cut_short(reader *r)
{
    r->out_of_step |= !r->failed && r->at == r->record;
    return FAIL(r, r->at, REDBIN_MALFORMED, "the payload is cut short");
}

/* NULL if there are not so many. */
REDBIN_INLINE const uint8_t *take_bytes(reader *r, uint64_t size)
{
    if (REDBIN_UNLIKELY(size > bytes_left(r)))
        return null_after(cut_short(r));
    const uint8_t *bytes = r->at;
    REDBIN_ASSUME(bytes);
    r->at += size;
    return bytes;
}

REDBIN_INLINE uint8_t take_byte(reader *r)
{
    const uint8_t *byte = take_bytes(r, 1);
    return byte ? *byte : 0;
}

REDBIN_INLINE uint32_t take_word(reader *r)
{
    const uint8_t *bytes = take_bytes(r, 4);
    return bytes ? redbin_load32(bytes) : 0;
}

static __attribute__((noinline)) uint32_t take_long_varint(reader *r)
{
    uint32_t number = 0;
    const uint8_t *at = r->at;
    for (unsigned shift = 0; at < r->end; shift += 7) {
        uint32_t byte = *at++;
        if (shift == 28 && byte > 0x0F) {
            FAIL(r, r->at, REDBIN_MALFORMED, "a varint has more than 32 bits");
            return 0;
        }
        number |= (byte & 0x7F) << shift;
        if (byte < 0x80) {
            r->at = at;
            return number;
        }
    }
    cut_short(r);
    return 0;
}

REDBIN_INLINE uint32_t take_unsigned(reader *r)
{
    if (!IS_COMPACT(r))
        return take_word(r);
    return r->at < r->end && *r->at < 0x80 ? *r->at++ : take_long_varint(r);
}

REDBIN_INLINE uint32_t take_number(reader *r, const char *name)
{
    uint32_t number = take_unsigned(r);
    TELL(r, "%s: %u", name, number);
    return number;
}

REDBIN_INLINE int32_t take_signed(reader *r, const char *name)
{
    uint32_t bits = take_unsigned(r);
    int32_t number = (int32_t)(IS_COMPACT(r) ? bits >> 1 ^ -(bits & 1) : bits);
    TELL(r, "%s: %d", name, number);
    return number;
}

/* The default form has the high word first. */
REDBIN_INLINE double take_double(reader *r, const char *name)
{
    const uint8_t *bytes = take_bytes(r, 8);
    uint64_t bits = bytes ? redbin_load64(bytes) : 0;
    double number = redbin_bits_double(IS_COMPACT(r) ? bits : swap_words(bits));
    TELL(r, "%s: %.17g", name, number);
    return number;
}

/* A flag that is these bits in the default form, and the modifier in the compact one. */
REDBIN_INLINE bool has_flag(const reader *r, uint32_t header, uint32_t default_bits)
{
    (void)r;
    return header & (IS_COMPACT(r) ? HEADER_MODIFIED : default_bits);
}

REDBIN_INLINE uint32_t take_head(reader *r, uint32_t header)
{
    return has_flag(r, header, UINT32_MAX) ? take_number(r, "head") : 0;
}

/* A global word! of that name, or NULL. */
REDBIN_INLINE const redbin_word *take_symbol(reader *r)
{
    const uint8_t *field = r->at;
    uint32_t index = take_unsigned(r);
    if (REDBIN_UNLIKELY(index >= r->symbol_count))
        return FAIL(r, field, REDBIN_MALFORMED, "symbol %u is not in the table, which has %u",
                    index, r->symbol_count);
    REDBIN_ASSUME(r->symbols);
    TELL(r, "symbol %u: %.80s", index, r->symbols[index].name);
    return &r->symbols[index];
}

/* The same for any use but an issue!, since only that can have an empty name in Red. */
REDBIN_INLINE const redbin_word *take_name(reader *r)
{
    const redbin_word *symbol = take_symbol(r);
    if (REDBIN_UNLIKELY(symbol && symbol->base.length == 0))
        return MALFORMED(r, "a word has an empty name");
    return symbol;
}

/* The target, or NULL. */
static const redbin_value *take_path(reader *r)
{
    uint32_t length = take_number(r, "path length");
    if (length == 0)
        return MALFORMED(r, "a reference has an empty path");
    if (length > MAX_PATH_LENGTH)
        return FAIL(r, r->record, REDBIN_OVER_LIMIT,
                    "a reference path of %u steps is over the limit of %d", length,
                    MAX_PATH_LENGTH);
    const redbin_value *value = redbin_path_start(r);
    for (; value && length > 0; length--) {
        uint32_t offset = take_number(r, "offset");
        value = r->failed ? NULL : redbin_path_step(r, value, offset);
    }
    return value;
}

/* What follows the fields of a referral: a path, which in the default form has a header. */
static const redbin_value *take_reference(reader *r)
{
    if (!IS_COMPACT(r) && HEADER_TYPE(take_word(r)) != RECORD_REFERENCE)
        return MALFORMED(r, "a referral is not followed by a reference");
    TELL(r, "reference");
    return take_path(r);
}

static inline const char *record_name(uint32_t header)
{
    unsigned type = HEADER_TYPE(header);
    const char *name = redbin_type_name((redbin_type)type);
    return type == RECORD_V1_POINT    ? "point!"
           : name                     ? name
           : type == RECORD_CONTEXT   ? "context!"
           : type == RECORD_REFERENCE ? "reference"
                                      : "unknown record";
}

static void tell_header(reader *r, uint32_t header)
{
    if (!r->compact && r->classic)
        header = (header & ~0xFFu) | redbin_type_from_classic(HEADER_TYPE(header));
    bool referral = (header & HEADER_REFERRAL) && HEADER_TYPE(header) != REDBIN_OP;
    redbin_reader_tell(r, "%s%s%s", record_name(header), referral ? ", referral" : "",
                       header & HEADER_LINE ? ", new line" : "");
}

/* A tag and its prefixes, as a header. An integer or logic in the tag is left in the unit. */
static __attribute__((noinline)) uint32_t take_rare_tag(reader *r, uint32_t tag)
{
    uint32_t header = 0;
    for (; tag == TAG_LINE || tag == TAG_REFERRAL || (tag == TAG_SET && r->v1); tag = take_byte(r))
        header |= tag == TAG_LINE ? HEADER_LINE : tag == TAG_SET ? HEADER_SET : HEADER_REFERRAL;
    if (tag < TAG_INTEGER) {
        uint32_t type = (tag & TAG_ESCAPE) == TAG_ESCAPE ? take_unsigned(r) : tag & TAG_ESCAPE;
        if (type >= RECORD_REFERENCE || type == REDBIN_LOGIC) {
            MALFORMED(r, "unknown record type %u", type);
            return 0;
        }
        return header | type | (tag & TAG_MODIFIER ? HEADER_MODIFIED : 0);
    }
    if (header & ~HEADER_LINE)
        MALFORMED(r, "the tag 0x%02X cannot have that prefix", tag);
    else if (tag < TAG_LINE)
        return header | REDBIN_INTEGER | tag << 8;
    else if (tag == TAG_TRUE || tag == TAG_FALSE)
        return header | REDBIN_LOGIC | (uint32_t)(tag == TAG_TRUE) << 8;
    else if (tag == TAG_REFERENCE)
        return header | RECORD_REFERENCE;
    MALFORMED(r, "unknown tag 0x%02X", tag);
    return 0;
}

REDBIN_INLINE uint32_t take_tag(reader *r)
{
    uint32_t tag = take_byte(r), type = tag & TAG_ESCAPE;
    if (tag < TAG_INTEGER && type != TAG_ESCAPE && type != REDBIN_LOGIC)
        return type | (tag & TAG_MODIFIER ? HEADER_MODIFIED : 0);
    return tag >> 6 == TAG_INTEGER >> 6 ? REDBIN_INTEGER | tag << 8 : take_rare_tag(r, tag);
}

REDBIN_INLINE void skip_padding(reader *r)
{
    while (!IS_COMPACT(r) && bytes_left(r) >= 4 && *r->at == RECORD_PADDING) {
        r->at += 4;
        TELL(r, "padding");
    }
}

REDBIN_INLINE uint32_t take_header(reader *r)
{
    r->record = r->at;
    uint32_t header = IS_COMPACT(r) ? take_tag(r) : take_word(r);
    while (!IS_COMPACT(r) && REDBIN_UNLIKELY(HEADER_TYPE(header) == RECORD_PADDING) && !r->failed) {
        TELL(r, "padding");
        r->record = r->at;
        header = take_word(r);
    }
    if (IS_EXPLAINING(r) && r->compact && HEADER_TYPE(header) == REDBIN_INTEGER &&
        HEADER_UNIT(header))
        redbin_reader_tell(r, "integer! %u", HEADER_UNIT(header) - TAG_INTEGER);
    else if (IS_EXPLAINING(r) && r->compact && HEADER_TYPE(header) == REDBIN_LOGIC)
        redbin_reader_tell(r, "logic! %s", HEADER_UNIT(header) ? "true" : "false");
    else if (IS_EXPLAINING(r))
        tell_header(r, header);
    return header;
}

#endif
