#include "codec/mapping/number.h"

#include "codec/base/bytes.h"

#include <math.h>
#include <string.h>

enum {
    LIMBS = sizeof(((big_integer *)0)->bytes) / 4,
    GROUP_DIGITS = 9,
    GROUP = 1000000000,
    DOUBLE_FRACTION_BITS = 52
};

uint64_t redbin_load_big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

void redbin_store_big_endian(uint8_t *bytes, size_t size, uint64_t number)
{
    for (size_t i = size; i-- > 0; number >>= 8)
        bytes[i] = (uint8_t)number;
}

static bool is_negative(const uint8_t *bytes, size_t size)
{
    return size > 0 && bytes[0] >= 0x80;
}

int64_t redbin_integer_load(const uint8_t *bytes, size_t size)
{
    uint64_t sign = is_negative(bytes, size) && size < 8 ? UINT64_MAX << 8 * size : 0;
    return (int64_t)(sign | redbin_load_big_endian(bytes, size));
}

size_t redbin_integer_padding(const uint8_t *bytes, size_t size)
{
    size_t padding = 0;
    while (padding < size &&
           bytes[padding] == (is_negative(bytes + padding + 1, size - padding - 1) ? 0xFF : 0))
        padding++;
    return padding;
}

/* Limbs are little-endian. */
static void negate(uint32_t *limbs, size_t count)
{
    bool carry = true;
    for (size_t i = 0; i < count; i++) {
        limbs[i] = ~limbs[i] + carry;
        carry = carry && limbs[i] == 0;
    }
}

/* Divides by GROUP and returns the remainder. */
static uint32_t take_group(uint32_t *limbs, size_t *count)
{
    uint64_t rest = 0;
    for (size_t i = *count; i-- > 0;) {
        rest = rest << 32 | limbs[i];
        limbs[i] = (uint32_t)(rest / GROUP);
        rest %= GROUP;
    }
    while (*count > 0 && limbs[*count - 1] == 0)
        --*count;
    return (uint32_t)rest;
}

void redbin_integer_to_decimal(const uint8_t *bytes, size_t size, decimal_text *out)
{
    uint32_t limbs[LIMBS];
    size_t count = size / 4 + 1;
    for (size_t i = 0; i + 1 < count; i++)
        limbs[i] = (uint32_t)redbin_load_big_endian(bytes + size - 4 * (i + 1), 4);
    limbs[count - 1] = (uint32_t)redbin_integer_load(bytes, size % 4);
    if (is_negative(bytes, size)) {
        limbs[count - 1] |= size % 4 == 0 ? UINT32_MAX : 0;
        negate(limbs, count);
    }

    char *end = out->text + sizeof out->text, *start = end;
    *--start = '\0';
    do {
        uint32_t group = take_group(limbs, &count);
        for (int i = 0; i < GROUP_DIGITS && (i == 0 || group > 0 || count > 0); i++, group /= 10)
            *--start = (char)('0' + group % 10);
    } while (count > 0);
    if (is_negative(bytes, size))
        *--start = '-';
    memmove(out->text, start, (size_t)(end - start));
}

void redbin_integer_from_decimal(const decimal_text *decimal, big_integer *out)
{
    bool negative = decimal->text[0] == '-';
    uint32_t limbs[LIMBS] = {0};
    size_t count = 1; /* the top limb stays zero, for the sign */
    for (const char *digit = decimal->text + negative; *digit;) {
        uint64_t carry = 0, scale = 1;
        for (; *digit && scale < GROUP; scale *= 10)
            carry = carry * 10 + (uint64_t)(*digit++ - '0');
        for (size_t i = 0; i < count; i++, carry >>= 32) {
            carry += limbs[i] * scale;
            limbs[i] = (uint32_t)carry;
        }
        count += limbs[count - 1] != 0;
    }
    if (negative)
        negate(limbs, count);

    for (size_t i = 0; i < count; i++)
        redbin_store_big_endian(out->bytes + 4 * i, 4, limbs[count - 1 - i]);
    size_t padding = redbin_integer_padding(out->bytes, 4 * count);
    out->size = 4 * count - padding;
    memmove(out->bytes, out->bytes + padding, out->size);
}

/* These work on bits, since a cast would quiet a signalling NaN, and C has no 16-bit float. */
typedef struct float_layout {
    int fraction_bits, bias;
    uint64_t fraction_mask, top_exponent;
} float_layout;

static float_layout layout_of(size_t size)
{
    return size == 2 ? (float_layout){10, 15, 0x3FF, 0x1F}
                     : (float_layout){23, 127, 0x7FFFFF, 0xFF};
}

double redbin_float_widen(uint64_t bits, size_t size)
{
    if (size == 8)
        return redbin_bits_double(bits);
    float_layout layout = layout_of(size);
    uint64_t fraction = bits & layout.fraction_mask;
    uint64_t exponent = bits >> layout.fraction_bits & layout.top_exponent;
    uint64_t magnitude;
    if (exponent == layout.top_exponent) {
        magnitude = redbin_double_bits(INFINITY) |
                    fraction << (DOUBLE_FRACTION_BITS - layout.fraction_bits);
    } else {
        uint64_t significand = exponent ? fraction + layout.fraction_mask + 1 : fraction;
        int power = (exponent ? (int)exponent : 1) - layout.bias - layout.fraction_bits;
        magnitude = redbin_double_bits(ldexp((double)significand, power));
    }
    return redbin_bits_double(bits >> (8 * size - 1) << 63 | magnitude);
}

bool redbin_float_narrow(double number, size_t size, uint64_t *bits)
{
    uint64_t wide = *bits = redbin_double_bits(number);
    if (size == 8)
        return true;
    float_layout layout = layout_of(size);
    uint64_t fraction = wide >> (DOUBLE_FRACTION_BITS - layout.fraction_bits);
    fraction &= layout.fraction_mask;
    int exponent = (int)(wide >> DOUBLE_FRACTION_BITS & 0x7FF) - 1023 + layout.bias;
    if (exponent > (int)layout.top_exponent) {
        exponent = (int)layout.top_exponent;
    } else if (exponent <= 0) {
        fraction = (uint64_t)ldexp(fabs(number), layout.bias - 1 + layout.fraction_bits);
        exponent = 0;
    }
    *bits = wide >> 63 << (8 * size - 1) | (uint64_t)exponent << layout.fraction_bits | fraction;
    return redbin_double_bits(redbin_float_widen(*bits, size)) == wide;
}
