#include "client/cli/tool/notation.h"

enum {
    MAX_TEXT = 256 << 20
};

bool notation_write(bool json, const redbin_value *value, bool flat, redbin_buffer *out,
                    redbin_error *error)
{
    redbin_write_options options = {.format = json ? REDBIN_FORMAT_JSON : REDBIN_FORMAT_RED,
                                    .max_size = MAX_TEXT,
                                    .flat = flat};
    return redbin_write(value, &options, out, error);
}

const redbin_value *notation_resolve(redbin_graph *graph, const redbin_value *value)
{
    if (redbin_type_of(value) != REDBIN_WORD)
        return value;
    if (redbin_is_named(value, "true") || redbin_is_named(value, "false"))
        return redbin_new_logic(graph, redbin_is_named(value, "true"));
    return redbin_is_named(value, "none") ? redbin_new_none(graph) : value;
}
