/* What the reader and the writer of JSON agree on. */
#ifndef CODEC_JSON_MAPPING_H
#define CODEC_JSON_MAPPING_H

#include "codec/graph/key.h"

/* Whole numbers past Red's 32 bits are floats up to here, where a float still holds them all. */
#define JSON_MAX_WHOLE_FLOAT (INT64_C(1) << 53)

/*
 * {"$red": "3x4"} holds Red text. Where that key or one with more dollar signs is the only key of
 * ordinary data, and has a string, it is written with one sign more. Returns the number of signs.
 */
static inline size_t json_escape_signs(const redbin_value *word_or_string)
{
    redbin_key key = redbin_key_of(word_or_string);
    size_t width = key.width == KEY_UTF8 ? 1 : key.width, count = key.size / width;
    if (count < 4)
        return 0;
    size_t signs = count - 3;
    for (size_t i = 0; i < count; i++) {
        uint32_t wanted = i < signs ? '$' : (uint8_t) "red"[i - signs];
        if (redbin_load_unit(key.data + i * width, (unsigned)width) != wanted)
            return 0;
    }
    return signs;
}

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/*
 * How many of 8 bytes, loaded little-endian, come before the first that a string does not hold as
 * it is: a quote, a backslash, a control character, or what is not ASCII.
 */
static inline size_t json_plain_run(uint64_t bytes)
{
    uint64_t quotes = bytes ^ EACH_BYTE('"'), backslashes = bytes ^ EACH_BYTE('\\');
    uint64_t marks = (quotes - EACH_BYTE(1)) | (backslashes - EACH_BYTE(1)) |
                     (bytes - EACH_BYTE(' ')) | (bytes + EACH_BYTE(1)) | bytes;
    marks &= EACH_BYTE(0x80);
    return marks ? (size_t)__builtin_ctzll(marks) / 8 : 8;
}

static inline bool json_is_plain(uint32_t c)
{
    return c - ' ' < 0x7F - ' ' && c != '"' && c != '\\';
}

/* How many leading bytes are plain. */
static inline size_t json_plain_size(const uint8_t *text, size_t size)
{
    size_t done = 0;
    for (; size - done >= 8; done += 8) {
        size_t run = json_plain_run(redbin_load64(text + done));
        if (run < 8)
            return done + run;
    }
    while (done < size && json_is_plain(text[done]))
        done++;
    return done;
}

static inline bool json_is_space(uint8_t c)
{
    return c <= ' ' && (c == ' ' || c == '\n' || c == '\r' || c == '\t');
}

/* Whether this white space may part two values of JSON lines. */
static inline bool json_has_line_break(const uint8_t *start, const uint8_t *end)
{
    return memchr(start, '\n', (size_t)(end - start)) || memchr(start, '\r', (size_t)(end - start));
}

#endif
