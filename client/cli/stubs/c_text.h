/* Text from a peer, made safe for a C source: as a name, in a string, or in a comment. */
#ifndef CLIENT_CLI_STUBS_C_TEXT_H
#define CLIENT_CLI_STUBS_C_TEXT_H

#include <redbin.h>

/* The names that are taken. Start from all zeros. */
typedef struct c_scope {
    void *names; /* a tree of tsearch */
} c_scope;

/*
 * An identifier in lower case that is like `text` followed by `suffix`, and is neither in the scope
 * nor reserved. It is added to the scope, and belongs to the graph. NULL when out of memory.
 */
const char *c_name(c_scope *scope, redbin_graph *graph, const char *text, const char *suffix);
void c_scope_close(c_scope *scope);

/* These print on stdout. */

/* With its quotes. */
void c_print_string(const char *text);
/* Lines that start with " * ", for the inside of a block comment. `label` is ours, or a c_name. */
void c_print_comment(const char *label, const char *text, size_t size);

#endif
