/*
 * The values that text spells with several tokens: `make object! [...]` and its kin, maps, and
 * `#(...)`. Nothing is evaluated. A builder that does not know its items returns NULL and sets no
 * failure, and they stay the words and blocks that Red's `load` gives.
 */
#ifndef CODEC_TEXT_CONSTRUCT_H
#define CODEC_TEXT_CONSTRUCT_H

#include "codec/text/scan.h"

/* A value that waits for its closing bracket. */
typedef struct item {
    const redbin_value *value;
    const char *where;
    bool starts_line;
} item;

typedef struct items {
    const item *at;
    size_t count;
} items;

/* Whether this is the word! with that name. */
bool redbin_item_is(const item *candidate, const char *name);

/* Any block of these items, with their line breaks. */
const redbin_value *redbin_construct_list(scanner *s, redbin_type type, items content);
/* The content of #[...], which opens at `where`; and that of #(...). These fail aloud. */
const redbin_value *redbin_construct_map(scanner *s, const char *where, items content);
const redbin_value *redbin_construct_marked(scanner *s, const char *where, items content);
/* The block after `make type!`. */
const redbin_value *redbin_construct_made(scanner *s, redbin_type type, items content);
/* `func [spec] [body]`, if the items start with that. */
const redbin_value *redbin_construct_func(scanner *s, items content);

/* The parts of redbin_construct_made for the types that hold no values. */
const redbin_value *redbin_construct_vector(scanner *s, items content);
const redbin_value *redbin_construct_image(scanner *s, items content);
const redbin_value *redbin_construct_bitset(scanner *s, const redbin_value *binary, bool negated);
const redbin_value *redbin_construct_typeset(scanner *s, items content);

static inline redbin_type type_at(items content, size_t index)
{
    return index < content.count ? redbin_type_of(content.at[index].value) : REDBIN_ABSENT;
}

static inline items items_from(items content, size_t index)
{
    return (items){content.at + index, content.count - index};
}

#endif
