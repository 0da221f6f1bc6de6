/* Text in the encodings that editors and shells on Windows save, as UTF-8. */
#ifndef CODEC_BASE_ENCODING_H
#define CODEC_BASE_ENCODING_H

#include <redbin/buffer.h>
#include <redbin/error.h>

static inline bool redbin_has_utf16_mark(const uint8_t *data, size_t size)
{
    return size >= 2 && data[0] >= 0xFE && (data[0] ^ data[1]) == 1;
}

/* Whether it is text, but not UTF-8, and has no character that would show it to be broken UTF-8. */
bool redbin_is_windows_1252(const uint8_t *data, size_t size);

/* Each appends to `out`. UTF-16 starts with its byte order mark, which is dropped. */
bool redbin_from_utf16(const uint8_t *data, size_t size, redbin_buffer *out, redbin_error *error);
bool redbin_from_windows_1252(const uint8_t *data, size_t size, redbin_buffer *out,
                              redbin_error *error);
/* Where the character at this offset of such UTF-8 stood in the UTF-16. */
size_t redbin_utf16_offset(const redbin_buffer *utf8, size_t offset);

#endif
