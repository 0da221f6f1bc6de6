/* Redbin's rows in the table of formats. One reader takes every version and form. */
#ifndef CODEC_REDBIN_REDBIN_H
#define CODEC_REDBIN_REDBIN_H

#include "codec/base/format.h"

redbin_detector redbin_detect_default, redbin_detect_compact, redbin_detect_v1;
redbin_reader redbin_read_payload;
redbin_reader redbin_read_for_reference; /* the same without any short way, for tests to compare */
redbin_writer redbin_write_in_full, redbin_write_compact, redbin_write_v1;

/*
 * The default form is first tried by these short ways, which may decline without a reason. Then its
 * row has the last word.
 */
const redbin_value *redbin_read_small(redbin_graph *graph, const uint8_t *data, size_t size,
                                      const redbin_read_options *options);
bool redbin_write_small(const redbin_value *value, const redbin_write_options *options,
                        redbin_buffer *out);

#endif
