/* A C header with typed functions for the methods of one service. */
#ifndef CLIENT_CLI_STUBS_C_HEADER_H
#define CLIENT_CLI_STUBS_C_HEADER_H

#include <redbin.h>

typedef struct listed_method {
    const char *name;
    const redbin_value *entry; /* from rpc/methods */
} listed_method;

/* Prints it on stdout. False when out of memory. */
bool c_header_print(redbin_graph *graph, const char *prefix, const listed_method *methods,
                    size_t count);

#endif
