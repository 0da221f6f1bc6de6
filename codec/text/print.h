/* Writing the values that hold no other values. The first failure sticks, and stops all output. */
#ifndef CODEC_TEXT_PRINT_H
#define CODEC_TEXT_PRINT_H

#include "codec/text/syntax.h"

#include <redbin/buffer.h>
#include <redbin/value.h>

typedef struct printer {
    redbin_buffer *out;
    size_t room; /* what is left of the size limit; output stops exactly there */
    size_t indent;
    bool flat;
    bool in_path;         /* where a string cannot stand in braces */
    redbin_status status; /* REDBIN_NO_MEMORY or REDBIN_OVER_LIMIT */
} printer;

void redbin_put_bytes(printer *p, const void *bytes, size_t size);
void redbin_put_integer(printer *p, int64_t number);
/* A line break and the indentation; on one line, a space. */
void redbin_put_break(printer *p);
/* Opens #(type! ...), the spelling of what has no literal. */
void redbin_put_unusual(printer *p, redbin_type type);

static inline void put_text(printer *p, const char *text)
{
    redbin_put_bytes(p, text, strlen(text));
}

static inline void put_char(printer *p, char c)
{
    if (p->room > 0 && p->out->size < p->out->capacity) {
        p->out->data[p->out->size++] = (uint8_t)c;
        p->room--;
    } else {
        redbin_put_bytes(p, &c, 1);
    }
}

void redbin_print_leaf(printer *p, const redbin_value *value);

void redbin_print_word(printer *p, redbin_type type, const char *name, size_t size);
/* Whether the path has a literal that reads back as itself. */
bool redbin_is_plain_path(const redbin_value *path);

void redbin_print_char(printer *p, uint32_t c);
void redbin_print_string(printer *p, const redbin_value *string);
/* UTF-8 as a string in double quotes. */
void redbin_print_quoted(printer *p, const char *text, size_t size);

void redbin_print_float(printer *p, double number);
/* A float of 32 bits; a whole one has no point if `terse`. */
void redbin_print_narrow_float(printer *p, float number, bool terse);
void redbin_print_percent(printer *p, double fraction);
void redbin_print_money(printer *p, const redbin_value *value);
void redbin_print_time(printer *p, double seconds);
void redbin_print_date(printer *p, redbin_date date);

#endif
