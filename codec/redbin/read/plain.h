/*
 * Reading the common records of the default form with all the state in registers.
 *
 * It takes only what is evidently valid, and never says what is wrong. Whatever it declines goes to
 * the reader's core, which defines the format. After a decline the reader's state is of no use.
 */
#ifndef CODEC_REDBIN_READ_PLAIN_H
#define CODEC_REDBIN_READ_PLAIN_H

#include "codec/base/utf8.h"
#include "codec/graph/currency.h"
#include "codec/graph/scalar.h"
#include "codec/redbin/read/reader.h"

/* Its address goes only to inline functions, so it lives in registers. */
typedef struct plain_reader {
    const uint8_t *at, *end;
    uint8_t *free, *limit;
    const redbin_word *symbols;
    uint32_t symbol_count;
    bool borrow;
} plain_reader;

REDBIN_INLINE bool has_bytes(const plain_reader *r, uint64_t size)
{
    return size <= (size_t)(r->end - r->at);
}

REDBIN_INLINE uint32_t field(const plain_reader *r, size_t index)
{
    return redbin_load32(r->at + index * 4);
}

/* Passes a record, and returns memory for its cell; or NULL if either is not there. */
REDBIN_INLINE void *take_record(plain_reader *r, uint64_t record_size, uint64_t cell_size)
{
    cell_size = redbin_arena_rounded(cell_size);
    if (REDBIN_UNLIKELY(!has_bytes(r, record_size) || cell_size > (size_t)(r->limit - r->free)))
        return NULL;
    void *cell = r->free;
    REDBIN_ASSUME(cell);
    r->at += record_size;
    r->free += cell_size;
    return cell;
}

REDBIN_INLINE const redbin_value *plain_constant(plain_reader *r, uint32_t header,
                                                 unsigned constant)
{
    r->at += 4;
    return &redbin_constants[constant][header >> 31];
}

REDBIN_INLINE const redbin_value *plain_logic(plain_reader *r, uint32_t header)
{
    if (!has_bytes(r, 8))
        return NULL;
    r->at += 4;
    return plain_constant(r, header, field(r, 0) ? CONSTANT_TRUE : CONSTANT_FALSE);
}

REDBIN_INLINE const redbin_value *plain_bits(plain_reader *r, uint32_t header, uint32_t most)
{
    redbin_value *cell = take_record(r, 8, sizeof *cell);
    if (!cell)
        return NULL;
    *cell = cell_for(header, 0, redbin_load32(r->at - 4));
    return cell->bits <= most ? cell : NULL;
}

REDBIN_INLINE double double_at(const uint8_t *bytes)
{
    return redbin_bits_double(swap_words(redbin_load64(bytes)));
}

REDBIN_INLINE const redbin_value *plain_float(plain_reader *r, uint32_t header)
{
    redbin_scalar *cell = take_record(r, 12, sizeof *cell);
    if (cell)
        *cell = (redbin_scalar){cell_for(header, 0, 0), .number = double_at(r->at - 8)};
    return (redbin_value *)cell;
}

REDBIN_INLINE const redbin_value *plain_padded_float(plain_reader *r)
{
    r->at += 4;
    return has_bytes(r, 4) && redbin_type_in(*r->at, FLOAT_TYPES) ? plain_float(r, field(r, 0))
                                                                  : NULL;
}

REDBIN_INLINE const redbin_value *plain_pair(plain_reader *r, uint32_t header)
{
    redbin_scalar *cell = take_record(r, 12, sizeof *cell);
    if (!cell)
        return NULL;
    *cell = (redbin_scalar){cell_for(header, 0, 0), .number_bits = 0};
    memcpy(redbin_payload_of(&cell->base), r->at - 8, 8);
    return &cell->base;
}

REDBIN_INLINE const redbin_value *plain_date(plain_reader *r, uint32_t header)
{
    redbin_scalar *cell = take_record(r, 16, sizeof *cell);
    if (!cell)
        return NULL;
    uint32_t packed = redbin_load32(r->at - 12);
    double time = double_at(r->at - 8);
    *cell =
        (redbin_scalar){cell_for(header, 0, packed), .number = packed & DATE_HAS_TIME ? time : 0};
    return redbin_date_fault(packed, time) ? NULL : &cell->base;
}

/* A money! or tuple!, whose cell holds the record's own bytes. */
REDBIN_INLINE redbin_value *plain_payload(plain_reader *r, uint32_t header)
{
    redbin_value *cell = take_record(r, 4 + REDBIN_PAYLOAD_SIZE, sizeof(redbin_scalar));
    if (!cell)
        return NULL;
    *cell = cell_for(header, 0, 0);
    memcpy(redbin_payload_of(cell), r->at - REDBIN_PAYLOAD_SIZE, REDBIN_PAYLOAD_SIZE);
    return cell;
}

REDBIN_INLINE const redbin_value *plain_money(plain_reader *r, uint32_t header)
{
    redbin_value *money = header & HEADER_CLASSIC_SIGN ? NULL : plain_payload(r, header);
    if (!money)
        return NULL;
    money->extra = (header & HEADER_SIGN) != 0;
    const uint8_t *payload = r->at - REDBIN_PAYLOAD_SIZE;
    return *payload > STANDARD_CURRENCIES || redbin_money_fault(payload) ? NULL : money;
}

