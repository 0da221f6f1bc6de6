/* Strict UTF-8: no overlong forms, no surrogates, nothing above U+10FFFF. */
#ifndef CODEC_BASE_UTF8_H
#define CODEC_BASE_UTF8_H

#include <redbin/api.h>

enum {
    REDBIN_MAX_CODE_POINT = 0x10FFFF,
    REDBIN_UTF8_MAX = 4 /* bytes a code point */
};

/* A Red string may hold these, though UTF-8 may not. */
static inline bool redbin_is_surrogate(uint32_t code_point)
{
    return code_point >= 0xD800 && code_point <= 0xDFFF;
}

/* What must not reach a terminal: controls, line separators, and changes of direction. */
static inline bool redbin_is_unsafe(uint32_t c)
{
    if (c < 0xA0)
        return c < ' ' || c >= 0x7F;
    return c == 0x061C || c == 0x200E || c == 0x200F || (c >= 0x2028 && c <= 0x202E) ||
           (c >= 0x2066 && c <= 0x206F) || redbin_is_surrogate(c) || c == 0xFEFF ||
           (c >= 0xFFF9 && c <= 0xFFFB);
}

/* How many of 8 bytes, loaded little-endian, come before the first that is NUL or not ASCII. */
static inline size_t redbin_ascii_run(uint64_t bytes)
{
    uint64_t marks = ((bytes - 0x0101010101010101u) | bytes) & 0x8080808080808080u;
    return marks ? (size_t)__builtin_ctzll(marks) / 8 : 8;
}

/*
 * Reads the first code point of `size` bytes, and no byte after one that is wrong. Returns the
 * bytes it took, or 0 if it is broken. This and the next are inline so that proto/ can use them
 * too.
 */
static inline size_t redbin_utf8_decode(const uint8_t *text, size_t size, uint32_t *code_point)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (size == 0)
        return 0;
    if (text[0] < 0x80) {
        *code_point = text[0];
        return 1;
    }
    size_t length = text[0] >= 0xF0 ? 4 : text[0] >= 0xE0 ? 3 : 2;
    if (text[0] < 0xC0 || text[0] > 0xF4 || length > size)
        return 0;
    uint32_t decoded = text[0] & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        decoded = decoded << 6 | (text[i] & 0x3Fu);
    }
    if (decoded < least[length] || decoded > REDBIN_MAX_CODE_POINT || redbin_is_surrogate(decoded))
        return 0;
    *code_point = decoded;
    return length;
}

/* Writes at most REDBIN_UTF8_MAX bytes, and returns how many. */
static inline size_t redbin_utf8_encode(uint32_t code_point, uint8_t *out)
{
    if (code_point < 0x80) {
        out[0] = (uint8_t)code_point;
        return 1;
    }
    size_t length = code_point >= 0x10000 ? 4 : code_point >= 0x800 ? 3 : 2;
    for (size_t i = length - 1; i > 0; i--) {
        out[i] = (uint8_t)(0x80 | (code_point & 0x3F));
        code_point >>= 6;
    }
    out[0] = (uint8_t)(0xF00u >> length | code_point);
    return length;
}

/* How many leading bytes are valid: `size` if all are. */
size_t redbin_utf8_valid_size(const uint8_t *text, size_t size);
/* How many leading bytes are ASCII. */
size_t redbin_ascii_size(const uint8_t *text, size_t size);

#endif
