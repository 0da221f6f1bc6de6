/* Not through iconv, whose tables for these are separate files that small images leave out. */
#include "codec/base/encoding.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"

/* The bytes from 0x80 to 0x9F, or 0 for those that stand for nothing. The others are Latin-1. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0,      0x017D, 0,      0,      0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0,      0x017E, 0x0178};

static uint32_t windows_character(uint8_t byte)
{
    return byte >= 0x80 && byte < 0xA0 ? windows_1252[byte - 0x80] : byte;
}

static bool append_character(redbin_buffer *out, uint32_t c, redbin_error *error)
{
    if (!redbin_buffer_reserve(out, REDBIN_UTF8_MAX))
        return redbin_fail_no_memory(error);
    out->size += redbin_utf8_encode(c, out->data + out->size);
    return true;
}

bool redbin_is_windows_1252(const uint8_t *data, size_t size)
{
    if (redbin_utf8_valid_size(data, size) == size)
        return false;
    for (size_t at = 0; at < size; at++) {
        uint32_t ignored;
        if (!windows_character(data[at]) || redbin_utf8_decode(data + at, size - at, &ignored) > 1)
            return false;
    }
    return true;
}

bool redbin_from_windows_1252(const uint8_t *data, size_t size, redbin_buffer *out,
                              redbin_error *error)
{
    for (size_t at = 0; at < size; at++) {
        if (!append_character(out, windows_character(data[at]), error))
            return false;
    }
    return true;
}

static uint32_t unit_at(const uint8_t *data, size_t at)
{
    bool is_little = data[0] == 0xFF;
    return (uint32_t)(data[at + is_little] << 8 | data[at + !is_little]);
}

bool redbin_from_utf16(const uint8_t *data, size_t size, redbin_buffer *out, redbin_error *error)
{
    if (size >= 4 && unit_at(data, 2) == 0)
        return redbin_fail_at(error, REDBIN_MALFORMED, 0,
                              "text is read in UTF-8 or UTF-16, and UTF-32 starts");
    if (size % 2)
        return redbin_fail_at(error, REDBIN_MALFORMED, size - 1, "UTF-16 text is cut short");
    if (!redbin_buffer_reserve(out, size / 2)) /* so even empty text has an address */
        return redbin_fail_no_memory(error);
    for (size_t at = 2; at < size; at += 2) {
        uint32_t c = unit_at(data, at);
        if (redbin_is_surrogate(c)) {
            uint32_t low = at + 2 < size ? unit_at(data, at + 2) - 0xDC00 : UINT32_MAX;
            if (c >= 0xDC00 || low >= 0x400)
                return redbin_fail_at(error, REDBIN_MALFORMED, at,
                                      "UTF-16 text has half a surrogate pair");
            c = 0x10000 + ((c - 0xD800) << 10) + low;
            at += 2;
        }
        if (!append_character(out, c, error))
            return false;
    }
    return true;
}

size_t redbin_utf16_offset(const redbin_buffer *utf8, size_t offset)
{
    size_t units = 1; /* the mark */
    for (size_t at = 0; at < offset && at < utf8->size; at++) {
        bool starts_character = (utf8->data[at] & 0xC0) != 0x80, is_pair = utf8->data[at] >= 0xF0;
        units += (size_t)starts_character + is_pair;
    }
    return 2 * units;
}
