/* Little-endian numbers at any alignment, and hints for the compiler. */
#ifndef CODEC_BASE_BYTES_H
#define CODEC_BASE_BYTES_H

#include <stdint.h>
#include <string.h>

#define REDBIN_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define REDBIN_ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define REDBIN_INLINE static inline __attribute__((always_inline))
#define REDBIN_COLD __attribute__((cold, noinline))

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define REDBIN_LITTLE(bits, number) __builtin_bswap##bits(number)
#else
#define REDBIN_LITTLE(bits, number) (number)
#endif

static inline uint32_t redbin_load32(const uint8_t *at)
{
    uint32_t number;
    memcpy(&number, at, sizeof number);
    return REDBIN_LITTLE(32, number);
}

static inline uint64_t redbin_load64(const uint8_t *at)
{
    uint64_t number;
    memcpy(&number, at, sizeof number);
    return REDBIN_LITTLE(64, number);
}

static inline void redbin_store16(uint8_t *at, uint16_t number)
{
    number = REDBIN_LITTLE(16, number);
    memcpy(at, &number, sizeof number);
}

static inline void redbin_store32(uint8_t *at, uint32_t number)
{
    number = REDBIN_LITTLE(32, number);
    memcpy(at, &number, sizeof number);
}

static inline void redbin_store64(uint8_t *at, uint64_t number)
{
    number = REDBIN_LITTLE(64, number);
    memcpy(at, &number, sizeof number);
}

/* As memcpy, but with no call for 4 to 16 bytes: two moves that may overlap cover those. */
REDBIN_INLINE void redbin_copy_short(void *target, const void *source, size_t size)
{
    uint8_t *to = target;
    const uint8_t *from = source;
    if (size - 4 < 4) {
        memcpy(to, from, 4);
        memcpy(to + size - 4, from + size - 4, 4);
    } else if (size - 8 <= 8) {
        memcpy(to, from, 8);
        memcpy(to + size - 8, from + size - 8, 8);
    } else {
        memcpy(to, from, size);
    }
}

/* An element of 1, 2 or 4 bytes, such as a code point of a string. */
static inline uint32_t redbin_load_unit(const uint8_t *at, unsigned width)
{
    if (width == 1)
        return at[0];
    return width == 2 ? (uint32_t)(at[0] | at[1] << 8) : redbin_load32(at);
}

/* The same, or one of 8. */
static inline uint64_t redbin_load_element(const uint8_t *at, unsigned width)
{
    return width == 8 ? redbin_load64(at) : redbin_load_unit(at, width);
}

static inline uint64_t redbin_double_bits(double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

static inline double redbin_bits_double(uint64_t bits)
{
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

#endif
