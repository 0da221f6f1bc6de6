/* Writing characters, and every kind of string. */
#include "codec/text/print.h"

#include "codec/base/bytes.h"
#include "codec/base/utf8.h"

#include <stdio.h>

enum {
    LINES_FOR_BRACES = 3
};

static uint32_t character_at(redbin_units text, size_t index)
{
    return redbin_load_unit(text.data + index * text.width, text.width);
}

static void put_character(printer *p, uint32_t c)
{
    uint8_t bytes[4];
    if (c < 0x80)
        put_char(p, (char)c);
    else
        redbin_put_bytes(p, bytes, redbin_utf8_encode(c, bytes));
}

/* `closer` is the character that ends the literal. */
static void put_escaped(printer *p, uint32_t c, char closer)
{
    char escape[ESCAPE_SIZE];
    if (c == '^' || c == (uint32_t)closer || (closer == '}' && c == '{')) {
        put_char(p, '^');
        put_char(p, (char)c);
    } else if (redbin_is_unsafe(c)) {
        redbin_put_bytes(p, escape, redbin_spell_escape(c, escape));
    } else {
        put_character(p, c);
    }
}

void redbin_print_char(printer *p, uint32_t c)
{
    put_text(p, "#\"");
    put_escaped(p, c, '"');
    put_char(p, '"');
}

void redbin_print_quoted(printer *p, const char *text, size_t size)
{
    put_char(p, '"');
    for (size_t at = 0; at < size && !p->status;) {
        uint32_t c;
        size_t length = redbin_utf8_decode((const uint8_t *)text + at, size - at, &c);
        put_escaped(p, length ? c : (uint8_t)text[at], '"');
        at += length ? length : 1;
    }
    put_char(p, '"');
}

static void print_in_quotes(printer *p, redbin_units text, bool is_file)
{
    put_char(p, '"');
    for (size_t i = 0; i < text.count; i++) {
        uint32_t c = character_at(text, i);
        if (is_file && c == '"') /* in a file, Red takes ^" for the end */
            put_text(p, "^(22)");
        else
            put_escaped(p, c, '"');
    }
    put_char(p, '"');
}

/* Braces suit text with quotes or many lines, unless it would then look like a JSON object. */
static void print_string(printer *p, redbin_units text)
{
    size_t lines = 0;
    bool has_quote = false;
    uint32_t first = 0;
    for (size_t i = 0; i < text.count; i++) {
        uint32_t c = character_at(text, i);
        lines += c == '\n';
        has_quote |= c == '"';
        first = first || c <= ' ' ? first : c;
    }
    bool breaks_lines = !p->flat && lines >= LINES_FOR_BRACES;
    if ((!has_quote && !breaks_lines) || first == '"' || first == 0 || p->in_path) {
        print_in_quotes(p, text, false);
        return;
    }
    put_char(p, '{');
    for (size_t i = 0; i < text.count; i++) {
        uint32_t c = character_at(text, i);
        if (c == '\n' && breaks_lines)
            put_char(p, '\n');
        else
            put_escaped(p, c, '}');
    }
    put_char(p, '}');
}

/* Whether it may stand in a token without quotes, in which the `reserved` ones may not. */
static bool is_bare(uint32_t c, const char *reserved)
{
    return !is_delimiter(c) && !is_one_of(c, reserved) && !redbin_is_unsafe(c) &&
           !redbin_is_wide_space(c) && c != 0x200D && c != 0x2060;
}

static bool are_bare(redbin_units text, size_t from, size_t to, const char *reserved)
{
    for (size_t i = from; i < to; i++)
        if (!is_bare(character_at(text, i), reserved))
            return false;
    return true;
}

static void put_characters(printer *p, redbin_units text)
{
    for (size_t i = 0; i < text.count; i++)
        put_character(p, character_at(text, i));
}

