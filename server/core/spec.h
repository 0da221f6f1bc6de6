/* A method's description: its doc line, and the Red function spec that its arguments must fit. */
#ifndef SERVER_CORE_SPEC_H
#define SERVER_CORE_SPEC_H

#include <redbin.h>
#include <redrpc/code.h>

typedef struct redrpc_spec redrpc_spec;

/*
 * Copies both. Without a block any arguments fit; without a doc, it is the block's doc string.
 * NULL if the block is no function spec.
 */
redrpc_spec *redrpc_spec_new(const redbin_value *block, const redbin_value *doc,
                             redrpc_error *error);
/* The same from Red text, with or without the outer brackets. */
redrpc_spec *redrpc_spec_from_text(const char *block, const char *doc, redrpc_error *error);
void redrpc_spec_free(redrpc_spec *spec);

/* The block, or none; and a string, which may be empty. They belong to the spec. */
const redbin_value *redrpc_spec_block(const redrpc_spec *spec);
const redbin_value *redrpc_spec_doc(const redrpc_spec *spec);

/* The bytes that its values take. */
size_t redrpc_spec_size(const redrpc_spec *spec);

/* If not, the error says which argument, and what was expected. */
bool redrpc_spec_accepts(const redrpc_spec *spec, const char *method, const redbin_value *args,
                         redrpc_error *error);

#endif
