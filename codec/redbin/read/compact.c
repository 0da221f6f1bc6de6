/* The reader's core, compiled for the compact form of version 2. */
#define IS_COMPACT(r) true
#define IS_GENERAL 0

#include "codec/redbin/read/records.h"

const redbin_value *redbin_read_compact_form(reader *r)
{
    return read_roots(r);
}
