/* The steps of a patch, as they are written. */
#ifndef CODEC_PATCH_STEP_H
#define CODEC_PATCH_STEP_H

#include "codec/graph/cell.h"

typedef enum step_kind {
    STEP_SET,
    STEP_INSERT,
    STEP_APPEND,
    STEP_REMOVE,
    STEP_ADD,
    STEP_TEST,
    STEP_KINDS
} step_kind;

typedef struct step {
    step_kind kind;
    bool loose; /* it was named by a string, as in JSON: strings in its path may stand for words */
    const redbin_value *path;
    const redbin_value *operand; /* NULL for a remove without a count */
} step;

/* Step `index` of a patch, from 0. False with REDBIN_MALFORMED if it is no step. */
bool redbin_read_step(const redbin_value *patch, size_t index, step *result, redbin_error *error);
/* Puts the number, the name and the path of that step before the error's message. */
void redbin_blame_step(const redbin_value *patch, size_t index, redbin_error *error);

/* Appends a step on a line of its own. False when out of memory. */
bool redbin_write_step(redbin_graph *graph, const redbin_value *patch, step written);

/* Whether the step puts its operand, or the items of that, into the value. */
static inline bool redbin_step_brings_value(const step *s)
{
    return s->kind == STEP_SET || s->kind == STEP_INSERT || s->kind == STEP_APPEND;
}

#endif
