/* As much of the text notations of Preserves and RON as their test vectors use. */
#ifndef TESTS_CODEC_SIBLINGS_NOTATION_H
#define TESTS_CODEC_SIBLINGS_NOTATION_H

#include "tests/codec/siblings/convert.h"

/* Symbols, integers and dictionaries are always spelled out, even where plain values exist. */
const redbin_value *preserves_from_text(const char *text);
/* Ops with all their keys, and without layout. Every float is a float!. */
const redbin_value *ron_from_text(const char *text);

#endif
