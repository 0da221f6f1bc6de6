/* Reading a Red function spec, one word at a time. */
#ifndef CLIENT_CLI_TOOL_SPEC_H
#define CLIENT_CLI_TOOL_SPEC_H

#include <redbin.h>

/* A word of a spec, with the types and the doc string that follow it. Either may be NULL. */
typedef struct clause {
    const redbin_value *word, *types, *doc;
} clause;

typedef struct spec_reader {
    redbin_graph *graph; /* for the reader's user */
    const redbin_value *spec;
    size_t next;
} spec_reader;

/* False at the end of the spec, or of its public part. */
bool spec_read_clause(spec_reader *self, clause *found);
/* Not a refinement, and not `return:`. */
bool clause_is_argument(const clause *part);

#endif
