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

/* Apart, so that a small value does not pay for this one's stack frame. */
__attribute__((noinline)) bool redbin_write_in_full(const redbin_value *value,
                                                    const redbin_write_options *options,
                                                    redbin_buffer *out, redbin_error *error)
{
    return write_one_root(value, options, out, error);
}

bool redbin_write_default(const redbin_value *value, const redbin_write_options *options,
                          redbin_buffer *out, redbin_error *error)
{
    return redbin_write_small(value, options, out) ||
           redbin_write_in_full(value, options, out, error);
}
