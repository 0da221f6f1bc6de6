#include "codec/text/decimal.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DECIDING_DIGITS = 800, /* later ones can only break a tie */
    EXACT_POWERS = 23
};

static const double powers_of_ten[EXACT_POWERS] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* `digits` has room for an exponent after it. Without a point, strtod minds no locale. */
static double scale_digits(char *digits, size_t count, long exponent)
{
    if (FLT_EVAL_METHOD == 0 && count <= DBL_DIG && labs(exponent) < EXACT_POWERS) {
        double whole = 0;
        for (size_t i = 0; i < count; i++)
            whole = whole * 10 + (digits[i] - '0');
        return exponent < 0 ? whole / powers_of_ten[-exponent] : whole * powers_of_ten[exponent];
    }
    snprintf(digits + count, 24, "e%ld", exponent);
    return strtod(digits, NULL);
}

double redbin_decimal_read(const char *text, size_t size, long exponent)
{
    char digits[DECIDING_DIGITS + 32];
    size_t count = 0;
    bool after_point = false;
    for (size_t i = 0; i < size; i++) {
        after_point |= text[i] == '.';
        if (text[i] < '0' || text[i] > '9')
            continue;
        exponent -= after_point;
        if (count == DECIDING_DIGITS) {
            exponent++;
            if (text[i] != '0')
                digits[count - 1] = '1';
        } else if (count > 0 || text[i] != '0') {
            digits[count++] = text[i];
        }
    }
    return count ? scale_digits(digits, count, exponent) : 0;
}

static decimal decimal_of_integer(uint64_t whole, int exponent)
{
    decimal number = {0};
    for (; whole != 0 && whole % 10 == 0; whole /= 10)
        exponent++;
    for (uint64_t rest = whole; rest != 0; rest /= 10)
        number.count++;
    for (int i = number.count; i-- > 0; whole /= 10)
        number.digits[i] = (char)('0' + whole % 10);
    number.point = number.count ? number.count + exponent : 0;
    return number;
}

/* Rounds to `precision` digits, and then adds `nudge` to the last. */
static decimal round_to(double magnitude, int precision, unsigned nudge)
{
    char text[64];
    snprintf(text, sizeof text, "%.*e", precision - 1, magnitude);
    const char *exponent = strrchr(text, 'e');
    uint64_t whole = 0;
    for (const char *at = text; at < exponent; at++)
        if (*at >= '0' && *at <= '9')
            whole = whole * 10 + (uint64_t)(*at - '0');
    return decimal_of_integer(whole + nudge, (int)strtol(exponent + 1, NULL, 10) - precision + 1);
}

static double value_of(const decimal *number)
{
    return redbin_decimal_read(number->digits, (size_t)number->count,
                               number->point - number->count);
}

/* Most numbers that people store have a few decimals, and need no printf. */
static bool find_short_decimal(double magnitude, decimal *number)
{
    for (int decimals = 0; FLT_EVAL_METHOD == 0 && decimals < 10; decimals++) {
        double scaled = magnitude * powers_of_ten[decimals];
        if (scaled >= powers_of_ten[DBL_DIG])
            return false;
        uint64_t whole = (uint64_t)(scaled + 0.5);
        if ((double)whole / powers_of_ten[decimals] == magnitude) {
            *number = decimal_of_integer(whole, -decimals);
            return true;
        }
    }
    return false;
}

decimal redbin_decimal_of_double(double magnitude)
{
    decimal number;
    if (find_short_decimal(magnitude, &number))
        return number;

    /* A normal double holds DBL_DIG digits, so any shorter answer shows as trailing zeros. */
    for (int precision = magnitude < DBL_MIN ? 1 : DBL_DIG; precision < 17; precision++) {
        number = round_to(magnitude, precision, 0);
        double back = value_of(&number);
        /* A power of two reaches further up than down, so the second nearest may do. */
        if (back < magnitude && precision == 16) {
            number = round_to(magnitude, precision, 1);
            back = value_of(&number);
        }
        if (back == magnitude)
            return number;
    }
    return round_to(magnitude, 17, 0);
}

decimal redbin_decimal_of_float(float magnitude)
{
    for (int precision = magnitude < FLT_MIN ? 1 : FLT_DIG; precision < 9; precision++) {
        decimal number = round_to(magnitude, precision, 0);
        if ((float)value_of(&number) == magnitude)
            return number;
    }
    return round_to(magnitude, 9, 0);
}

size_t redbin_decimal_plain(const decimal *number, char text[DECIMAL_PLAIN_SIZE])
{
    size_t size = 0;
    int first = number->point > 0 ? 0 : number->point - 1;
    for (int i = first; i < number->count || i < number->point; i++) {
        if (i == number->point)
            text[size++] = '.';
        text[size++] = (char)(i >= 0 && i < number->count ? number->digits[i] : '0');
    }
    text[size] = '\0';
    return size;
}

void redbin_decimal_complement(char *digits, size_t count)
{
    while (digits[count - 1] == '0')
        count--;
    for (size_t i = 0; i < count; i++)
        digits[i] = (char)('9' - digits[i] + '0');
    digits[count - 1]++;
}
