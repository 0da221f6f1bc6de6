/* The C type that stands for a block of types in a spec. */
#ifndef CLIENT_CLI_STUBS_C_TYPES_H
#define CLIENT_CLI_STUBS_C_TYPES_H

#include <redbin.h>

typedef struct c_type {
    const char *red;       /* the type or typeset */
    const char *c;         /* ends so that a name can follow */
    char letter;           /* of redbin_pack and redbin_unpack */
    const char *text_type; /* if the letter would pack it as a string!: its redbin_type */
} c_type;

/* Never NULL: what has no plain C type is a `const redbin_value *`. `types` may be NULL. */
const c_type *c_type_of(redbin_graph *graph, const redbin_value *types);

/* Whether a `size_t` follows the value. */
static inline bool c_type_has_size(const c_type *type)
{
    return type->letter == 'y';
}

#endif
