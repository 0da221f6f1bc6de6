/* Runs of UTF-8 text. */
#ifndef CODEC_BASE_UTF8_H
#define CODEC_BASE_UTF8_H

#include "codec/unicode/code_point.h"

#include <redbin/api.h>

/* What must not reach a terminal: controls, line separators, and changes of direction. */
static inline bool redbin_is_unsafe(uint32_t c)
{
    if (c < 0xA0)
        return c < ' ' || c >= 0x7F;
    if (c < 0x061C || (c > 0x206F && c < 0xD800))
        return false;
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

/* The size of the byte order mark at the start, or 0. */
static inline size_t redbin_utf8_mark_size(const uint8_t *text, size_t size)
{
    return size >= 3 && text[0] == 0xEF && text[1] == 0xBB && text[2] == 0xBF ? 3 : 0;
}

/* How many leading bytes are valid: `size` if all are. */
size_t redbin_utf8_valid_size(const uint8_t *text, size_t size);
/* How many leading bytes are ASCII. */
size_t redbin_ascii_size(const uint8_t *text, size_t size);

#endif