static size_t find(redbin_units text, uint32_t wanted)
{
    size_t index = 0;
    while (index < text.count && character_at(text, index) != wanted)
        index++;
    return index;
}

static void print_file(printer *p, redbin_units text)
{
    put_char(p, '%');
    if (text.count > 0 && are_bare(text, 0, text.count, "%:@<>^\\"))
        put_characters(p, text);
    else
        print_in_quotes(p, text, true);
}

/* Whether the first `count` characters are what Red reads as the start of a word. */
static bool starts_with_name(redbin_units text, size_t count)
{
    uint32_t first = count ? character_at(text, 0) : 0;
    return (is_letter(first) || first == '_' || first >= 0x80) &&
           are_bare(text, 0, count, "#$%,/:<@\\");
}

static bool print_url(printer *p, redbin_units text)
{
    size_t colon = find(text, ':');
    if (colon + 1 >= text.count || !starts_with_name(text, colon))
        return false;
    for (size_t i = 0; i < text.count; i++) {
        uint32_t c = character_at(text, i);
        if (redbin_is_surrogate(c) || (i < colon && is_one_of(c, ">^")))
            return false;
    }
    for (size_t i = 0; i < text.count; i++) {
        uint32_t c = character_at(text, i);
        if (is_bare(c, "%<>^\\")) {
            put_character(p, c);
            continue;
        }
        uint8_t bytes[4];
        size_t size = redbin_utf8_encode(c, bytes);
        for (size_t byte = 0; byte < size; byte++) {
            char escape[4];
            snprintf(escape, sizeof escape, "%%%02X", bytes[byte]);
            put_text(p, escape);
        }
    }
    return true;
}

static bool is_plain_email(redbin_units text)
{
    size_t mark = find(text, '@');
    size_t digits = 0;
    while (digits < mark && is_digit(character_at(text, digits)))
        digits++;
    return mark < text.count && ((digits > 0 && digits == mark) || starts_with_name(text, mark)) &&
           are_bare(text, mark + 1, text.count, "#$',/:<=>@\\^");
}

static bool is_plain_tag(const printer *p, redbin_units text)
{
    if (text.count == 0 || !is_bare(character_at(text, 0), "<>=-:"))
        return false;
    uint32_t quote = 0;
    for (size_t i = 0; i < text.count; i++) {
        uint32_t c = character_at(text, i);
        bool is_layout = !p->flat && (c == '\n' || c == '\t');
        if ((redbin_is_unsafe(c) && !is_layout) || (c == '>' && !quote))
            return false;
        if (c == quote)
            quote = 0;
        else if (!quote && (c == '"' || c == '\''))
            quote = c;
    }
    return !quote;
}

/* False, with nothing written, if no literal reads back as this text. */
static bool print_literal(printer *p, redbin_type type, redbin_units text)
{
    switch (type) {
    case REDBIN_STRING:
        print_string(p, text);
        return true;
    case REDBIN_FILE:
        print_file(p, text);
        return true;
    case REDBIN_URL:
        return print_url(p, text);
    case REDBIN_EMAIL:
        if (!is_plain_email(text))
            return false;
        put_characters(p, text);
        return true;
    case REDBIN_REF:
        if (!are_bare(text, 0, text.count, "#$',<=>@\\^"))
            return false;
        put_char(p, '@');
        put_characters(p, text);
        return true;
    default:
        if (!is_plain_tag(p, text))
            return false;
        put_char(p, '<');
        put_characters(p, text);
        put_char(p, '>');
        return true;
    }
}

void redbin_print_string(printer *p, const redbin_value *string)
{
    redbin_type type = redbin_type_of(string);
    redbin_units text = redbin_get_units(string);
    if (text.count > p->room) /* the rest could not be written, so it need not be looked at */
        text.count = p->room + 1;
    if (print_literal(p, type, text))
        return;
    redbin_put_unusual(p, type);
    print_in_quotes(p, text, false);
    put_char(p, ')');
}
