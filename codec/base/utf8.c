#include "codec/base/utf8.h"

#include "codec/base/bytes.h"

size_t redbin_utf8_decode(const uint8_t *text, size_t size, uint32_t *code_point)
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

size_t redbin_utf8_encode(uint32_t code_point, uint8_t *out)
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
