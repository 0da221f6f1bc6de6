/* Reading a JSON string straight into Red's units of 1, 2 or 4 bytes. */
#include "codec/json/scan.h"

#include "codec/base/utf8.h"
#include "codec/json/mapping.h"

enum {
    STRETCH = 4096, /* bytes of input that are decoded between two checks for room */
    OVERRUN = 16    /* how far a step may go past the end of a stretch */
};

typedef enum stretch_end {
    STRETCH_FULL,
    STRETCH_AT_QUOTE,
    STRETCH_TOO_NARROW, /* the next character needs wider units */
    STRETCH_FAILED
} stretch_end;

/* The four hexadecimal digits of a \u escape, or above 0xFFFF. */
REDBIN_INLINE uint32_t code_unit_at(const uint8_t *at, const uint8_t *end)
{
    /* Each digit's value, plus 1. */
    static const uint8_t digits[256] = {
        ['0'] = 1, 2,  3,  4,  5,  6,          7,  8,  9,  10, ['A'] = 11,
        12,        13, 14, 15, 16, ['a'] = 11, 12, 13, 14, 15, 16};
    if (end - at < 6 || at[0] != '\\' || at[1] != 'u')
        return UINT32_MAX;
    return (digits[at[2]] - 1u) << 12 | (digits[at[3]] - 1u) << 8 | (digits[at[4]] - 1u) << 4 |
           (digits[at[5]] - 1u);
}

/* Returns the size of the escape, or 0 if it is broken. */
REDBIN_INLINE size_t decode_escape(const uint8_t *at, const uint8_t *end, uint32_t *c)
{
    static const uint8_t meanings[256] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                          ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};
    if (end - at >= 2 && (*c = meanings[at[1]]) != 0)
        return 2;
    *c = code_unit_at(at, end);
    if (!redbin_is_surrogate(*c))
        return *c <= UINT16_MAX ? 6 : 0;
    uint32_t low = code_unit_at(at + 6, end) - 0xDC00;
    if (*c >= 0xDC00 || low >= 0x400)
        return 0;
    *c = 0x10000 + ((*c - 0xD800) << 10) + low;
    return 12;
}

static REDBIN_COLD stretch_end refuse_character(json_scanner *s, const uint8_t *at)
{
    const char *fault = "a control character in a string needs an escape";
    if (*at == '\n' || *at == '\r')
        fault = "a string does not end on its line";
    else if (*at >= 0x80)
        fault = "a string is not UTF-8";
    else if (redbin_is_surrogate(code_unit_at(at, s->end)))
        fault = "a \\u escape is half a surrogate pair";
    else if (*at == '\\')
        fault = "a backslash starts no escape; write \\\\ for the character itself";
    redbin_json_fail(s, at, REDBIN_MALFORMED, "not valid JSON: %s,", fault);
    return STRETCH_FAILED;
}

/* Stores 8 bytes as 8 units. */
REDBIN_INLINE void spread(uint8_t *out, uint64_t bytes, unsigned width)
{
    if (width == 1) {
        redbin_store64(out, bytes);
    } else if (width == 2) {
        for (size_t i = 0; i < 2; i++, bytes >>= 32) {
            uint64_t halves = (bytes & 0xFFFF) | (bytes & 0xFFFF0000) << 16;
            redbin_store64(out + i * 8, (halves | halves << 8) & 0x00FF00FF00FF00FFu);
        }
    } else {
        for (size_t i = 0; i < 4; i++, bytes >>= 16)
            redbin_store64(out + i * 8, (bytes & 0xFF) | (bytes & 0xFF00) << 24);
    }
}

