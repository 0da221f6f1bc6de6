/*
 * The Preserves zero-copy syntax. A ref is 64 bits: a tag in the low four, and a small value or a
 * distance back to a buf. A buf is a 64-bit size and its bytes. All is little-endian.
 */
#ifndef CODEC_PRESERVES_ZC_LAYOUT_H
#define CODEC_PRESERVES_ZC_LAYOUT_H

#include <redbin/preserves.h>

enum {
    ZC_BOOLEAN,
    ZC_FLOAT,
    ZC_SMALL_INTEGER,
    ZC_INTEGER,
    ZC_SHORT_STRING,
    ZC_STRING,
    ZC_SHORT_BYTES,
    ZC_BYTES,
    ZC_SHORT_SYMBOL,
    ZC_SYMBOL,
    ZC_RECORD,
    ZC_SEQUENCE,
    ZC_SET,
    ZC_DICTIONARY,
    ZC_EMBEDDED,
    ZC_RESERVED
};

enum {
    ZC_MARKER = 0xFF,
    ZC_WORD = 8,
    ZC_UNIT = 16, /* of distances and of padding */
    ZC_TAG_BITS = 4,
    ZC_TAG_MASK = 0xF,
    ZC_MAX_SHORT = 7,
    ZC_ROOT_OFFSET = 8,
    ZC_SIZE_OFFSET = 16,
    ZC_DATA_OFFSET = 24
};

/* What the public cursor's state holds. Offsets count from the start of the message. */
typedef struct zc_place {
    const uint8_t *data;
    redbin_preserves_kind kind;
    uint64_t ref;
    size_t ref_offset;
    size_t start, size; /* of the content, in a buf or in the ref itself */
} zc_place;

/* Child `index` of the compound whose content is at `start`. The index must be in range. */
bool redbin_zc_child(zc_place *child, const uint8_t *data, size_t start, size_t index,
                     redbin_error *error);
bool redbin_zc_root(zc_place *root, const uint8_t *data, size_t size, redbin_error *error);
zc_place redbin_zc_place_of(const redbin_cursor *cursor);

static inline uint64_t zc_load(const uint8_t *bytes, size_t size)
{
    uint64_t word = 0;
    for (size_t i = size; i-- > 0;)
        word = word << 8 | bytes[i];
    return word;
}

static inline int64_t zc_small_integer(uint64_t ref)
{
    return (int64_t)(ref & ~(uint64_t)ZC_TAG_MASK) / (1 << ZC_TAG_BITS);
}

static inline bool zc_is_small(int64_t integer)
{
    return integer >= -(INT64_C(1) << 59) && integer < INT64_C(1) << 59;
}

static inline bool zc_is_pointer(uint64_t ref)
{
    return (ref & 1) || (ref & ZC_TAG_MASK) >= ZC_RECORD;
}

static inline size_t zc_round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

#endif
