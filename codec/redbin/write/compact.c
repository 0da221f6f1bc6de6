/* The writer's core, compiled for the compact form of version 2. */
#define IS_COMPACT 1
#define IS_V1 0

#include "codec/redbin/redbin.h"
#include "codec/redbin/write/records.h"

bool redbin_write_compact(const redbin_value *value, const redbin_write_options *options,
                          redbin_buffer *out, redbin_error *error)
{
    return write_one_root(value, options, out, error);
}
