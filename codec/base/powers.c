/* Reading follows Eisel and Lemire's method, and writing Giulietti's Schubfach. */
#include "codec/base/powers.h"

#include "codec/base/bytes.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    LEAST_POWER = -326,
    GREATEST_POWER = 324,
    LAST_EXACT_POWER = 55, /* 5^55 is below 2^128 */
    LIMBS = 32,            /* 2^1023 / 5^326 still has more than 128 bits */
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1075, /* of a significand that is taken for a whole number */
    TOP_EXPONENT = 2046
};

#define HIDDEN_BIT ((uint64_t)1 << FRACTION_BITS)

typedef struct wide {
    uint64_t high, low;
} wide;

/* The leading 128 bits of each power, rounded down. */
static wide powers[GREATEST_POWER - LEAST_POWER + 1];
static atomic_bool have_powers;

static wide leading_bits(const uint32_t limbs[LIMBS])
{
    int top = LIMBS - 1;
    while (!limbs[top])
        top--;
    uint64_t words[4];
    int shift = __builtin_clz(limbs[top]);
    for (int i = 0; i < 4; i++)
        words[i] = ((uint64_t)limbs[top - i] << 32 | limbs[top - i - 1]) << shift >> 32;
    return (wide){words[0] << 32 | words[1], words[2] << 32 | words[3]};
}

/* A power of ten has the leading bits of that power of five. */
static void compute_powers(void)
{
    uint32_t rising[LIMBS] = {[4] = 1}, falling[LIMBS] = {[LIMBS - 1] = 1u << 31};
    for (int power = 0; power <= GREATEST_POWER; power++) {
        powers[power - LEAST_POWER] = leading_bits(rising);
        uint64_t carry = 0;
        for (int i = 0; i < LIMBS; i++, carry >>= 32)
            rising[i] = (uint32_t)(carry += (uint64_t)rising[i] * 5);
    }
    for (int power = -1; power >= LEAST_POWER; power--) {
        uint64_t rest = 0;
        for (int i = LIMBS - 1; i >= 0; i--, rest %= 5)
            falling[i] = (uint32_t)((rest = rest << 32 | falling[i]) / 5);
        powers[power - LEAST_POWER] = leading_bits(falling);
    }
    atomic_store_explicit(&have_powers, true, memory_order_release);
}

static wide power_of_ten(int power)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (REDBIN_UNLIKELY(!atomic_load_explicit(&have_powers, memory_order_acquire)))
        pthread_once(&once, compute_powers);
    return powers[power - LEAST_POWER];
}

/* floor(log2(10^power)) */
static int binary_exponent(int power)
{
    return (power * 1741647) >> 19;
}

static wide multiply(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (wide){(uint64_t)(product >> 64), (uint64_t)product};
#else
    uint64_t first = (a >> 32) * (uint32_t)b + ((uint64_t)(uint32_t)a * (uint32_t)b >> 32);
    uint64_t second = (b >> 32) * (uint32_t)a + (uint32_t)first;
    return (wide){(a >> 32) * (b >> 32) + (first >> 32) + (second >> 32), a * b};
#endif
}

/* The upper 128 bits of the product. */
static wide scale(uint64_t number, wide power)
{
    wide product = multiply(number, power.high);
    uint64_t rest = multiply(number, power.low).high;
    product.low += rest;
    product.high += product.low < rest;
    return product;
}

bool redbin_nearest_double(scaled_digits number, double *nearest)
{
    if (number.digits == 0 || number.exponent < LEAST_POWER || number.exponent > GREATEST_POWER)
        return false;
    int zeros = __builtin_clzll(number.digits);
    wide product = scale(number.digits << zeros, power_of_ten(number.exponent));

    /* The product is too small by less than 2, which matters only beside a tie. */
    int dropped = 10 + (int)(product.high >> 63);
    uint64_t half = (uint64_t)1 << (dropped - 1), rest = product.high & (2 * half - 1);
    if ((rest == half && product.low == 0) || (rest == half - 1 && product.low >= UINT64_MAX - 1))
        return false;
    int exponent = binary_exponent(number.exponent) + 1 - zeros + dropped + EXPONENT_BIAS;
    if (exponent < 1 || exponent >= TOP_EXPONENT)
        return false;
    /* If rounding overflows the significand, it carries into the exponent. */
    uint64_t significand = (product.high >> dropped) + (rest >= half);
    *nearest = redbin_bits_double(((uint64_t)(exponent - 1) << FRACTION_BITS) + significand);
    return true;
}

/* The whole part of the product, made odd if there is more. */
static uint64_t scale_to_odd(uint64_t number, wide power)
{
    wide product = scale(number, power);
    return product.high | (product.low > 1);
}

scaled_digits redbin_shortest_digits(double magnitude)
{
    uint64_t bits = redbin_double_bits(magnitude), fraction = bits & (HIDDEN_BIT - 1);
    int stored_exponent = (int)(bits >> FRACTION_BITS);
    uint64_t significand = stored_exponent ? HIDDEN_BIT | fraction : fraction;
    int exponent = (stored_exponent ? stored_exponent : 1) - EXPONENT_BIAS;

    /* Below a power of two, the doubles lie twice as close. */
    bool is_lopsided = fraction == 0 && stored_exponent > 1;
    int place = (exponent * 1262611 - (is_lopsided ? 524031 : 0)) >> 22;
    int shift = exponent + binary_exponent(-place) + 1;
    wide power = power_of_ten(-place);
    power.low += -place < 0 || -place > LAST_EXACT_POWER;

    /* In quarters of 10^place: the number, and the ends of what reads back as it. */
    uint64_t odd = significand & 1;
    uint64_t middle = scale_to_odd(4 * significand << shift, power);
    uint64_t lower = scale_to_odd((4 * significand - 2 + is_lopsided) << shift, power) + odd;
    uint64_t upper = scale_to_odd((4 * significand + 2) << shift, power) - odd;

    uint64_t digits = middle / 4, fewer = digits / 10;
    bool down_fits = lower <= 40 * fewer, up_fits = 40 * fewer + 40 <= upper;
    if (fewer > 0 && down_fits != up_fits)
        return (scaled_digits){fewer + up_fits, place + 1};
    down_fits = lower <= 4 * digits;
    up_fits = 4 * digits + 4 <= upper;
    bool up_is_nearer = middle % 4 > 2 || (middle % 4 == 2 && digits % 2);
    return (scaled_digits){digits + (down_fits != up_fits ? up_fits : up_is_nearer), place};
}
