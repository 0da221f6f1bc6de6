/*
 * One code point in strict UTF-8: no overlong forms, no surrogates, nothing above U+10FFFF. Every
 * part may use this, so it is inline and needs no library.
 */
#ifndef CODEC_UNICODE_CODE_POINT_H
#define CODEC_UNICODE_CODE_POINT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    REDBIN_MAX_CODE_POINT = 0x10FFFF,
    REDBIN_UTF8_MAX = 4 /* bytes a code point */
};

/* A Red string may hold these, though UTF-8 may not. */
static inline bool redbin_is_surrogate(uint32_t code_point)
{
    return code_point >= 0xD800 && code_point <= 0xDFFF;
}

/*
 * Reads the first code point of `size` bytes, and no byte after one that is wrong. Returns the
 * bytes it took, or 0 if it is broken.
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

#endif
