/*
 * Where the tokens of JSON start and end. Jansson judges and decodes them, but tells no offsets,
 * takes no limits and keeps no digits; and detection must do without it.
 */
#ifndef CODEC_JSON_TOKEN_H
#define CODEC_JSON_TOKEN_H

#include "codec/base/format.h"

typedef enum token_kind {
    TOKEN_END,
    TOKEN_FOREIGN, /* nothing that JSON has */
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_SEPARATOR,
    TOKEN_STRING,
    TOKEN_INTEGER,
    TOKEN_REAL,
    TOKEN_LITERAL
} token_kind;

typedef struct json_token {
    token_kind kind;
    size_t start, end;
} json_token;

/* The first token from `at` on. A byte order mark at the start counts as space. */
json_token redbin_json_token(const uint8_t *data, size_t size, size_t at);
size_t redbin_json_mark_size(const uint8_t *data, size_t size);

/* The row of JSON in the table of formats has only this. */
redbin_detector redbin_json_detect;

#endif
