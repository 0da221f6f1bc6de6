/* For built-in methods: reading their options, and writing their counts. */
#ifndef SERVER_HANDLERS_ARGUMENTS_H
#define SERVER_HANDLERS_ARGUMENTS_H

#include <redbin.h>
#include <redrpc/code.h>

/*
 * Sets `values[i]` to the map's value for `names[i]`, or to NULL. The names end with NULL. Keys are
 * words of any kind or strings, in any letter case. A NULL map, or none, is an empty one. Fails
 * with `bad-args` on a key that is unknown or given twice.
 */
bool redrpc_read_options(redbin_graph *graph, const redbin_value *map, const char *const *names,
                         const redbin_value **values, redrpc_error *error);

/* Red's integers have 32 bits, so a larger count is a float!. */
static inline const redbin_value *redrpc_new_count(redbin_graph *graph, uint64_t count)
{
    return count <= INT32_MAX ? redbin_new_integer(graph, (int32_t)count)
                              : redbin_new_float(graph, (double)count);
}

#endif
