/* Reading the parts of one token, such as a number or a date. */
#ifndef CODEC_TEXT_CURSOR_H
#define CODEC_TEXT_CURSOR_H

#include "codec/text/syntax.h"

typedef struct cursor {
    const char *at, *end;
} cursor;

static inline bool at_end(const cursor *c)
{
    return c->at == c->end;
}

static inline bool at_digit(const cursor *c)
{
    return !at_end(c) && is_digit((uint8_t)*c->at);
}

static inline bool skip(cursor *c, char wanted)
{
    if (at_end(c) || *c->at != wanted)
        return false;
    c->at++;
    return true;
}

/* Takes a sign, if there is one, and says whether it was a minus. */
static inline bool skip_sign(cursor *c)
{
    return !skip(c, '+') && skip(c, '-');
}

/* Takes at most `most` digits, which is 18 or less, and says how many there were. */
static inline int take_digits(cursor *c, int most, int64_t *number)
{
    int count = 0;
    for (*number = 0; count < most && at_digit(c); count++)
        *number = *number * 10 + (*c->at++ - '0');
    return count;
}

/* Takes digits with single quotes among them, as in 1'000. A huge number stops at INT64_MAX. */
static inline bool take_grouped(cursor *c, int64_t *number)
{
    bool any = at_digit(c);
    for (*number = 0; at_digit(c); skip(c, '\'')) {
        int digit = *c->at++ - '0';
        *number = *number < INT64_MAX / 10 ? *number * 10 + digit : INT64_MAX;
    }
    return any;
}

#endif
