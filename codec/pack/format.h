/* Reading a pack format, one token at a time. */
#ifndef CODEC_PACK_FORMAT_H
#define CODEC_PACK_FORMAT_H

#include <stdbool.h>

enum {
    PACK_MAX_NESTING = 32, /* a format is walked by recursion */
    PACK_KEY_SIZE = 128
};

/* Skips spaces, and gives the next character without taking it. */
static inline char pack_peek(const char **format)
{
    while (**format == ' ' || **format == '\t' || **format == '\n')
        ++*format;
    return **format;
}

/* Takes the next character if it is `wanted`, which may be the format's end. */
static inline bool pack_take(const char **format, char wanted)
{
    if (pack_peek(format) != wanted)
        return false;
    if (wanted != '\0')
        ++*format;
    return true;
}

typedef enum container_kind {
    PACK_NO_CONTAINER,
    PACK_BLOCK,
    PACK_MAP,
    PACK_OBJECT
} container_kind;

/* Takes [, #[ or {, and says what it opens. */
static inline container_kind pack_take_opener(const char **format)
{
    if (pack_take(format, '{'))
        return PACK_OBJECT;
    bool is_map = pack_take(format, '#');
    if (!pack_take(format, '['))
        return PACK_NO_CONTAINER;
    return is_map ? PACK_MAP : PACK_BLOCK;
}

static inline char pack_closer(container_kind container)
{
    return container == PACK_OBJECT ? '}' : ']';
}

/* Takes "name:". False, with nothing taken, if that is not what follows. */
bool redbin_pack_take_key(const char **format, char name[PACK_KEY_SIZE]);

#endif
