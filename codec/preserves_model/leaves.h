/*
 * The Red types that Preserves lacks and that hold no other values. Each is a record whose label is
 * the type's name and whose fields are atoms: <pair! 3 4>.
 */
#ifndef CODEC_PRESERVES_MODEL_LEAVES_H
#define CODEC_PRESERVES_MODEL_LEAVES_H

#include <redbin/value.h>

/* The fields as a block in `scratch`, or NULL: for another type, or with an error in `scratch`. */
const redbin_value *redbin_leaf_fields(redbin_graph *scratch, const redbin_value *leaf);

/*
 * The value of `type`, in `scratch`, that has exactly these fields. NULL if there is none, or if
 * memory ran out, which the error of `scratch` tells.
 */
const redbin_value *redbin_leaf_from_fields(redbin_graph *scratch, redbin_type type,
                                            const redbin_value *fields);

#endif
