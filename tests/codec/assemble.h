/* Payloads written out by hand, record by record. */
#ifndef TESTS_CODEC_ASSEMBLE_H
#define TESTS_CODEC_ASSEMBLE_H

#include <redbin/buffer.h>

typedef enum payload_layout {
    V2,
    V2_COMPACT,
    V1,
    V1_COMPACT
} payload_layout;

/*
 * `records` holds hexadecimal numbers: 32-bit words, or bytes in a compact layout. The symbols are
 * always a, b, on-change*, self and A, in that order. The caller frees the result.
 */
redbin_buffer assemble(payload_layout layout, uint32_t root_count, const char *records);

#endif
