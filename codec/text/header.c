#include "codec/text/header.h"

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool is_line_break(char c)
{
    return c == '\n' || c == '\r';
}

static bool starts_a_line(const char *start, const char *at)
{
    while (at > start && is_blank(at[-1]))
        at--;
    return at == start || is_line_break(at[-1]);
}

/* Data such as `red [255 0 0]` is no header; nor is the second row of `Blue [r: 0] Red [r: 255]`.
 */
bool redbin_ends_with_header(const scanner *s, items roots)
{
    size_t before = roots.count - 2;
    if (roots.count < 2 || type_at(roots, before) != REDBIN_WORD ||
        type_at(roots, before + 1) != REDBIN_BLOCK)
        return false;
    const char *name = redbin_get_name(roots.at[before].value, NULL);
    const redbin_value *header = roots.at[before + 1].value, *first = redbin_at(header, 0);
    if (first && redbin_type_of(first) != REDBIN_SET_WORD)
        return false;
    if (before == 0)
        return strcmp(name, "Red") == 0 || strcmp(name, "RED") == 0;
    if (strcmp(name, "Red") != 0 || !starts_a_line(s->start, roots.at[before].where))
        return false;
    bool follows_a_row = before >= 2 && type_at(roots, before - 2) == REDBIN_WORD &&
                         type_at(roots, before - 1) == REDBIN_BLOCK;
    return !follows_a_row || !first || redbin_get(header, "title");
}

void redbin_take_header(scanner *s, const redbin_value *header)
{
    const redbin_value *codes = redbin_get(header, "currencies");
    char *end = s->header_currencies;
    for (size_t i = 0; i < redbin_length(codes) && i < MAX_CUSTOM_CURRENCIES; i++) {
        size_t size;
        const char *name = redbin_get_name(redbin_at(codes, i), &size);
        if (size == 3 && redbin_take_currency_code(name, size, end)) {
            end[3] = ' ';
            end += 4;
        }
    }
    *end = '\0';
}

const char *redbin_find_header(const char *text, const char *end)
{
    for (const char *at = text; (at = memmem(at, (size_t)(end - at), "Red", 3)); at += 3) {
        const char *next = at + 3;
        while (next < end && (is_blank(*next) || is_line_break(*next)))
            next++;
        if (next < end && *next == '[' && at > text && starts_a_line(text, at))
            return at;
    }
    return NULL;
}
