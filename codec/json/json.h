/* JSON, as a row of the format table. docs/reference/formats.md has the mapping. */
#ifndef CODEC_JSON_JSON_H
#define CODEC_JSON_JSON_H

#include "codec/base/format.h"

redbin_detector redbin_json_detect;
redbin_reader redbin_json_parse;
redbin_writer redbin_json_print;

/* Whether text that is not detected as JSON is JSON all the same, with strings that then differ. */
bool redbin_json_is_ambiguous(const uint8_t *data, size_t size);

#endif
