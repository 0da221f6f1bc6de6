/* Reading a file, or standard input, in whichever format it is. */
#ifndef CODEC_CLI_INPUT_H
#define CODEC_CLI_INPUT_H

#include "codec/cli/tool.h"

typedef struct input {
    const char *path;
    redbin_buffer bytes;
    redbin_read_options options; /* with the format settled */
    redbin_graph *graph;
    const redbin_value *value;
} input;

/* Both say what went wrong. Whatever they return, the input must be freed. */
verdict input_read(input *in, const char *path, const invocation *call); /* the bytes alone */
verdict input_load(input *in, const char *path, const invocation *call); /* the value too */

/* The step between the two. */
bool input_decode(input *in, redbin_error *error);
void input_free(input *in);

#endif
