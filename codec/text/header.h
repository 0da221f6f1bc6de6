/* The header of a Red script, `Red [...]`, which is no part of its data. Nor is what precedes it.
 */
#ifndef CODEC_TEXT_HEADER_H
#define CODEC_TEXT_HEADER_H

#include "codec/text/construct.h"

/* Whether the last two of the text's values so far are its header. */
bool redbin_ends_with_header(const scanner *s, items roots);
/* Takes note of the currencies that a header's block adds. */
void redbin_take_header(scanner *s, const redbin_value *header);
/* For a text whose start is not Red: the first later line that starts like a header, or NULL. */
const char *redbin_find_header(const char *text, const char *end);

#endif
