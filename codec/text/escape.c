/* Keeping control sequences off terminals and out of logs. */
#include <redbin/text.h>

#include "codec/base/utf8.h"
#include "codec/text/syntax.h"

#include <stdio.h>

size_t redbin_spell_escape(uint32_t c, char text[ESCAPE_SIZE])
{
    text[0] = '^';
    if (c == '\n' || c == '\t')
        text[1] = c == '\n' ? '/' : '-';
    else if (c < ' ' && c + '@' != '^')
        text[1] = (char)(c + '@');
    else if (c == 0x7F)
        text[1] = '~';
    else
        return (size_t)snprintf(text, ESCAPE_SIZE, "^(%02X)", (unsigned)c);
    return 2;
}

bool redbin_escape(redbin_buffer *out, const char *text, size_t size)
{
    size_t former_size = out->size;
    bool ok = true;
    for (size_t at = 0; ok && at < size;) {
        uint32_t c;
        size_t length = redbin_utf8_decode((const uint8_t *)text + at, size - at, &c);
        if (length > 0 && !redbin_is_unsafe(c)) {
            ok = redbin_buffer_append(out, text + at, length);
        } else {
            char escape[ESCAPE_SIZE];
            size_t escape_size = redbin_spell_escape(length ? c : (uint8_t)text[at], escape);
            ok = redbin_buffer_append(out, escape, escape_size);
        }
        at += length ? length : 1;
    }
    if (!ok || !redbin_buffer_reserve(out, 1)) {
        out->size = former_size;
        return false;
    }
    out->data[out->size] = '\0';
    return true;
}
