/*
 * Building values. Each constructor copies what it is given, and its result belongs to the graph.
 *
 * Errors stick: a constructor that fails returns NULL and leaves the cause in redbin_graph_error,
 * and those given that NULL fail in turn. So build freely and check once. Only values that Red can
 * hold are made. A value of another graph is copied in, deeply. graph.h has the rules for threads.
 */
#ifndef REDBIN_BUILD_H
#define REDBIN_BUILD_H

#include <redbin/value.h>

REDBIN_BEGIN_DECLS

REDBIN_API const redbin_value *redbin_new_unset(redbin_graph *graph);
REDBIN_API const redbin_value *redbin_new_none(redbin_graph *graph);
REDBIN_API const redbin_value *redbin_new_logic(redbin_graph *graph, bool logic);
REDBIN_API const redbin_value *redbin_new_integer(redbin_graph *graph, int32_t integer);
REDBIN_API const redbin_value *redbin_new_char(redbin_graph *graph, uint32_t code_point);
REDBIN_API const redbin_value *redbin_new_float(redbin_graph *graph, double number);
REDBIN_API const redbin_value *redbin_new_percent(redbin_graph *graph, double fraction);
REDBIN_API const redbin_value *redbin_new_time(redbin_graph *graph, double seconds);
REDBIN_API const redbin_value *redbin_new_pair(redbin_graph *graph, int32_t x, int32_t y);
REDBIN_API const redbin_value *redbin_new_point2d(redbin_graph *graph, float x, float y);
REDBIN_API const redbin_value *redbin_new_point3d(redbin_graph *graph, float x, float y, float z);
REDBIN_API const redbin_value *redbin_new_tuple(redbin_graph *graph, redbin_tuple tuple);
REDBIN_API const redbin_value *redbin_new_date(redbin_graph *graph, redbin_date date);
REDBIN_API const redbin_value *redbin_new_money(redbin_graph *graph, redbin_money money);
/* The amount in the currency of this code, which may be a custom one; or in none, for NULL. */
REDBIN_API const redbin_value *redbin_new_money_in(redbin_graph *graph, redbin_money amount,
                                                   const char *currency);
REDBIN_API const redbin_value *redbin_new_ipv6(redbin_graph *graph, redbin_ipv6 address);
REDBIN_API const redbin_value *redbin_new_datatype(redbin_graph *graph, redbin_type type);
REDBIN_API const redbin_value *redbin_new_typeset(redbin_graph *graph, redbin_typeset set);

/* A string!, or a global word!, from NUL-ended UTF-8. */
REDBIN_API const redbin_value *redbin_new_string(redbin_graph *graph, const char *text);
REDBIN_API const redbin_value *redbin_new_word(redbin_graph *graph, const char *name);
/* Any string or any word, from `size` bytes of UTF-8. */
REDBIN_API const redbin_value *redbin_new_text(redbin_graph *graph, redbin_type type,
                                               const char *text, size_t size);
/* Any string from its code points, which here may be surrogates, as they may in Red. */
REDBIN_API const redbin_value *redbin_new_units(redbin_graph *graph, redbin_type type,
                                                redbin_units units);

REDBIN_API const redbin_value *redbin_new_binary(redbin_graph *graph, const void *bytes,
                                                 size_t size);
REDBIN_API const redbin_value *redbin_new_bitset(redbin_graph *graph, const void *bytes,
                                                 size_t size, bool complemented);
/* `type` is that of the elements: integer!, char!, float! or percent!. */
REDBIN_API const redbin_value *redbin_new_vector(redbin_graph *graph, redbin_type type,
                                                 redbin_units elements);
/* Four bytes a pixel: B, G, R, A, with 255 opaque. */
REDBIN_API const redbin_value *redbin_new_image(redbin_graph *graph, uint16_t width,
                                                uint16_t height, const void *pixels);

/* Empty containers. redbin_new_list makes any block: a paren!, a hash!, a path! and so on. */
REDBIN_API const redbin_value *redbin_new_block(redbin_graph *graph);
REDBIN_API const redbin_value *redbin_new_list(redbin_graph *graph, redbin_type type,
                                               size_t expected_length);
REDBIN_API const redbin_value *redbin_new_map(redbin_graph *graph);
REDBIN_API const redbin_value *redbin_new_object(redbin_graph *graph);
/* An error! whose six fields are none, until redbin_set changes them. */
REDBIN_API const redbin_value *redbin_new_error(redbin_graph *graph, int32_t code);
/* A function!, as Red's `func` makes it. */
REDBIN_API const redbin_value *redbin_new_function(redbin_graph *graph, const redbin_value *spec,
                                                   const redbin_value *body);
REDBIN_API const redbin_value *redbin_new_op(redbin_graph *graph, const redbin_value *function);

/*
 * Changing a container of this graph; each returns the container. A series or object that is put
 * in twice is shared, and one that is put into itself makes a cycle.
 */
REDBIN_API const redbin_value *redbin_append(redbin_graph *graph, const redbin_value *block,
                                             const redbin_value *item);
/* Adds or replaces an entry of a map!. A key is a scalar, word, string or binary; case counts. */
REDBIN_API const redbin_value *redbin_put(redbin_graph *graph, const redbin_value *map,
                                          const redbin_value *key, const redbin_value *value);
/* Adds or replaces a field of an object! or error!, or a word key of a map!. */
REDBIN_API const redbin_value *redbin_set(redbin_graph *graph, const redbin_value *container,
                                          const char *name, const redbin_value *value);

/* The same buffer from `offset` elements further on, or back; it stops at either end. */
REDBIN_API const redbin_value *redbin_skip(redbin_graph *graph, const redbin_value *series,
                                           ptrdiff_t offset);
/* The same buffer or symbol as another type of its family, like Red's `as`. A hash! is copied. */
REDBIN_API const redbin_value *redbin_as(redbin_graph *graph, redbin_type type,
                                         const redbin_value *value);
/* The same value, with or without a line break before it. */
REDBIN_API const redbin_value *redbin_with_line(redbin_graph *graph, const redbin_value *value,
                                                bool starts_line);
/* The same word, bound to an object! or function! that has it. */
REDBIN_API const redbin_value *redbin_bind(redbin_graph *graph, const redbin_value *word,
                                           const redbin_value *context);

REDBIN_END_DECLS

#endif
