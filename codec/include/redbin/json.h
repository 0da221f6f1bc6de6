/*
 * libredbin-json: shorthands for redbin_read and redbin_write with REDBIN_FORMAT_JSON. A program
 * that calls those needs only libredbin. graph.h has the rules for threads.
 */
#ifndef REDBIN_JSON_H
#define REDBIN_JSON_H

#include <redbin/format.h>

REDBIN_BEGIN_DECLS

/* As redbin_read, for one JSON value of any kind. The options' format is ignored. */
REDBIN_API const redbin_value *redbin_json_read(redbin_graph *graph, const void *data, size_t size,
                                                const redbin_read_options *options,
                                                redbin_error *error);

/*
 * As redbin_write. The text is indented, or with `flat` one line without spaces; no line break
 * ends it. The options' format is ignored.
 */
REDBIN_API bool redbin_json_write(const redbin_value *value, const redbin_write_options *options,
                                  redbin_buffer *out, redbin_error *error);

REDBIN_END_DECLS

#endif
