#include "codec/base/decimal.h"

#include "codec/base/bytes.h"
#include "codec/base/powers.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DECIDING_DIGITS = 800, /* later ones can only break a tie */
    SAFE_DIGITS = 19,      /* so many fit 64 bits */
    HUGE_EXPONENT = 1000,
    /* Beyond these places of the point, a float has an exponent. */
    LOWEST_POINT = -6,
    HIGHEST_POINT = 17
};

/* `digits` has room for an exponent after it. Without a point, strtod minds no locale. */
static double scale_digits(char *digits, size_t count, long exponent)
{
    if (count <= SAFE_DIGITS && labs(exponent) < HUGE_EXPONENT) {
        uint64_t whole = 0;
        for (size_t i = 0; i < count; i++)
            whole = whole * 10 + (uint64_t)(digits[i] - '0');
        double nearest;
        if (redbin_nearest_double((scaled_digits){whole, (int)exponent}, &nearest))
            return nearest;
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

/* The digits of a number below 10^8, one to a byte and the first lowest, all divided at once. */
static uint64_t eight_digits(uint64_t number)
{
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t hundreds = fours * 10486 >> 20 & 0x0000007F0000007Fu;
    uint64_t twos = hundreds | (fours - hundreds * 100) << 16;
    uint64_t tens = twos * 103 >> 10 & 0x000F000F000F000Fu;
    return tens | (twos - tens * 10) << 8;
}

/* Writes 8 bytes, and returns how many of them count. */
REDBIN_INLINE size_t spell_group(uint64_t number, bool is_first, char *text)
{
    uint64_t digits = eight_digits(number);
    size_t zeros = is_first ? (size_t)__builtin_ctzll(digits | (uint64_t)1 << 56) / 8 : 0;
    redbin_store64((uint8_t *)text, (digits | 0x3030303030303030u) >> 8 * zeros);
    return 8 - zeros;
}

size_t redbin_spell_whole(uint64_t number, char text[DECIMAL_WHOLE_SIZE])
{
    const uint64_t group = 100000000;
    if (number < group)
        return spell_group(number, true, text);
    uint64_t upper = number / group;
    size_t size = upper < group ? 0 : spell_group(upper / group, true, text);
    size += spell_group(upper % group, size == 0, text + size);
    return size + spell_group(number % group, false, text + size);
}

static decimal decimal_of_integer(uint64_t whole, int exponent)
{
    decimal number = {0};
    if (whole == 0)
        return number;
    for (; whole % 10000 == 0; whole /= 10000)
        exponent += 4;
    number.count = (int)redbin_spell_whole(whole, number.digits);
    number.point = number.count + exponent;
    while (number.digits[number.count - 1] == '0')
        number.count--;
    return number;
}

static decimal round_to(double magnitude, int precision)
{
    char text[64];
    snprintf(text, sizeof text, "%.*e", precision - 1, magnitude);
    const char *exponent = strrchr(text, 'e');
    uint64_t whole = 0;
    for (const char *at = text; at < exponent; at++)
        if (*at >= '0' && *at <= '9')
            whole = whole * 10 + (uint64_t)(*at - '0');
    return decimal_of_integer(whole, (int)strtol(exponent + 1, NULL, 10) - precision + 1);
}

static double value_of(const decimal *number)
{
    return redbin_decimal_read(number->digits, (size_t)number->count,
                               number->point - number->count);
}

decimal redbin_decimal_of_double(double magnitude)
{
    scaled_digits shortest =
        magnitude == 0 ? (scaled_digits){0} : redbin_shortest_digits(magnitude);
    return decimal_of_integer(shortest.digits, shortest.exponent);
}

decimal redbin_decimal_of_float(float magnitude)
{
    for (int precision = magnitude < FLT_MIN ? 1 : FLT_DIG; precision < 9; precision++) {
        decimal number = round_to(magnitude, precision);
        if ((float)value_of(&number) == magnitude)
            return number;
    }
    return round_to(magnitude, 9);
}

/* Only for as many digits as a double keeps, so that no two such literals can meet. */
double redbin_percent_typed(double fraction)
{
    double magnitude = fabs(fraction), scaled = magnitude * 100;
    if (!(magnitude >= 2 * DBL_MIN && scaled < DBL_MAX))
        return fraction;
    const double candidates[] = {scaled, nextafter(scaled, 0), nextafter(scaled, INFINITY)};
    for (size_t i = 0; i < 3; i++) {
        if (candidates[i] / 100 != magnitude)
            continue;
        decimal typed = redbin_decimal_of_double(candidates[i]);
        typed.point -= 2;
        if (typed.count <= DBL_DIG)
            return copysign(value_of(&typed), fraction);
    }
    return fraction;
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

/* The copies are of whole arrays, which is faster than counting. */
size_t redbin_decimal_spell(const decimal *number, bool terse, char text[DECIMAL_SPELLING_SIZE])
{
    bool has_exponent = number->point < LOWEST_POINT || number->point > HIGHEST_POINT;
    int point = has_exponent ? 1 : number->point, size;
    char digits[2 * sizeof number->digits];
    memcpy(digits, number->digits, sizeof number->digits);
    memset(digits + number->count, '0', sizeof number->digits);
    if (point > 0) {
        memcpy(text, digits, sizeof number->digits);
        text[point] = '.';
        memcpy(text + point + 1, digits + point, sizeof number->digits);
        size = number->count > point ? number->count + 1 : point + 2;
    } else {
        memset(text, '0', 2 - LOWEST_POINT);
        text[1] = '.';
        memcpy(text + 2 - point, digits, sizeof number->digits);
        size = 2 - point + (number->count ? number->count : 1);
    }
    if (!has_exponent)
        return (size_t)(terse && number->count <= point ? size - 2 : size);
    text[size++] = 'e';
    text[size] = '-';
    size += number->point <= 0;
    return (size_t)size + redbin_spell_whole((uint64_t)abs(number->point - 1), text + size);
}

void redbin_decimal_complement(char *digits, size_t count)
{
    while (digits[count - 1] == '0')
        count--;
    for (size_t i = 0; i < count; i++)
        digits[i] = (char)('9' - digits[i] + '0');
    digits[count - 1]++;
}
