/* Values that are shallow as written, and deep through their references. */
#ifndef TESTS_CODEC_LINKED_H
#define TESTS_CODEC_LINKED_H

#include <redbin.h>

typedef enum link_kind {
    LINK_BLOCK,
    LINK_PAREN,
    LINK_PATH,
    LINK_HASH,
    LINK_MAP,
    LINK_OBJECT,
    LINK_ERROR,
    LINK_BINDING,     /* an object that holds a word bound to the one before */
    LINK_BEFORE_HEAD, /* a block that holds the one before where its head hides it */
    LINK_KINDS
} link_kind;

/* A block of containers that each hold the one before. Its depth is `depth`. */
const redbin_value *linked_chain(redbin_graph *graph, link_kind kind, size_t depth);

#endif
