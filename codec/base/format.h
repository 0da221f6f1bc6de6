/* What a format gives to the table in formats/table.c. */
#ifndef CODEC_BASE_FORMAT_H
#define CODEC_BASE_FORMAT_H

#include <redbin/format.h>

/*
 * The options are never NULL, and name the format and both limits. The error may be NULL. After a
 * failure the table takes back whatever a reader added to the graph, or a writer to the buffer.
 */
typedef const redbin_value *redbin_reader(redbin_graph *graph, const uint8_t *data, size_t size,
                                          const redbin_read_options *options, redbin_error *error);
typedef bool redbin_writer(const redbin_value *value, const redbin_write_options *options,
                           redbin_buffer *out, redbin_error *error);
/* Whether the first bytes announce the format. */
typedef bool redbin_detector(const uint8_t *data, size_t size);

/* The caller's options, or NULL, with the defaults in place of each limit that is 0. */
redbin_read_options redbin_resolve_read_options(const redbin_read_options *options);
redbin_write_options redbin_resolve_write_options(const redbin_write_options *options);

#endif
