/* Between Red values and the Preserves tree: the part of reading and writing that is not syntax. */
#ifndef CODEC_PRESERVES_MODEL_MODEL_H
#define CODEC_PRESERVES_MODEL_MODEL_H

#include "codec/preserves_model/tree.h"

/* An empty tree for a parser to fill. The options may be NULL. */
preserves_tree redbin_tree_for_reading(const redbin_read_options *options, redbin_error *error);
/*
 * The Red value of a tree that its parser has filled; NULL, with the graph as it was, if it has not
 * or on failure. Frees the tree.
 */
const redbin_value *redbin_tree_to_red(preserves_tree *tree, bool parsed, redbin_graph *graph);

/* Fills a tree and measures it. The options may be NULL. The caller frees the tree in any case. */
bool redbin_tree_from_red(preserves_tree *tree, const preserves_writer *writer,
                          const redbin_value *value, const redbin_write_options *options,
                          redbin_error *error);
/*
 * Appends `prefix_size` bytes, which it returns for the caller to fill, and then the root.
 * NULL on failure.
 */
uint8_t *redbin_tree_write(const preserves_tree *tree, size_t prefix_size, redbin_buffer *out);
/* Both steps, for a syntax that puts nothing before the root. */
bool redbin_preserves_write_with(const preserves_writer *writer, const redbin_value *value,
                                 const redbin_write_options *options, redbin_buffer *out,
                                 redbin_error *error);

/* Whether this is a path! that goes as one symbol, such as math/add. */
bool redbin_is_symbol_path(const redbin_value *value);

#endif
