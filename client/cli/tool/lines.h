/* Values from standard input, one on each line, as the lines come. */
#ifndef CLIENT_CLI_TOOL_LINES_H
#define CLIENT_CLI_TOOL_LINES_H

#include "client/cli/tool/tool.h"

/* Start from all zeros, but for the first two. */
typedef struct line_reader {
    bool json;
    const char *currencies;
    size_t number;         /* of the last line read */
    uint8_t utf16_mark[2]; /* zeros unless the input began with one */
    redbin_buffer line;    /* for the owner to free */
} line_reader;

/* Reads the value of the next line that is not blank, or NULL at the end; or complains. */
tool_status read_line_value(line_reader *reader, redbin_graph *graph, const redbin_value **value);

#endif
