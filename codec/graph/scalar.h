/* How Red packs dates, money and typesets, and which of their values it can hold. */
#ifndef CODEC_GRAPH_SCALAR_H
#define CODEC_GRAPH_SCALAR_H

#include "codec/graph/cell.h"

enum {
    DATE_HAS_TIME = 1 << 16,
    MIN_TUPLE_SIZE = 3
};

/* Each of these returns what is wrong, or NULL. */
const char *redbin_date_fault(uint32_t packed, double time);
const char *redbin_money_fault(const uint8_t *payload);
const char *redbin_vector_fault(unsigned type, unsigned width);

/* The first of these 4-byte units that is no code point, or `count`. */
size_t redbin_first_bad_code_point(const uint8_t *units, size_t count);

/* In a typeset's payload, type n is bit 0x80 >> n % 8 of byte n / 8. */
redbin_typeset redbin_typeset_unpack(const uint8_t *payload);
void redbin_typeset_pack(const redbin_typeset *set, uint8_t *payload);

#endif
