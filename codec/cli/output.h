/* Writing a file so that it is replaced only by a whole new one. */
#ifndef CODEC_CLI_OUTPUT_H
#define CODEC_CLI_OUTPUT_H

#include "codec/cli/tool.h"

/* "-" is standard output. Bytes that are not text never go to a terminal. Says what went wrong. */
verdict output_write(const char *path, const redbin_buffer *bytes, bool is_text);
/* The same for a value that was written in this format. Text gets a final line break. */
verdict output_value(const char *path, redbin_buffer *bytes, redbin_format format);

#endif
