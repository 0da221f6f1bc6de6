/* CRUSH, the LZ77 variant with which Red compresses a payload. */
#ifndef CODEC_REDBIN_CRUSH_H
#define CODEC_REDBIN_CRUSH_H

#include <redbin/buffer.h>
#include <redbin/error.h>

/* Fills an empty buffer, which the caller frees, with the payload as it was before compression. */
bool redbin_expand(const uint8_t *payload, size_t size, size_t max_size, redbin_buffer *out,
                   redbin_error *error);

#endif
