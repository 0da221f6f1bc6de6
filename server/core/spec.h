/* A method's description: its doc line, and the Red function spec that its arguments must fit. */
#ifndef SERVER_CORE_SPEC_H
#define SERVER_CORE_SPEC_H

#include <redbin.h>
#include <redrpc/code.h>

/* It never changes, and counts its references. */
typedef struct redrpc_spec redrpc_spec;

/*
 * Copies both, either of which may be NULL. Without a block any arguments fit; without a doc, it is
 * the block's doc string. NULL if the block is no function spec.
 */
redrpc_spec *redrpc_spec_new(const redbin_value *block, const redbin_value *doc,
                             redrpc_error *error);
/* The same from Red text, with or without the outer brackets. */
redrpc_spec *redrpc_spec_from_text(const char *block, const char *doc, redrpc_error *error);
redrpc_spec *redrpc_spec_retain(redrpc_spec *spec);
/* Takes NULL too. */
void redrpc_spec_release(redrpc_spec *spec);

/* Counts those who account for its memory together. True for the first to come, and the last to go.
 */
bool redrpc_spec_add_holder(redrpc_spec *spec);
bool redrpc_spec_remove_holder(redrpc_spec *spec);

/* The block, or none; and a string, which may be empty. Each is of the spec or of `graph`. */
const redbin_value *redrpc_spec_block(const redrpc_spec *spec, redbin_graph *graph);
const redbin_value *redrpc_spec_doc(const redrpc_spec *spec, redbin_graph *graph);

/* Whether one could stand for the other. */
bool redrpc_spec_same(const redrpc_spec *a, const redrpc_spec *b);
/* The bytes that its values take, and all the memory that it holds. */
size_t redrpc_spec_size(const redrpc_spec *spec);
size_t redrpc_spec_memory(const redrpc_spec *spec);

/* If not, the error says which argument, and what was expected. */
bool redrpc_spec_accepts(const redrpc_spec *spec, const char *method, const redbin_value *args,
                         redrpc_error *error);

#endif
