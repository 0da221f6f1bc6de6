/* Why something was refused, and where. */
#ifndef REDBIN_ERROR_H
#define REDBIN_ERROR_H

#include <redbin/api.h>

REDBIN_BEGIN_DECLS

typedef enum redbin_status {
    REDBIN_OK = 0,
    REDBIN_NO_MEMORY,
    REDBIN_MALFORMED,   /* the input breaks the rules of its format */
    REDBIN_OVER_LIMIT,  /* too deep or too large; the message names the limit */
    REDBIN_UNSUPPORTED, /* the format cannot hold this value, or Red would not survive it */
    REDBIN_HOLDS_CODE,  /* a function, where the options forbid code */
    REDBIN_MISMATCH,    /* a value does not fit an unpack format, a path or a patch */
    REDBIN_MISUSE,      /* a bad argument, such as text that is not UTF-8 */
    REDBIN_TEST_FAILED, /* a patch's `test` step */
    REDBIN_AMBIGUOUS    /* the content does not tell its format; only from redbin_file_prepare */
} redbin_status;

/* Filled only on failure. Wherever a function takes one, NULL is allowed. */
typedef struct redbin_error {
    redbin_status status;
    size_t offset;         /* the byte of the input at fault */
    uint32_t line, column; /* from 1 in text formats, else 0 */
    char message[256];     /* the cause and the place: UTF-8 without control characters */
    uint64_t reserved[4];
} redbin_error;

REDBIN_END_DECLS

#endif
