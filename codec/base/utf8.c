#include "codec/base/utf8.h"

#include "codec/base/bytes.h"

size_t redbin_ascii_size(const uint8_t *text, size_t size)
{
    size_t done = 0;
    while (size - done >= 8 && !(redbin_load64(text + done) & 0x8080808080808080u))
        done += 8;
    while (done < size && text[done] < 0x80)
        done++;
    return done;
}

size_t redbin_utf8_valid_size(const uint8_t *text, size_t size)
{
    size_t done = redbin_ascii_size(text, size);
    while (done < size) {
        uint32_t code_point;
        size_t length = redbin_utf8_decode(text + done, size - done, &code_point);
        if (length == 0)
            break;
        done += length;
    }
    return done;
}
