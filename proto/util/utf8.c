#include "proto/util/utf8.h"

#include "codec/unicode/code_point.h"

size_t redrpc_utf8_decode(const char *text, uint32_t *code_point)
{
    return redbin_utf8_decode((const uint8_t *)text, REDBIN_UTF8_MAX, code_point);
}

size_t redrpc_utf8_encode(uint32_t code_point, char *out)
{
    return redbin_utf8_encode(code_point, (uint8_t *)out);
}

void redrpc_utf8_mend(char *text)
{
    while (*text) {
        uint32_t code_point;
        size_t size = redrpc_utf8_decode(text, &code_point);
        if (size)
            text += size;
        else
            *text++ = '?';
    }
}
