/*
 * What two Preserves syntaxes offer beyond redbin_read and redbin_write: cursors into zero-copy
 * data, and streams of the draft syntax. docs/reference/formats.md has the mapping to Red values.
 */
#ifndef REDBIN_PRESERVES_H
#define REDBIN_PRESERVES_H

#include <redbin/format.h>

REDBIN_BEGIN_DECLS

typedef enum redbin_preserves_kind {
    REDBIN_PRESERVES_ABSENT = 0, /* the kind of a cursor that a call failed to set */
    REDBIN_PRESERVES_BOOLEAN,
    REDBIN_PRESERVES_FLOAT,
    REDBIN_PRESERVES_DOUBLE,
    REDBIN_PRESERVES_INTEGER,
    REDBIN_PRESERVES_STRING,
    REDBIN_PRESERVES_BYTES,
    REDBIN_PRESERVES_SYMBOL,
    REDBIN_PRESERVES_RECORD,
    REDBIN_PRESERVES_SEQUENCE,
    REDBIN_PRESERVES_SET,
    REDBIN_PRESERVES_DICTIONARY,
    REDBIN_PRESERVES_EMBEDDED,
    REDBIN_PRESERVES_ANNOTATED /* never of a cursor: the zero-copy syntax has no annotations */
} redbin_preserves_kind;

/*
 * A place in zero-copy data, such as a mapped file. Each step checks the bounds of what it reaches
 * and reads nothing else. A cursor owns nothing and may be copied; the data must outlive it, and
 * not change. Any number of threads may read through cursors. The content is private.
 */
typedef struct redbin_cursor {
    const uint8_t *data;
    uint64_t state[7];
} redbin_cursor;

/*
 * Each of these three sets `to`, which may be `from` itself. On failure it becomes absent: a bad
 * byte gives REDBIN_MALFORMED and a missing child REDBIN_MISMATCH. A step from an absent cursor
 * fails and leaves `error` alone, so take several steps and check once.
 */

/* The root of one whole message. */
REDBIN_API bool redbin_cursor_open(redbin_cursor *to, const void *data, size_t size,
                                   redbin_error *error);
/* Child `index`, from 0. A record's label comes first; keys and values alternate. */
REDBIN_API bool redbin_cursor_at(redbin_cursor *to, const redbin_cursor *from, size_t index,
                                 redbin_error *error);
/* The value under the string or symbol `key` in a dictionary, whose keys are searched in turn. */
REDBIN_API bool redbin_cursor_find(redbin_cursor *to, const redbin_cursor *from, const char *key,
                                   redbin_error *error);

REDBIN_API redbin_preserves_kind redbin_cursor_kind(const redbin_cursor *cursor);
/* How many children redbin_cursor_at reaches; 0 for an atom. */
REDBIN_API size_t redbin_cursor_length(const redbin_cursor *cursor);

/* Each is false for a value of another kind, and for an integer of more than 64 bits. */
REDBIN_API bool redbin_cursor_get_boolean(const redbin_cursor *cursor, bool *boolean);
REDBIN_API bool redbin_cursor_get_integer(const redbin_cursor *cursor, int64_t *integer);
REDBIN_API bool redbin_cursor_get_double(const redbin_cursor *cursor, double *number);
/*
 * The bytes of a string, byte string or symbol where they lie in the data, else NULL. They are not
 * read, so not checked to be UTF-8, and no NUL ends them.
 */
REDBIN_API const uint8_t *redbin_cursor_get_bytes(const redbin_cursor *cursor, size_t *size);

/* As redbin_read, for the value under the cursor alone. The options' format is ignored. */
REDBIN_API const redbin_value *redbin_cursor_read(redbin_graph *graph, const redbin_cursor *cursor,
                                                  const redbin_read_options *options,
                                                  redbin_error *error);

/*
 * One direction of a stream of values in the draft syntax: the byte A8, then each value after its
 * length. Start from all zeros. One thread at a time may use a stream; it owns nothing.
 */
typedef struct redbin_draft_stream {
    uint64_t position; /* the bytes read or written so far */
    uint64_t reserved[3];
} redbin_draft_stream;

/* As redbin_write, for the stream's next value. The options' format is ignored. */
REDBIN_API bool redbin_draft_stream_write(redbin_draft_stream *stream, const redbin_value *value,
                                          const redbin_write_options *options, redbin_buffer *out,
                                          redbin_error *error);

/*
 * Reads the next value into `graph` from the bytes that have arrived and were not yet used. Drop
 * `*used` of them before the next call. `*value` is NULL while more are needed. False when the
 * stream is bad, or announces a value above max_size; the error's offset counts from its start.
 */
REDBIN_API bool redbin_draft_stream_read(redbin_draft_stream *stream, redbin_graph *graph,
                                         const void *data, size_t size,
                                         const redbin_read_options *options,
                                         const redbin_value **value, size_t *used,
                                         redbin_error *error);

REDBIN_END_DECLS

#endif
