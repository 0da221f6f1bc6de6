/* Text as the inside of a JSON string, with nothing in it that a terminal would act on. */
#ifndef CODEC_JSON_QUOTE_H
#define CODEC_JSON_QUOTE_H

#include "codec/graph/key.h"

enum {
    QUOTE_STRETCH = 4096,               /* the most bytes of text that one call takes */
    QUOTE_ROOM = 6 * QUOTE_STRETCH + 32 /* and the most that it writes */
};

/*
 * Takes a stretch from the start of the text, which is a word's UTF-8 or a string's units. Returns
 * the end of what it wrote; or NULL at a surrogate, which JSON cannot hold.
 */
uint8_t *redbin_json_quote(uint8_t *out, redbin_key *text);

#endif
