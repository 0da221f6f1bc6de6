/* Following a path, one key at a time. */
#ifndef CODEC_PATCH_PATH_H
#define CODEC_PATCH_PATH_H

#include "codec/graph/cell.h"

typedef struct place {
    const redbin_value *container;
    const redbin_value *key; /* as the container spells it, if it has it */
    size_t index;            /* into the node's items or elements, from the start of its buffer */
    bool exists;             /* or else it is a series' tail, or a key that a map could gain */
    size_t searched;         /* items that were looked at to find it */
} place;

/*
 * Where `key` leads in `container`. With `loose`, a string also stands for a word of that spelling,
 * since JSON has no words. False with REDBIN_MISMATCH if it leads nowhere.
 */
bool redbin_find_place(const redbin_value *container, const redbin_value *key, bool loose,
                       place *found, redbin_error *error);
/* Fails with REDBIN_MISMATCH unless the place holds a value. */
bool redbin_place_exists(const place *at, redbin_error *error);
/* The value in a place that exists. NULL when out of memory. */
const redbin_value *redbin_value_in(redbin_graph *graph, const place *at);

/* A copy of a key that shares nothing and has no binding, head or new line. */
const redbin_value *redbin_plain_key(redbin_graph *graph, const redbin_value *key);

/* Fails with a message that has the start of the value's text between two strings. */
bool redbin_fail_about(redbin_error *error, redbin_status status, const char *before,
                       const redbin_value *value, const char *after);

#endif
