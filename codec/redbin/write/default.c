/* The writer's core, compiled for the default form of version 2. */
#define IS_COMPACT 0
#define IS_V1 0

#include "codec/redbin/redbin.h"
#include "codec/redbin/write/records.h"
#include "codec/redbin/write/small.h"

bool redbin_write_small(const redbin_value *value, const redbin_write_options *options,
                        redbin_buffer *out)
{
    return write_small(value, options, out);
}

bool redbin_write_in_full(const redbin_value *value, const redbin_write_options *options,
                          redbin_buffer *out, redbin_error *error)
{
    return write_one_root(value, options, out, error);
}
