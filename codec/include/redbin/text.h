/* Red text, the short way; format.h has the options. graph.h has the rules for threads. */
#ifndef REDBIN_TEXT_H
#define REDBIN_TEXT_H

#include <redbin/buffer.h>
#include <redbin/graph.h>

REDBIN_BEGIN_DECLS

/* Parses NUL-ended Red text into `graph`, evaluating nothing. One value comes bare, and any
   other number as a block. NULL on failure. */
REDBIN_API const redbin_value *redbin_load(redbin_graph *graph, const char *text,
                                           redbin_error *error);

/*
 * The value as one line of Red text, in memory of `graph`. NULL if it is too large; or when out of
 * memory, which the graph's error then says.
 */
REDBIN_API const char *redbin_mold(redbin_graph *graph, const redbin_value *value);
/* The same for a message or a log: after `limit` bytes it stops, with "...". */
REDBIN_API const char *redbin_mold_part(redbin_graph *graph, const redbin_value *value,
                                        size_t limit);

/*
 * Appends text from an untrusted source so that it is safe on a terminal or in a log: control
 * characters and bytes that are not UTF-8 become Red escapes. Leaves a NUL after it, which the
 * buffer's size does not count. False when out of memory.
 */
REDBIN_API bool redbin_escape(redbin_buffer *out, const char *text, size_t size);

REDBIN_END_DECLS

#endif
