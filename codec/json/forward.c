/* All of libredbin-json, which is kept for the programs that link it. */
#include <redbin/json.h>

const redbin_value *redbin_json_read(redbin_graph *graph, const void *data, size_t size,
                                     const redbin_read_options *options, redbin_error *error)
{
    redbin_read_options own = options ? *options : (redbin_read_options){0};
    own.format = REDBIN_FORMAT_JSON;
    own.one_root = true;
    return redbin_read(graph, data, size, &own, error);
}

bool redbin_json_write(const redbin_value *value, const redbin_write_options *options,
                       redbin_buffer *out, redbin_error *error)
{
    redbin_write_options own = options ? *options : (redbin_write_options){0};
    own.format = REDBIN_FORMAT_JSON;
    return redbin_write(value, &own, out, error);
}