/* Appends units to the scratch buffer, which has room for them. */
REDBIN_INLINE stretch_end decode_stretch(json_scanner *s, unsigned width)
{
    const uint8_t *at = s->at, *end = s->end, *stop = end - at > STRETCH ? at + STRETCH : end;
    uint8_t *out = s->scratch.data + s->scratch.size;
    stretch_end result = STRETCH_FULL;
    while (at < stop) {
        uint32_t c = *at;
        size_t size = 1;
        if (c >= 0x80) {
            size = redbin_utf8_decode(at, (size_t)(end - at), &c);
        } else if (c == '\\') {
            size = decode_escape(at, end, &c);
        } else if (c == '"') {
            result = STRETCH_AT_QUOTE;
            break;
        } else if (c < ' ') {
            size = 0;
        } else if (end - at >= 8 && c != 0x7F) {
            do {
                uint64_t bytes = redbin_load64(at);
                spread(out, bytes, width);
                size = json_plain_run(bytes);
                if (size < 8)
                    break;
                at += 8;
                out += (size_t)8 * width;
                size = 0;
            } while (stop - at >= 8);
            at += size;
            out += size * width;
            continue;
        }
        if (size == 0)
            return refuse_character(s, at);
        if (width < 4 && c >> 8 * width) {
            result = STRETCH_TOO_NARROW;
            break;
        }
        redbin_store32(out, c);
        out += width;
        at += size;
    }
    s->at = at;
    s->scratch.size = (size_t)(out - s->scratch.data);
    return result;
}

static bool double_units(redbin_buffer *units, unsigned width)
{
    if (!redbin_buffer_reserve(units, units->size))
        return false;
    uint8_t *data = units->data;
    for (size_t at = units->size; at > 0; at -= width) {
        uint32_t unit = redbin_load_unit(data + at - width, width);
        if (width == 1)
            redbin_store16(data + 2 * (at - width), (uint16_t)unit);
        else
            redbin_store32(data + 2 * (at - width), unit);
    }
    units->size *= 2;
    return true;
}

REDBIN_INLINE const redbin_value *new_string(json_scanner *s, const uint8_t *units, size_t size,
                                             unsigned width)
{
    if (size > REDBIN_MAX_LENGTH)
        return redbin_json_fail(s, s->at, REDBIN_OVER_LIMIT, "a string! cannot hold 2 GiB or more");
    redbin_node *node = json_take_cell(s, sizeof *node + size);
    if (!node)
        return NULL;
    *node = (redbin_node){
        {.type = REDBIN_STRING, .unit = (uint8_t)width, .length = (uint32_t)size >> width / 2},
        .bytes = (uint8_t *)(node + 1)};
    redbin_copy_short(node + 1, units, size);
    s->at++;
    return &node->base;
}

/* The `plain` bytes after the quote are known to stand for themselves. */
static const redbin_value *decode_string(json_scanner *s, size_t plain)
{
    const uint8_t *quote = s->at;
    s->scratch.size = 0;
    s->at += 1 + plain;
    if (!redbin_buffer_append(&s->scratch, quote + 1, plain))
        return redbin_json_no_memory(s);
    for (unsigned width = 1; s->at < s->end;) {
        if (!redbin_buffer_reserve(&s->scratch, (size_t)(STRETCH + OVERRUN) * width))
            return redbin_json_no_memory(s);
        stretch_end end = width == 1   ? decode_stretch(s, 1)
                          : width == 2 ? decode_stretch(s, 2)
                                       : decode_stretch(s, 4);
        if (end == STRETCH_FAILED)
            return NULL;
        if (end == STRETCH_AT_QUOTE)
            return new_string(s, s->scratch.data, s->scratch.size, width);
        if (end == STRETCH_TOO_NARROW && !double_units(&s->scratch, width))
            return redbin_json_no_memory(s);
        width <<= end == STRETCH_TOO_NARROW;
    }
    return redbin_json_fail(s, quote, REDBIN_MALFORMED,
                            "not valid JSON: the text ends within the string that starts");
}

const redbin_value *redbin_json_scan_string(json_scanner *s)
{
    const uint8_t *first = s->at + 1;
    size_t plain = json_plain_size(first, (size_t)(s->end - first));
    if (first + plain == s->end || first[plain] != '"')
        return decode_string(s, plain);
    s->at = first + plain;
    return new_string(s, first, plain, 1);
}
