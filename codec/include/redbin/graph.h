/*
 * A graph owns values, and frees them all at once, cycles included.
 *
 * A value is a `const redbin_value *` that stays valid until its graph is reset or freed. It never
 * changes; the content of a block, map or object that it stands for may. NULL means "no value":
 * every function takes it, so lookups and constructors can be chained and checked once.
 *
 * Threads: a function that takes the graph changes it, and one thread at a time may do that. Any
 * number of threads may read values while none changes their graph. Graphs share no state.
 */
#ifndef REDBIN_GRAPH_H
#define REDBIN_GRAPH_H

#include <redbin/error.h>

REDBIN_BEGIN_DECLS

typedef struct redbin_graph redbin_graph;
typedef struct redbin_value redbin_value;

/* The caller frees the graph. NULL when out of memory. */
REDBIN_API redbin_graph *redbin_graph_new(void);
/* Takes NULL too. */
REDBIN_API void redbin_graph_free(redbin_graph *graph);
/* Drops every value and the error. A few KiB stay, so small graphs then need no allocation. */
REDBIN_API void redbin_graph_reset(redbin_graph *graph);

/* The first failure of a constructor since the last reset, or NULL. Owned by the graph. */
REDBIN_API const redbin_error *redbin_graph_error(const redbin_graph *graph);
/* The bytes that its values take. */
REDBIN_API size_t redbin_graph_size(const redbin_graph *graph);
/* Whether a function!, op!, native! or action! was read or built here. Takes constant time. */
REDBIN_API bool redbin_graph_holds_code(const redbin_graph *graph);
/* Memory, aligned for any type, that lives as long as the values. NULL when out of memory. */
REDBIN_API void *redbin_graph_alloc(redbin_graph *graph, size_t size);

/* A deep copy in `graph` of a value of any graph, with its sharing, cycles and bindings. */
REDBIN_API const redbin_value *redbin_copy(redbin_graph *graph, const redbin_value *value);

/*
 * Deep equality: the same types and content, from each series' head on. Text minds letter case,
 * words do not; NaN equals NaN; maps may differ in order; 0.9% is the same as either Red rounds
 * it. Layout, bindings and sharing do not count. Cycles are fine, and shared values are compared
 * once. False when out of memory.
 */
REDBIN_API bool redbin_equal(const redbin_value *a, const redbin_value *b);
/* Whether both stand for one buffer or context, whatever their types and heads. */
REDBIN_API bool redbin_shares(const redbin_value *a, const redbin_value *b);

REDBIN_END_DECLS

#endif
