/* Everything that the tool prints. Text from a peer or a file never reaches a terminal raw. */
#ifndef CLIENT_CLI_TOOL_OUTPUT_H
#define CLIENT_CLI_TOOL_OUTPUT_H

#include <redbin.h>
#include <stdio.h>

/* Prints "redrpc: ..." on stderr, and returns false so that a failing function can end with it. */
bool complain(const char *format, ...) REDBIN_PRINTF(1, 2);

/* Prints text with its control characters escaped, line breaks included. */
void print_escaped(FILE *stream, const char *text, size_t size);

/* Text that the graph owns, or NULL without memory. */
const char *format_text(redbin_graph *graph, const char *format, ...) REDBIN_PRINTF(2, 3);

/* The code points of UTF-8 text, for lining up columns. */
size_t count_characters(const char *text);

/* Prints the value and a line break on stdout, or complains. */
bool print_value(bool json, const redbin_value *value, bool flat);

typedef struct failure {
    const char *code, *message;
    const redbin_value *detail; /* or NULL */
    const char *meant;          /* a method to suggest, or NULL */
} failure;

void print_failure(bool json, const failure *cause);

#endif
