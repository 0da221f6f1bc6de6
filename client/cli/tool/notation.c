#include "client/cli/tool/notation.h"

#include <redbin/json.h>

enum {
    MAX_TEXT = 256 << 20
};

#ifdef WITH_JSON
#define JSON_READ redbin_json_read
#define JSON_WRITE redbin_json_write
#else /* libredbin refuses the format, and says why */
#define JSON_READ redbin_read
#define JSON_WRITE redbin_write
#endif

bool notation_has_json(void)
{
#ifdef WITH_JSON
    return true;
#else
    return false;
#endif
}

bool notation_write(bool json, const redbin_value *value, bool flat, redbin_buffer *out,
                    redbin_error *error)
{
    redbin_write_options options = {.format = json ? REDBIN_FORMAT_JSON : REDBIN_FORMAT_RED,
                                    .max_size = MAX_TEXT,
                                    .flat = flat};
    return json ? JSON_WRITE(value, &options, out, error)
                : redbin_write(value, &options, out, error);
}

const redbin_value *notation_read(redbin_graph *graph, const void *data, size_t size,
                                  const redbin_read_options *options, redbin_error *error)
{
    if (options->format == REDBIN_FORMAT_JSON)
        return JSON_READ(graph, data, size, options, error);
    return redbin_read(graph, data, size, options, error);
}

const redbin_value *notation_resolve(redbin_graph *graph, const redbin_value *value)
{
    if (redbin_type_of(value) != REDBIN_WORD)
        return value;
    if (redbin_is_named(value, "true") || redbin_is_named(value, "false"))
        return redbin_new_logic(graph, redbin_is_named(value, "true"));
    return redbin_is_named(value, "none") ? redbin_new_none(graph) : value;
}
