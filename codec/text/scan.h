/*
 * Turning single literals into values. Each function starts at `at` and leaves it after the
 * literal. NULL without `failed` means that a constructor refused, and the graph knows why.
 */
#ifndef CODEC_TEXT_SCAN_H
#define CODEC_TEXT_SCAN_H

#include "codec/graph/currency.h"
#include "codec/text/syntax.h"

#include <redbin/buffer.h>
#include <redbin/build.h>

typedef struct scanner {
    redbin_graph *graph;
    redbin_error *error;
    const char *start, *at, *end; /* known to be UTF-8 without NUL */
    redbin_buffer scratch;        /* empty between literals */
    size_t skipped_pixels;
    const char *currencies; /* the option */
    char header_currencies[REDBIN_CURRENCY_LIST_SIZE];
    bool has_line_feeds; /* or else a CR alone ends a line, in a string too */
    bool in_path;        /* where / and : end a number or a word */
    bool failed;
} scanner;

/* A byte further on, or 0 past the end. */
static inline uint8_t peek(const scanner *s, size_t ahead)
{
    return ahead < (size_t)(s->end - s->at) ? (uint8_t)s->at[ahead] : 0;
}

static inline bool take(scanner *s, char wanted)
{
    if (peek(s, 0) != (uint8_t)wanted)
        return false;
    s->at++;
    return true;
}

/* Reports a fault with its line and column, unless one is reported already. Returns NULL. */
const redbin_value *redbin_scan_fail(scanner *s, const char *where, redbin_status status,
                                     const char *format, ...) REDBIN_PRINTF(4, 5);
/* The same for a token that starts like this type but is none; the message quotes it. */
const redbin_value *redbin_scan_invalid(scanner *s, const char *token, redbin_type type);
/* The same, with the reason. */
const redbin_value *redbin_scan_invalid_for(scanner *s, const char *token, redbin_type type,
                                            const char *reason);

/* The size of the white space character beyond ASCII that stands at `at`, or 0. */
size_t redbin_scan_wide_space(const scanner *s, const char *at);
/* Whether a token that reaches `at` ends there. */
bool redbin_scan_ends_at(const scanner *s, const char *at);
/* Moves to the end of the line. */
void redbin_scan_comment(scanner *s);

/* Any literal without brackets of its own. A word that a / follows is the head of a path. */
const redbin_value *redbin_scan_literal(scanner *s);

const redbin_value *redbin_scan_string(scanner *s, redbin_type type); /* at " or { */
const redbin_value *redbin_scan_raw_string(scanner *s, size_t percents);
const redbin_value *redbin_scan_char(scanner *s);
const redbin_value *redbin_scan_tag(scanner *s);
const redbin_value *redbin_scan_file(scanner *s);
const redbin_value *redbin_scan_url(scanner *s);
const redbin_value *redbin_scan_address(scanner *s); /* an email!, or at @ a ref! */
const redbin_value *redbin_scan_binary(scanner *s);

/* Whatever starts like a number: also a pair!, tuple!, money!, time! or date!. */
const redbin_value *redbin_scan_number(scanner *s);
/* Whether the paren that opens here holds numbers with commas. */
bool redbin_scan_is_point(const scanner *s);
const redbin_value *redbin_scan_point(scanner *s);

/* Each reads the whole of a token, or returns false. */
bool redbin_read_time(const char *at, const char *end, double *seconds);
bool redbin_read_date(const char *at, const char *end, redbin_date *date);

#endif
