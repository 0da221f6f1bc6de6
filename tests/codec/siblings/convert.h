/* Short ways to read and write any format in the graph of a graph_case. */
#ifndef TESTS_CODEC_SIBLINGS_CONVERT_H
#define TESTS_CODEC_SIBLINGS_CONVERT_H

#include "tests/support/payloads.h"

#include <redbin.h>
#include <redbin/json.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

extern redbin_error error; /* of the last call that failed */

/* Bytes in the graph, with an uncounted NUL after them. Their data is NULL after a failure. */
typedef struct bytes {
    const uint8_t *data;
    size_t size;
} bytes;

bytes from_hex(const char *hex);
bytes from_text(const char *text);
/* `count` times the opening, the middle, and `count` times the closing. */
bytes nested(bytes opening, bytes middle, bytes closing, size_t count);
const char *to_hex(bytes input);

/* These give NULL on failure. */
const redbin_value *try_read(bytes input, redbin_read_options options);
bytes try_write(const redbin_value *value, redbin_write_options options);

/* These fail the test instead. Text is written on one line. */
const redbin_value *read_as(redbin_format format, bytes input);
bytes write_as(redbin_format format, const redbin_value *value);
const redbin_value *load(const char *text);
const char *mold(const redbin_value *value);
/* The value after a trip through the format. */
const redbin_value *through(redbin_format format, const redbin_value *value);

void assert_same_bytes(bytes actual, bytes expected);
void assert_same_value(const redbin_value *actual, const redbin_value *expected);
/* That the last failure had this status, and these words in its message. */
void assert_error(redbin_status status, const char *words);

/* Input that a reader must refuse. */
typedef struct bad_input {
    redbin_format format;
    const char *input; /* hexadecimal, but for JSON */
    size_t offset;
    const char *words;
} bad_input;

void assert_refused(const bad_input *bad);

/* A few blocks that stand for 2^levels values. */
const redbin_value *doubling_blocks(int levels);

#endif
