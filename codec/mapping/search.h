/* Finding, for a message, the value that is the cause of a refusal. */
#ifndef CODEC_MAPPING_SEARCH_H
#define CODEC_MAPPING_SEARCH_H

#include <redbin/format.h>

/* To a failure for size, adds which string takes much of it because it is wide, if one does. */
void redbin_blame_wide_string(const redbin_value *value, size_t max_size, redbin_error *error);

#endif
