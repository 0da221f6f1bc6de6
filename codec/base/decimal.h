/* Exact conversions between floats and decimal digits, whatever the locale. */
#ifndef CODEC_BASE_DECIMAL_H
#define CODEC_BASE_DECIMAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    /* Room for any finite double without an exponent, and for padding after it. */
    DECIMAL_PLAIN_SIZE = 384,
    DECIMAL_WHOLE_SIZE = 24,
    DECIMAL_SPELLING_SIZE = 48,

    /*
     * Red rounds twice when it reads the time of a date!, so no literal gives some values. One with
     * this many decimals is rounded once, and Red lands within a bit of it.
     */
    EXACT_SECOND_DECIMALS = 10
};

/* The magnitude 0.DIGITS * 10^point. Zero has no digits. */
typedef struct decimal {
    char digits[DECIMAL_WHOLE_SIZE];
    int count, point;
} decimal;

/* The fewest digits that read back as this finite magnitude. */
decimal redbin_decimal_of_double(double magnitude);
decimal redbin_decimal_of_float(float magnitude);

/* Writes it as 120 or 0.012, with a NUL, and returns the length. */
size_t redbin_decimal_plain(const decimal *number, char text[DECIMAL_PLAIN_SIZE]);

/* As a float of Red text and of JSON: 120.0, 0.012 or 1.2e30; if `terse`, 120. No NUL ends it. */
size_t redbin_decimal_spell(const decimal *number, bool terse, char text[DECIMAL_SPELLING_SIZE]);
/* Likewise a whole number. */
size_t redbin_spell_whole(uint64_t number, char text[DECIMAL_WHOLE_SIZE]);

/* The double nearest to the digits in `text` times 10^exponent. It takes a point, and skips '. */
double redbin_decimal_read(const char *text, size_t size, long exponent);

/*
 * Red 0.6.6 reads 0.9% as 0.9 / 100, which is a bit off the 0.009 that current Red reads. This
 * gives the latter for both, and so the number by which a percent! is printed and compared.
 */
double redbin_percent_typed(double fraction);

/* Turns the digits after a point into those of one minus that fraction, which must not be 0. */
void redbin_decimal_complement(char *digits, size_t count);

#endif
