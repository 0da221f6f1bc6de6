#include "codec/json/quote.h"

#include "codec/base/utf8.h"
#include "codec/json/mapping.h"

static uint8_t *put_escape(uint8_t *out, uint32_t c)
{
    static const uint8_t letters[] = {['"'] = '"',  ['\\'] = '\\', ['\b'] = 'b', ['\f'] = 'f',
                                      ['\n'] = 'n', ['\r'] = 'r',  ['\t'] = 't'};
    *out++ = '\\';
    if (c < sizeof letters && letters[c]) {
        *out = letters[c];
        return out + 1;
    }
    *out++ = 'u';
    for (int shift = 12; shift >= 0; shift -= 4)
        *out++ = (uint8_t) "0123456789ABCDEF"[c >> shift & 15];
    return out;
}

/* The next 8 units as bytes, where each that is not ASCII has its top bit set. */
REDBIN_INLINE uint64_t narrowed(const uint8_t *at, unsigned width)
{
    if (width <= 1)
        return redbin_load64(at);
    typedef uint8_t bytes __attribute__((vector_size(8)));
    typedef int16_t halves __attribute__((vector_size(16)));
    typedef int32_t words __attribute__((vector_size(32)));
    halves units;
    if (width == 2) {
        memcpy(&units, at, sizeof units);
    } else {
        words wide;
        memcpy(&wide, at, sizeof wide);
        units = __builtin_convertvector(wide | -(wide >> 16) >> 16, halves);
    }
    bytes narrow = __builtin_convertvector(units | ((units >> 8) != 0), bytes);
    return redbin_load64((const uint8_t *)&narrow);
}

REDBIN_INLINE uint8_t *quote(uint8_t *out, redbin_key *text, unsigned width)
{
    const size_t unit = width == KEY_UTF8 ? 1 : width;
    const bool by_eights = unit == 1 || REDBIN_LITTLE(16, 1) == 1;
    const uint8_t *at = text->data, *end = at + text->size;
    const uint8_t *stop = text->size > QUOTE_STRETCH ? at + QUOTE_STRETCH : end;
    while (at < stop) {
        uint32_t c = redbin_load_unit(at, (unsigned)unit);
        if (!json_is_plain(c)) {
            at += width == KEY_UTF8 ? redbin_utf8_decode(at, (size_t)(end - at), &c) : unit;
            if (c >= 0x80 && !redbin_is_unsafe(c))
                out += redbin_utf8_encode(c, out);
            else if (redbin_is_surrogate(c))
                return NULL;
            else
                out = put_escape(out, c);
        } else if (by_eights && (size_t)(stop - at) >= 8 * unit) {
            size_t run;
            do {
                uint64_t bytes = narrowed(at, width);
                redbin_store64(out, bytes);
                run = json_plain_run(bytes);
                if (run < 8)
                    break;
                at += 8 * unit;
                out += 8;
                run = 0;
            } while ((size_t)(stop - at) >= 8 * unit);
            at += run * unit;
            out += run;
        } else {
            *out++ = (uint8_t)c;
            at += unit;
        }
    }
    text->size = (size_t)(end - at);
    text->data = at;
    return out;
}

uint8_t *redbin_json_quote(uint8_t *out, redbin_key *text)
{
    switch (text->width) {
    case KEY_UTF8:
        return quote(out, text, KEY_UTF8);
    case 1:
        return quote(out, text, 1);
    case 2:
        return quote(out, text, 2);
    default:
        return quote(out, text, 4);
    }
}
