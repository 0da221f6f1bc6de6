/* What the constructors have in common. A failure is left in the graph's error. */
#ifndef CODEC_GRAPH_BUILD_H
#define CODEC_GRAPH_BUILD_H

#include <redbin/build.h>

#include "codec/graph/arena.h"

/* The value itself if it is of this graph, or else a deep copy. */
const redbin_value *redbin_adopt(redbin_graph *graph, const redbin_value *value);
/* Whether the value is of these types; `what` is the text for "expected ...". */
bool redbin_expect(redbin_graph *graph, const redbin_value *value, uint64_t types,
                   const char *what);

/* For a message about size: why this value takes more than it seems to; mostly "". */
const char *redbin_width_note(const redbin_value *value);

/* An empty node of any container type. */
redbin_node *redbin_new_node(redbin_graph *graph, redbin_type type);
const redbin_value *redbin_new_view(redbin_graph *graph, redbin_node *node, redbin_value header);
const redbin_value *redbin_new_bound_word(redbin_graph *graph, const redbin_value *word,
                                          redbin_context *context, int32_t index);

/* For a field that is overwritten: a handler that is not the function it was is not in force. */
void redbin_drop_handler(redbin_context *object, size_t field);

/* A cell of the same content with another type and new-line flag, or NULL. Keeps no error. */
const redbin_value *redbin_restyle(redbin_graph *graph, const redbin_value *value, unsigned type,
                                   bool starts_line);

#endif
