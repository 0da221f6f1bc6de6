/* The numbers of the Redbin format; docs/reference/redbin.md describes it. */
#ifndef CODEC_REDBIN_WIRE_H
#define CODEC_REDBIN_WIRE_H

#include <redbin/type.h>
#include <stddef.h>
#include <stdint.h>

#define REDBIN_MAGIC "REDBIN"
#define REDBIN_MAGIC_BASE64 "UkVEQklO"
#define REDBIN_MAGIC_HEX "52454442494E"

enum {
    MAGIC_SIZE = 6,
    VERSION_AT = 6,
    FLAGS_AT = 7,
    PREAMBLE_SIZE = 8,

    PAYLOAD_COMPACT = 1,
    PAYLOAD_COMPRESSED = 2,
    PAYLOAD_SYMBOLS = 4,

    /* Records that are no value, or whose number depends on the dialect. */
    RECORD_PADDING = 0,
    RECORD_CONTEXT = 14,
    RECORD_V1_POINT = 31,
    RECORD_CLASSIC_IMAGE = 51,
    RECORD_CLASSIC_IPV6 = 52,
    RECORD_IO_IPV6 = 53, /* in Red's IO branch; its unit tells it from an image! */
    RECORD_IO_IMAGE = 54,
    RECORD_REFERENCE = 255,

    IPV6_UNIT = 2,
    IPV6_SIZE = 16,
    KIND_FUNCTION = 1,
    KIND_OBJECT = 2,
    NATIVE_COUNT = 107,
    ACTION_COUNT = 62,
    MAX_PATH_LENGTH = 65536
};

/* A record's header in the default form. The compact form's tags are translated to and from it. */
#define HEADER_TYPE(header) ((header)&0xFFu)
#define HEADER_UNIT(header) ((header) >> 8 & 0xFFu)
#define HEADER_KIND(header) ((header) >> 26 & 3u)
#define HEADER_LINE (1u << 31)
#define HEADER_VALUES (1u << 30)
#define HEADER_STACK (1u << 29)
#define HEADER_SELF (1u << 28)
#define HEADER_OLD_SET (1u << 27)
#define HEADER_SET (1u << 25)
#define HEADER_OWNER (1u << 24)
#define HEADER_COMPLEMENT (1u << 23)
#define HEADER_SIGN (1u << 22)
#define HEADER_REFERRAL (1u << 19)
#define HEADER_IPV4 (1u << 18)
#define HEADER_CLASSIC_NATIVE (1u << 23)
#define HEADER_CLASSIC_BODY (1u << 22)
#define HEADER_CLASSIC_COMPLEMENT (1u << 21)
#define HEADER_CLASSIC_SIGN (1u << 20)
#define HEADER_V1_SIGN (1u << 14)
/* Never on the wire: where the compact form's modifier is kept. */
#define HEADER_MODIFIED (1u << 16)

enum {
    TAG_ESCAPE = 0x3F,
    TAG_MODIFIER = 0x40,
    TAG_INTEGER = 0x80,
    TAG_LINE = 0xC0,
    TAG_REFERRAL = 0xC1,
    TAG_TRUE = 0xC2,
    TAG_FALSE = 0xC3,
    TAG_SET = 0xC4,
    TAG_REFERENCE = 0xFF,
    MAX_TAG_INTEGER = 63,

    COMPACT_STACK = 4,
    COMPACT_SELF = 8,
    COMPACT_VALUES = 16
};

/* The classic dialect's type numbers, as a permutation so that a typeset loses no bit. */
static inline unsigned redbin_type_from_classic(unsigned number)
{
    switch (number) {
    case RECORD_CLASSIC_IMAGE:
        return REDBIN_IMAGE;
    case RECORD_CLASSIC_IPV6:
        return REDBIN_IPV6;
    case REDBIN_IMAGE:
        return REDBIN_EVENT;
    case REDBIN_EVENT:
        return REDBIN_POINT2D;
    case REDBIN_IPV6:
        return REDBIN_POINT3D;
    default:
        return number;
    }
}

/* The default form pads each name, with its NUL, to 8 bytes. */
static inline size_t padded_symbol_size(size_t size)
{
    return (size + 8) & ~(size_t)7;
}

/* The default form has a double's high word first. */
static inline uint64_t swap_words(uint64_t bits)
{
    return bits << 32 | bits >> 32;
}

#endif
