/* Redbin bytes, field by field: for dumps, and for finding what is wrong with a file. */
#ifndef REDBIN_EXPLAIN_H
#define REDBIN_EXPLAIN_H

#include <redbin/format.h>

REDBIN_BEGIN_DECLS

/* Valid during the callback only. Members may be added at the end. */
typedef struct redbin_field {
    size_t offset, size;
    const uint8_t *bytes;
    size_t depth;        /* how many containers are open */
    const char *meaning; /* such as "length: 3"; UTF-8 without control characters */
    bool starts_record;
    bool expanded; /* of a compressed payload: the offset is the one it would have uncompressed */
} redbin_field;

typedef void redbin_field_callback(const redbin_field *field, void *context);

/*
 * Validates Redbin of any version and form as redbin_read does, and calls back for each field in
 * order, leaving no byte out. After a fault it stops and returns false. Safe from any thread.
 */
REDBIN_API bool redbin_explain(const void *data, size_t size, const redbin_read_options *options,
                               redbin_field_callback *callback, void *context, redbin_error *error);

REDBIN_END_DECLS

#endif
