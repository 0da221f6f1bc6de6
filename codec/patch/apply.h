/* Running the steps of a patch. */
#ifndef CODEC_PATCH_APPLY_H
#define CODEC_PATCH_APPLY_H

#include "codec/patch/journal.h"
#include "codec/patch/step.h"

/* A step that changed something. */
typedef struct effect {
    size_t step;
    size_t first_key, key_count; /* its path, among the keys */
    bool adds_key;
    const redbin_value *sum; /* what an add left */
} effect;

typedef struct applied {
    const redbin_value *patch;
    const redbin_value *before, *after;
    journal journal;
    redbin_stack effects;
    redbin_stack keys;    /* of values: the steps of paths, as their containers spell them */
    size_t depth;         /* as redbin_edit_depth gives it */
    size_t incoming_size; /* bytes that the patch's values took in the graph */
} applied;

/* On success the caller frees the result. On failure the value and its graph are as they were. */
bool redbin_apply(redbin_graph *graph, const redbin_value *value, const redbin_value *patch,
                  applied *result, redbin_error *error);
void redbin_applied_free(applied *result);

#endif
