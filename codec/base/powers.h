/*
 * The two conversions between doubles and decimal digits that must be fast. Both multiply by a
 * power of ten of 128 bits. The table of those is computed once, by whichever thread is first.
 */
#ifndef CODEC_BASE_POWERS_H
#define CODEC_BASE_POWERS_H

#include <stdbool.h>
#include <stdint.h>

/* digits * 10^exponent */
typedef struct scaled_digits {
    uint64_t digits;
    int exponent;
} scaled_digits;

/* The nearest double. False if it is subnormal, infinite, or too near a tie to tell. */
bool redbin_nearest_double(scaled_digits number, double *nearest);
/* The nearest of the shortest numbers that read back as this one, which is finite and above 0. */
scaled_digits redbin_shortest_digits(double magnitude);

#endif
