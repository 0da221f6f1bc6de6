/* Writing words. A spelling goes out bare only where every Red reads it back as the same word. */
#include "codec/text/print.h"

#include "codec/base/utf8.h"

#include <math.h>

/* Word characters alone, or those and the ASCII ones in `also`. */
static bool is_made_of(const char *name, size_t size, const char *also)
{
    for (size_t at = 0; at < size;) {
        uint32_t c = (uint8_t)name[at];
        if (c < 0x80) {
            if (!is_word_character(c) && !is_one_of(c, also))
                return false;
            at++;
            continue;
        }
        size_t length = redbin_utf8_decode((const uint8_t *)name + at, size - at, &c);
        /* Some Reds take the two joiners for spaces. */
        if (length == 0 || redbin_is_unsafe(c) || redbin_is_wide_space(c) || c == 0x200D ||
            c == 0x2060)
            return false;
        at += length;
    }
    return size > 0;
}

static bool starts_like_number(const char *name, size_t size)
{
    size_t hex_digits = redbin_count_hex_digits(name, size);
    if (hex_digits > 0 && hex_digits + 1 == size && name[hex_digits] == 'h')
        return true;
    bool has_sign = name[0] == '+' || name[0] == '-';
    const char *rest = name + has_sign;
    if (is_digit((uint8_t)rest[0]) || rest[0] == '\'' || (has_sign && rest[0] == '^'))
        return true;
    return rest[0] == '.' && (is_digit((uint8_t)rest[1]) || is_one_of((uint8_t)rest[1], "+-"));
}

static bool is_ordinary_word(const char *name, size_t size)
{
    return is_made_of(name, size, "") && !starts_like_number(name, size);
}

/* %, /, //, <, <<, <=, <>, <- and the like. */
static bool is_operator(const char *name, size_t size)
{
    if (size == 1 && name[0] == '%')
        return true;
    if (name[0] == '/')
        return size <= 2 && strspn(name, "/") == size;
    size_t run = strspn(name, "<");
    return run > 0 && (run == size || (is_one_of((uint8_t)name[run], ">=-") &&
                                       is_made_of(name + run, size - run, "")));
}

static bool has_literal(redbin_type type, const char *name, size_t size)
{
    if (type == REDBIN_ISSUE)
        return name[0] != '>' && is_made_of(name, size, name[0] == '<' ? "" : "<#$%");
    if (type == REDBIN_REFINEMENT)
        return is_made_of(name, size, "<$%");
    if (type == REDBIN_SET_WORD && strcmp(name, "=") == 0)
        return false;
    return is_ordinary_word(name, size) || is_operator(name, size);
}

void redbin_print_word(printer *p, redbin_type type, const char *name, size_t size)
{
    /* A path is spelled as one only if each of its words fits there. */
    if (!p->in_path && !has_literal(type, name, size)) {
        redbin_put_unusual(p, type);
        redbin_print_quoted(p, name, size);
        put_char(p, ')');
        return;
    }
    if (type == REDBIN_LIT_WORD || type == REDBIN_GET_WORD)
        put_char(p, type == REDBIN_LIT_WORD ? '\'' : ':');
    if (type == REDBIN_REFINEMENT || type == REDBIN_ISSUE)
        put_char(p, type == REDBIN_ISSUE ? '#' : '/');
    redbin_put_bytes(p, name, size);
    if (type == REDBIN_SET_WORD)
        put_char(p, ':');
}

/* Within a path Red reads other words than elsewhere: fewer, but for those that hold a <. */
static bool fits_in_path(const redbin_value *word, bool is_first, bool is_last)
{
    size_t size;
    const char *name = redbin_get_name(word, &size);
    if (name[0] == '<')
        return is_operator(name, size) && (is_last || (is_first && strspn(name, "<") < size));
    if (!is_made_of(name, size, is_first ? "" : "<") || starts_like_number(name, size) ||
        name[0] == '^')
        return false;
    uint8_t after_signs = (uint8_t)name[strspn(name, "+-")];
    return !is_digit(after_signs) && after_signs != '<';
}

static bool is_plain_element(const redbin_value *path, size_t index)
{
    const redbin_value *element = redbin_at(path, index);
    bool is_last = index + 1 == redbin_length(path);
    bool ends_token = is_last && redbin_type_of(path) != REDBIN_SET_PATH;
    size_t size;
    const char *name = redbin_get_name(element, &size);
    switch (redbin_type_of(element)) {
    case REDBIN_SET_WORD: /* which is what Red makes of the end of a/<=: */
        return ends_token && name[0] == '<' && fits_in_path(element, false, true);
    case REDBIN_WORD:
        return fits_in_path(element, index == 0, ends_token);
    case REDBIN_GET_WORD:
    case REDBIN_LIT_WORD:
        return fits_in_path(element, false, is_last);
    case REDBIN_ISSUE:
        return ends_token && name[0] != '=' && has_literal(REDBIN_ISSUE, name, size);
    case REDBIN_FLOAT:
        return isfinite(redbin_get_float(element));
    case REDBIN_INTEGER:
    case REDBIN_PAIR:
    case REDBIN_TUPLE:
    case REDBIN_CHAR:
    case REDBIN_STRING:
    case REDBIN_PAREN:
        return true;
    default:
        return false;
    }
}

bool redbin_is_plain_path(const redbin_value *path)
{
    size_t length = redbin_length(path);
    if (length < 2 || redbin_type_of(redbin_at(path, 0)) != REDBIN_WORD)
        return false;
    for (size_t i = 0; i < length; i++)
        if (!is_plain_element(path, i))
            return false;
    return true;
}
