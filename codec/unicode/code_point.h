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

static inline bool redbin_utf8_continues(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

/*
 * Reads the first code point of `size` bytes, and no byte after one that is wrong. Returns the
 * bytes it took, or 0 if it is broken.
 */
static inline size_t redbin_utf8_decode(const uint8_t *text, size_t size, uint32_t *code_point)
{
    if (size == 0)
        return 0;
    uint32_t c = text[0];
    if (c < 0x80) {
        *code_point = c;
        return 1;
    }
    if (c < 0xC2 || size < 2 || !redbin_utf8_continues(text[1]))
        return 0;
    c = c << 6 | (text[1] & 0x3Fu);
    if (text[0] < 0xE0) {
        *code_point = c & 0x7FF;
        return 2;
    }
    if (size < 3 || !redbin_utf8_continues(text[2]))
        return 0;
    c = c << 6 | (text[2] & 0x3Fu);
    if (text[0] < 0xF0) {
        c &= 0xFFFF;
        if (c < 0x800 || redbin_is_surrogate(c))
            return 0;
        *code_point = c;
        return 3;
    }
    if (size < 4 || !redbin_utf8_continues(text[3]))
        return 0;
    c = (c << 6 | (text[3] & 0x3Fu)) & 0x3FFFFF;
    if (c < 0x10000 || c > REDBIN_MAX_CODE_POINT)
        return 0;
    *code_point = c;
    return 4;
}

/* Writes at most REDBIN_UTF8_MAX bytes, and returns how many. */
static inline size_t redbin_utf8_encode(uint32_t code_point, uint8_t *out)
{
    if (code_point < 0x80) {
        out[0] = (uint8_t)code_point;
        return 1;
    }
    if (code_point < 0x800) {
        out[0] = (uint8_t)(0xC0 | code_point >> 6);
        out[1] = (uint8_t)(0x80 | (code_point & 0x3F));
        return 2;
    }
    size_t extra = code_point >= 0x10000;
    out[0] = (uint8_t)(extra ? 0xF0 | code_point >> 18 : 0xE0 | code_point >> 12);
    out[1] = (uint8_t)(0x80 | (code_point >> 12 & 0x3F));
    out[1 + extra] = (uint8_t)(0x80 | (code_point >> 6 & 0x3F));
    out[2 + extra] = (uint8_t)(0x80 | (code_point & 0x3F));
    return 3 + extra;
}

#endif
