/*
 * How Red values stand for what Red lacks: a block that starts with a marker, such as
 * [#preserves-set 1 2]. A block that has a marker but not its shape is ordinary data.
 */
#ifndef CODEC_MAPPING_MARKER_H
#define CODEC_MAPPING_MARKER_H

#include "codec/mapping/number.h"

#include <redbin/build.h>

typedef enum marker_kind {
    MARKER_NONE = 0,
    MARKER_RECORD,     /* the label, then the fields */
    MARKER_SET,        /* the elements */
    MARKER_DICTIONARY, /* keys and values */
    MARKER_SEQUENCE,   /* the escape: items that would else be a marked block */
    MARKER_EMBEDDED,   /* one value */
    MARKER_ANNOTATED,  /* the value, then its annotations */
    MARKER_SYMBOL,     /* a string */
    MARKER_INTEGER,    /* a string of decimal digits, or two's complement in a binary */
    MARKER_FLOAT32,    /* a float that 32 bits hold */
    MARKER_FLOAT16,    /* from here on only RON has the kind */
    MARKER_UUID        /* a string in RON's notation, or 16 bytes */
} marker_kind;

marker_kind redbin_marker_of(const redbin_value *value);
/* The same for what Preserves has; to Preserves, RON's marked blocks are ordinary data. */
marker_kind redbin_preserves_marker_of(const redbin_value *value);

/* A block of the marker, with room for `count` more items. */
const redbin_value *redbin_begin_marked(redbin_graph *graph, marker_kind kind, size_t count);
/* A block of the marker and one item. */
const redbin_value *redbin_new_marked(redbin_graph *graph, marker_kind kind,
                                      const redbin_value *item);

/* An integer! if it fits, else a marked block. The bytes are the shortest two's complement. */
const redbin_value *redbin_integer_from_bytes(redbin_graph *graph, const uint8_t *bytes,
                                              size_t size);
/* Copies a string! of ASCII without NUL, if it fits with a NUL after it. */
bool redbin_get_ascii(const redbin_value *string, char *text, size_t capacity);
/* Copies the digits of a string that an integer's marked block may hold; false for any other value.
 */
bool redbin_get_decimal(const redbin_value *string, decimal_text *out);
/* The shortest two's complement of the item of an integer's marked block, in it or in `room`. */
const uint8_t *redbin_get_integer_bytes(const redbin_value *item, big_integer *room, size_t *size);
/* A float! for 8 bytes, else a marked block. The bytes are big-endian. */
const redbin_value *redbin_float_from_bytes(redbin_graph *graph, const uint8_t *bytes, size_t size);

/* Whether Red text loads this valid UTF-8 as one word!. It may say no to an odd word. */
bool redbin_is_plain_word(const char *text, size_t size);
/* The same, less the operators that cannot stand in a path. */
bool redbin_is_plain_segment(const char *text, size_t size);
/* Whether a map! treats this type of key as a word!. */
bool redbin_is_word_key(redbin_type type);

#endif