REDBIN_INLINE const redbin_value *plain_tuple(plain_reader *r, uint32_t header, unsigned size)
{
    redbin_value *tuple =
        size >= MIN_TUPLE_SIZE && size <= REDBIN_PAYLOAD_SIZE ? plain_payload(r, header) : NULL;
    if (tuple)
        tuple->unit = (uint8_t)size;
    return tuple;
}

REDBIN_INLINE const redbin_value *plain_symbol(plain_reader *r, uint32_t header, size_t record_size)
{
    if (!has_bytes(r, record_size) || field(r, 1) >= r->symbol_count)
        return NULL;
    const redbin_word *symbol = &r->symbols[field(r, 1)];
    if (symbol->base.length == 0)
        return NULL;
    r->at += record_size;
    if (is_plain_word(header))
        return &symbol->base;
    redbin_word *word = take_record(r, 0, sizeof *word);
    if (word)
        *word = (redbin_word){cell_for(header, 0, symbol->base.length), symbol->name};
    return (redbin_value *)word;
}

/* Whether a series has its own content, from the head, and its length is there to be read. */
REDBIN_INLINE bool is_whole_series(const plain_reader *r, uint32_t header)
{
    return has_bytes(r, 12) && !((header & HEADER_REFERRAL) | field(r, 1));
}

REDBIN_INLINE const redbin_value *plain_packed(plain_reader *r, uint32_t header, unsigned unit)
{
    if (!is_whole_series(r, header))
        return NULL;
    uint32_t length = field(r, 2);
    uint64_t size = (uint64_t)length * unit;
    const uint8_t *bytes = r->at + 12;
    redbin_node *node =
        take_record(r, 12 + ((size + 3) & ~(uint64_t)3), sizeof *node + (r->borrow ? 0 : size));
    if (!node)
        return NULL;
    node->base = cell_for(header, CELL_PLACED, length);
    node->base.unit = (uint8_t)unit;
    node->bytes = r->borrow ? bytes : memcpy(node + 1, bytes, (size_t)size);
    return &node->base;
}

/* `count` is the record's last field. The items are still to be read. */
REDBIN_INLINE redbin_node *plain_container(plain_reader *r, uint32_t header, size_t record_size)
{
    uint32_t count = redbin_load32(r->at + record_size - 4);
    redbin_node *node =
        take_record(r, record_size, sizeof *node + (uint64_t)count * sizeof(void *));
    if (node)
        *node = (redbin_node){cell_for(header, CELL_PLACED, count),
                              .items = (const redbin_value **)(node + 1)};
    return node;
}

/* A container is also put in `opened`; if that is NULL, it is declined. */
REDBIN_INLINE const redbin_value *plain_record(plain_reader *r, redbin_node **opened)
{
    if (!has_bytes(r, 4))
        return NULL;
    uint32_t header = field(r, 0), unit = HEADER_UNIT(header);
    switch (HEADER_TYPE(header)) {
    case REDBIN_UNSET:
        return plain_constant(r, header, CONSTANT_UNSET);
    case REDBIN_NONE:
        return plain_constant(r, header, CONSTANT_NONE);
    case REDBIN_LOGIC:
        return plain_logic(r, header);
    case REDBIN_INTEGER:
        return plain_bits(r, header, UINT32_MAX);
    case REDBIN_CHAR:
        return plain_bits(r, header, REDBIN_MAX_CODE_POINT);
    case RECORD_PADDING:
        return plain_padded_float(r);
    case REDBIN_FLOAT:
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        return plain_float(r, header);
    case REDBIN_PAIR:
        return plain_pair(r, header);
    case REDBIN_DATE:
        return plain_date(r, header);
    case REDBIN_MONEY:
        return plain_money(r, header);
    case REDBIN_TUPLE:
        return plain_tuple(r, header, unit);
    case REDBIN_WORD:
    case REDBIN_SET_WORD:
    case REDBIN_LIT_WORD:
    case REDBIN_GET_WORD:
    case REDBIN_REFINEMENT:
        return is_global(header) ? plain_symbol(r, header, 12) : NULL;
    case REDBIN_ISSUE:
        return plain_symbol(r, header, 8);
    case REDBIN_STRING:
    case REDBIN_FILE:
    case REDBIN_URL:
    case REDBIN_TAG:
    case REDBIN_EMAIL:
    case REDBIN_REF:
        return unit == 1 || unit == 2 ? plain_packed(r, header, unit) : NULL;
    case REDBIN_BINARY:
        return unit <= 1 ? plain_packed(r, header, 1) : NULL;
    case REDBIN_BLOCK:
    case REDBIN_PAREN:
    case REDBIN_PATH:
    case REDBIN_LIT_PATH:
        if (!opened || !is_whole_series(r, header))
            return NULL;
        return (redbin_value *)(*opened = plain_container(r, header, 12));
    case REDBIN_MAP:
        if (!opened || !has_bytes(r, 8) || (header & HEADER_REFERRAL) || field(r, 1) % 2)
            return NULL;
        return (redbin_value *)(*opened = plain_container(r, header, 8));
    default:
        return NULL;
    }
}

#endif
