/* Numbers that Red lacks: integers of any size, and floats of 16 and 32 bits. */
#ifndef CODEC_MAPPING_NUMBER_H
#define CODEC_MAPPING_NUMBER_H

#include <redbin/api.h>

/*
 * An integer is big-endian two's complement, and no bytes are zero. Conversion to and from decimal
 * takes quadratic time, so it stops at this size.
 */
enum {
    DECIMAL_MAX_BYTES = 256,
    DECIMAL_MAX_DIGITS = 617
};

typedef struct decimal_text {
    char text[DECIMAL_MAX_DIGITS + 2]; /* NUL-ended */
} decimal_text;

typedef struct big_integer {
    uint8_t bytes[DECIMAL_MAX_BYTES + 8];
    size_t size; /* the shortest */
} big_integer;

/* Of 0 to 8 bytes. */
uint64_t redbin_load_big_endian(const uint8_t *bytes, size_t size);
void redbin_store_big_endian(uint8_t *bytes, size_t size, uint64_t number);
int64_t redbin_integer_load(const uint8_t *bytes, size_t size);

/* How many leading bytes an integer can do without. */
size_t redbin_integer_padding(const uint8_t *bytes, size_t size);
/* Of at most DECIMAL_MAX_BYTES. */
void redbin_integer_to_decimal(const uint8_t *bytes, size_t size, decimal_text *out);
/* Of an optional minus sign and at most DECIMAL_MAX_DIGITS digits. */
void redbin_integer_from_decimal(const decimal_text *decimal, big_integer *out);

/* The IEEE 754 number of 2, 4 or 8 bytes with these bits. A NaN keeps its payload. */
double redbin_float_widen(uint64_t bits, size_t size);
/* The reverse; false unless widening gives every bit back. */
bool redbin_float_narrow(double number, size_t size, uint64_t *bits);

#endif
