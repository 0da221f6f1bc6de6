#include "codec/base/format.h"

redbin_read_options redbin_resolve_read_options(const redbin_read_options *options)
{
    redbin_read_options resolved = options ? *options : (redbin_read_options){0};
    if (!resolved.max_depth)
        resolved.max_depth = REDBIN_DEFAULT_MAX_DEPTH;
    if (!resolved.max_size)
        resolved.max_size = REDBIN_DEFAULT_MAX_SIZE;
    return resolved;
}

redbin_write_options redbin_resolve_write_options(const redbin_write_options *options)
{
    redbin_write_options resolved = options ? *options : (redbin_write_options){0};
    if (!resolved.max_depth)
        resolved.max_depth = REDBIN_DEFAULT_MAX_DEPTH;
    if (!resolved.max_size)
        resolved.max_size = REDBIN_DEFAULT_MAX_SIZE;
    return resolved;
}
