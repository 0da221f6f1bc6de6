/*
 * RON binary: a magic number, then pieces, which joined are a run of fields. A field's first byte
 * has its kind in the high half and its size in the low one.
 *
 * In Red values a frame is a block of ops, and an op a map of term, the four keys, atoms and, where
 * its bytes were not the plainest, layout.
 */
#ifndef CODEC_RON_LAYOUT_H
#define CODEC_RON_LAYOUT_H

#include <redbin/api.h>

#define RON_MAGIC "RON2"
#define RON_MORE_PIECES UINT32_C(0x80000000)

enum {
    RON_MAGIC_SIZE = 4,
    RON_LENGTH_SIZE = 4,
    RON_MAX_LENGTH = 1 << 30, /* of a piece or a string */
    RON_MAX_SHORT_STRING = 15,
    RON_LONG_STRING = 0x80, /* in the first byte of a string's length: it has four */
    RON_TERMS = 4,
    RON_KEYS = 4
};

typedef enum ron_kind {
    RON_FIRST_KEY = 0x4,
    RON_FIRST_COMPRESSED = 0x8,
    RON_UUID = 0xC,
    RON_INTEGER,
    RON_STRING,
    RON_FLOAT
} ron_kind;

/* Bits of an op's layout. Bit n below these: key n is written although it has not changed. */
enum {
    RON_WIDE = 1 << RON_KEYS,  /* UUIDs have 16 bytes and integers 8 */
    RON_PIECE = RON_WIDE << 1, /* the op starts a new piece */
    RON_BARE = RON_PIECE << 1, /* its term is left out */
    RON_LAYOUT_BITS = RON_KEYS + 3
};

static inline const char *ron_term_name(unsigned term)
{
    return (const char *[RON_TERMS]){"raw", "reduced", "header", "query"}[term];
}

/* The first four also name the keys. */
static inline const char *ron_layout_name(unsigned bit)
{
    return (const char *[RON_LAYOUT_BITS]){"type", "object", "event", "ref",
                                           "wide", "piece",  "bare"}[bit];
}

/* The fewest bytes for an integer in zigzag form. */
static inline size_t ron_integer_size(uint64_t zigzag)
{
    return zigzag <= UINT8_MAX ? 1 : zigzag <= UINT16_MAX ? 2 : zigzag <= UINT32_MAX ? 4 : 8;
}

#endif
