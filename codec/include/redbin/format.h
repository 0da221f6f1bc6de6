/* Reading and writing values in each format. graph.h has the rules for threads. */
#ifndef REDBIN_FORMAT_H
#define REDBIN_FORMAT_H

#include <redbin/buffer.h>
#include <redbin/graph.h>

REDBIN_BEGIN_DECLS

typedef enum redbin_format {
    REDBIN_FORMAT_AUTO = 0, /* detected when reading; the default form when writing */
    REDBIN_FORMAT_DEFAULT,  /* "redbin": version 2, which every Red reads */
    REDBIN_FORMAT_COMPACT,  /* "compact": version 2 */
    REDBIN_FORMAT_V1,       /* "v1": read in both forms, written in the default one */
    REDBIN_FORMAT_RED,      /* "red": Red text */
    REDBIN_FORMAT_JSON,     /* "json": one value, or JSON lines */
    REDBIN_FORMAT_PRESERVES,
    REDBIN_FORMAT_PRESERVES_DRAFT,
    REDBIN_FORMAT_PRESERVES_ZC,
    REDBIN_FORMAT_RON
} redbin_format;

typedef enum redbin_dialect {
    REDBIN_DIALECT_AUTO = 0, /* detected when reading; current when writing */
    REDBIN_DIALECT_CURRENT,
    REDBIN_DIALECT_CLASSIC /* Red from 2020 to mid-2023 */
} redbin_dialect;

enum {
    REDBIN_DEFAULT_MAX_DEPTH = 1024,
    REDBIN_DEFAULT_MAX_SIZE = 1 << 30,
    REDBIN_FREE_REPEATS = 1 << 16,
    REDBIN_LEAST_GAP = 1 << 16,
    REDBIN_CURRENCY_LIST_SIZE = 4 * 85 + 1
};

/* Start from all zeros, which gives the defaults; so does a NULL pointer to options. */
typedef struct redbin_read_options {
    redbin_format format;
    redbin_dialect dialect;
    size_t max_depth;   /* of nesting, also through references */
    size_t max_size;    /* bytes that the values, or an expanded payload, may take */
    size_t first_items; /* if not 0: stop after so many items of the root block */
    bool borrow_input;  /* values may point into the input, which must then outlive them */
    bool one_root;      /* refuse a payload with several roots or none */
    /*
     * The currencies that the Red programs add to Red's own, in their order: "ZZQ, ZZR". Redbin has
     * only a number for each, and Red crashes on one that it lacks. NULL for none.
     */
    const char *currencies;
    uint64_t reserved[7];
} redbin_read_options;

/* A place in the output that was not written, and the bytes that belong there. */
typedef struct redbin_gap {
    size_t offset;        /* from the start of the buffer */
    const uint8_t *bytes; /* the value's own, which last as long as it stays unchanged */
    size_t size;
} redbin_gap;

typedef struct redbin_write_options {
    redbin_format format;
    redbin_dialect dialect;
    size_t max_depth;
    size_t max_size;  /* bytes of output; this also bounds the expansion of shared values */
    bool refuse_code; /* fail with REDBIN_HOLDS_CODE on any function, or word bound to one */
    bool for_red;     /* fail with REDBIN_UNSUPPORTED on what is well-formed but crashes Red */
    bool flat;        /* text: one line */
    /*
     * Preserves and JSON, if not 0: what is repeated because it is shared may be so many times the
     * rest, beyond REDBIN_FREE_REPEATS values. 16 characters or bytes count as one value.
     */
    uint64_t max_growth;
    const char *currencies; /* as for reading; only Redbin needs it */
    /*
     * If not NULL, this list is used in place of that one, and gains each currency that it lacks.
     * It has room for REDBIN_CURRENCY_LIST_SIZE bytes. Keep it with the output, to read that by.
     */
    char *growing_currencies;
    /*
     * For output that goes to writev. If not NULL, Redbin leaves a gap for the first series of at
     * least REDBIN_LEAST_GAP bytes, in place of a copy. Start from zeros, which mean no gap.
     */
    redbin_gap *gap;
    uint64_t reserved[4];
} redbin_write_options;

/* A static name as the command line spells it, or NULL; and the reverse, or REDBIN_FORMAT_AUTO. */
REDBIN_API const char *redbin_format_name(redbin_format format);
REDBIN_API redbin_format redbin_format_named(const char *name);
/* The format that the first bytes announce. Input that announces none is taken for Red text. */
REDBIN_API redbin_format redbin_format_detect(const void *data, size_t size);

/*
 * Makes the content of a file that a person saved ready for redbin_read, replacing it if need be:
 * UTF-16 and Windows-1252 become UTF-8, and Redbin as base64 or hex text becomes its bytes. If
 * `*format` is REDBIN_FORMAT_AUTO, it is settled by the content and by `name`, which may be NULL.
 * Fails with REDBIN_AMBIGUOUS where the user has to name the format. Safe from any thread.
 */
REDBIN_API bool redbin_file_prepare(redbin_buffer *content, const char *name, redbin_format *format,
                                    redbin_error *error);

/*
 * Validates and decodes into `graph`, which owns the result. As with Red's `load`, one root comes
 * bare and any other number as a block. On failure: NULL, and the graph's other values are whole.
 */
REDBIN_API const redbin_value *redbin_read(redbin_graph *graph, const void *data, size_t size,
                                           const redbin_read_options *options, redbin_error *error);

/* Appends to `out`, which on failure keeps its former content. The value is only read. */
REDBIN_API bool redbin_write(const redbin_value *value, const redbin_write_options *options,
                             redbin_buffer *out, redbin_error *error);
/* The same for a block of these items, which may be of several graphs; none is copied. */
REDBIN_API bool redbin_write_block(const redbin_value *const *items, size_t count,
                                   const redbin_write_options *options, redbin_buffer *out,
                                   redbin_error *error);

/*
 * What `refuse_code` asks, without writing. The error gives the path to the code, which starts with
 * `name`, or with "root" if that is NULL. The value is only read.
 */
REDBIN_API bool redbin_check_no_code(const redbin_value *value, const char *name,
                                     redbin_error *error);

/* Whether this can be the option `currencies`. Safe from any thread. */
REDBIN_API bool redbin_check_currencies(const char *currencies, redbin_error *error);

REDBIN_END_DECLS

#endif
