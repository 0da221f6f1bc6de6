/* The reader's core, compiled for the default form of version 2. */
#define IS_COMPACT(r) false
#define IS_GENERAL 0

#include "codec/redbin/read/records.h"

const redbin_value *redbin_read_default_form(reader *r)
{
    return read_roots(r);
}
