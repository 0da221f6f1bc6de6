/* The paths of files that a client reads again for each connection. */
#ifndef CLIENT_CORE_PATH_H
#define CLIENT_CORE_PATH_H

#include <redbin.h>
#include <redrpc/code.h>

/* Copies a path, or NULL, into the graph, so that it still holds after a change of directory. */
bool redrpc_path_keep(redbin_graph *graph, const char *path, const char **kept,
                      redrpc_error *error);
/* False for a pipe: that has been read to its end, and opening it again could block. */
bool redrpc_path_may_reopen(const char *path);

#endif
