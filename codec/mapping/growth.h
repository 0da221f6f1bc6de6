/* How much a value grows when it is written to a format that must repeat what it shares. */
#ifndef CODEC_MAPPING_GROWTH_H
#define CODEC_MAPPING_GROWTH_H

#include <redbin/format.h>

/*
 * Whether the value keeps to the options' max_growth, if they have one. It takes time in proportion
 * to what that allows, so a writer that asks first never starts on a value that is too large.
 */
bool redbin_check_growth(const redbin_value *value, const redbin_write_options *options,
                         redbin_error *error);

#endif
