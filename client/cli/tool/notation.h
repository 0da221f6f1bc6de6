/* Values as a user types and reads them: Red text or, with --json, JSON. */
#ifndef CLIENT_CLI_TOOL_NOTATION_H
#define CLIENT_CLI_TOOL_NOTATION_H

#include <redbin.h>

/* Appends the value, with nothing in it that a terminal would act on. */
bool notation_write(bool json, const redbin_value *value, bool flat, redbin_buffer *out,
                    redbin_error *error);

/* What the words true, false and none stand for; any other value is returned as it is. */
const redbin_value *notation_resolve(redbin_graph *graph, const redbin_value *value);

#endif
