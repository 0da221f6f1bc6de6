/* From the words of a command line to the arguments of a call. */
#ifndef CLIENT_CLI_TOOL_ARGUMENTS_H
#define CLIENT_CLI_TOOL_ARGUMENTS_H

#include "client/cli/tool/tool.h"

/* Makes a block with a value for each of the NULL-ended words, or complains. */
tool_status read_arguments(const tool *self, redbin_graph *graph, char *const *words,
                           const redbin_value **block);
/* The value in a file, or with "-" on stdin; or complains. */
tool_status read_file(const tool *self, redbin_graph *graph, const char *path,
                      redbin_read_options options, const redbin_value **value);

#endif
