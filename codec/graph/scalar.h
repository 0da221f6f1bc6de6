/* How Red packs dates, money and typesets, and which of their values it can hold. */
#ifndef CODEC_GRAPH_SCALAR_H
#define CODEC_GRAPH_SCALAR_H

#include "codec/graph/cell.h"

enum {
    DATE_HAS_TIME = 1 << 16,
    MIN_TUPLE_SIZE = 3
};

/* For the constructors: a cell with a double, and one whose payload starts with these bytes. */
const redbin_value *redbin_new_number(redbin_graph *graph, redbin_type type, uint32_t bits,
                                      double number);
const redbin_value *redbin_new_packed(redbin_graph *graph, redbin_value header,
                                      const uint8_t *payload, size_t size);

/* The days from 1 January 1970 to the date's local day. */
int64_t redbin_days_since_epoch(redbin_date date);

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
