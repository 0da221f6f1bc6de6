/*
 * How Red values spell what Red lacks: a block that starts with a marker, such as
 * [#preserves-set 1 2]. A block that has a marker but not its shape is ordinary data.
 */
#ifndef CODEC_FOREIGN_SPELLING_H
#define CODEC_FOREIGN_SPELLING_H

#include "codec/foreign/number.h"

#include <redbin/build.h>

typedef enum spelling {
    SPELLS_NOTHING = 0,
    SPELLS_RECORD,     /* the label, then the fields */
    SPELLS_SET,        /* the elements */
    SPELLS_DICTIONARY, /* keys and values */
    SPELLS_SEQUENCE,   /* the escape: items that would else be a spelling */
    SPELLS_EMBEDDED,   /* one value */
    SPELLS_ANNOTATED,  /* the value, then its annotations */
    SPELLS_SYMBOL,     /* a string */
    SPELLS_INTEGER,    /* a string of decimal digits, or two's complement in a binary */
    SPELLS_FLOAT32,    /* a float that 32 bits hold */
    SPELLS_FLOAT16,    /* from here on only RON has the kind */
    SPELLS_UUID        /* a string in RON's notation, or 16 bytes */
} spelling;

spelling redbin_spelling_of(const redbin_value *value);
/* The same for what Preserves has; to Preserves, RON's spellings are ordinary data. */
spelling redbin_preserves_spelling_of(const redbin_value *value);

/* A block of the marker, with room for `count` more items. */
const redbin_value *redbin_spelling_begin(redbin_graph *graph, spelling kind, size_t count);
/* A block of the marker and one item. */
const redbin_value *redbin_spell(redbin_graph *graph, spelling kind, const redbin_value *item);

/* An integer! if it fits, else the spelling. The bytes are the shortest two's complement. */
const redbin_value *redbin_spell_integer(redbin_graph *graph, const uint8_t *bytes, size_t size);
/* Copies a string! of ASCII without NUL, if it fits with a NUL after it. */
bool redbin_get_ascii(const redbin_value *string, char *text, size_t capacity);
/* Copies the digits of a string that an integer's spelling may hold; false for any other value. */
bool redbin_get_decimal(const redbin_value *string, decimal_text *out);
/* The shortest two's complement of the item of an integer's spelling, in it or in `room`. */
const uint8_t *redbin_get_integer_bytes(const redbin_value *item, big_integer *room, size_t *size);
/* A float! for 8 bytes, else the spelling. The bytes are big-endian. */
const redbin_value *redbin_spell_float(redbin_graph *graph, const uint8_t *bytes, size_t size);

/* Whether Red text loads this valid UTF-8 as one word!. It may say no to an odd word. */
bool redbin_is_plain_word(const char *text, size_t size);
/* The same, less the operators that cannot stand in a path. */
bool redbin_is_plain_segment(const char *text, size_t size);
/* Whether a map! treats this type of key as a word!. */
bool redbin_is_word_key(redbin_type type);

#endif
