/* Telling literals apart by their first characters, and reading the words. */
#include "codec/text/scan.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    QUOTED_SIZE = 40
};

static bool continues_character(char byte)
{
    return ((uint8_t)byte & 0xC0) == 0x80;
}

const redbin_value *redbin_scan_fail(scanner *s, const char *where, redbin_status status,
                                     const char *format, ...)
{
    bool is_first = !s->failed;
    s->failed = true;
    if (!is_first || !s->error)
        return NULL;

    uint32_t line = 1;
    uint32_t column = 1;
    const char *at = s->start;
    if (where - at >= 3 && memcmp(at, BYTE_ORDER_MARK, 3) == 0)
        at += 3;
    for (; at < where; at++) {
        if (*at == '\n' || (*at == '\r' && (at + 1 == s->end || at[1] != '\n'))) {
            line++;
            column = 1;
        } else if (!continues_character(*at)) {
            column++;
        }
    }

    char cause[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    redbin_fail(s->error, status, "line %u, column %u: %s", line, column, cause);
    s->error->offset = (size_t)(where - s->start);
    s->error->line = line;
    s->error->column = column;
    return NULL;
}

const redbin_value *redbin_scan_invalid_for(scanner *s, const char *token, redbin_type type,
                                            const char *reason)
{
    const char *end = token + 1;
    while (end < s->end && !is_delimiter((uint8_t)*end) &&
           (end - token < QUOTED_SIZE || continues_character(*end)))
        end++;
    if (memchr(token, ',', (size_t)(end - token)))
        reason = "spaces part values, and a point marks decimals";
    return redbin_scan_fail(s, token, REDBIN_MALFORMED, "invalid %s %.*s%s%s%s",
                            redbin_type_name(type), (int)(end - token), token, reason ? " (" : "",
                            reason ? reason : "", reason ? ")" : "");
}

const redbin_value *redbin_scan_invalid(scanner *s, const char *token, redbin_type type)
{
    return redbin_scan_invalid_for(s, token, type, NULL);
}

size_t redbin_scan_wide_space(const scanner *s, const char *at)
{
    if (at == s->end || (uint8_t)*at < 0xC2)
        return 0;
    uint32_t c;
    size_t size = redbin_utf8_decode((const uint8_t *)at, (size_t)(s->end - at), &c);
    return size && redbin_is_wide_space(c) ? size : 0;
}

bool redbin_scan_ends_at(const scanner *s, const char *at)
{
    return at == s->end || is_delimiter((uint8_t)*at) || redbin_scan_wide_space(s, at);
}

void redbin_scan_comment(scanner *s)
{
    while (s->at < s->end && *s->at != '\n' && *s->at != '\r')
        s->at++;
}

static size_t count_run(const scanner *s, size_t from, uint8_t c)
{
    size_t count = 0;
    while (peek(s, from + count) == c)
        count++;
    return count;
}

static const redbin_value *word_between(scanner *s, redbin_type type, const char *name,
                                        const char *end)
{
    return redbin_new_text(s->graph, type, name, (size_t)(end - name));
}

/* A refinement or an issue, whose name may hold nearly anything. */
static const redbin_value *scan_marked_name(scanner *s, redbin_type type)
{
    const char *token = s->at++;
    bool is_issue = type == REDBIN_ISSUE;
    if (is_issue && is_one_of(peek(s, 0), "<>,"))
        return redbin_scan_invalid(s, token, type);
    while (!is_delimiter(peek(s, 0)) && !is_one_of(peek(s, 0), is_issue ? "/:@" : "/:@,"))
        s->at++;
    uint8_t next = peek(s, 0);
    if (s->at == token + 1 || next == ',' || (!s->in_path && next == ':') ||
        (!s->in_path && next == '/' && is_issue))
        return redbin_scan_invalid(s, token, type);
    return word_between(s, type, token + 1, s->at);
}

static void skip_name(scanner *s)
{
    uint8_t first = peek(s, 0);
    if (first == '%' || first == '/' || first == '<')
        s->at += count_run(s, 0, first);
    if (first == '%')
        return;
    for (uint8_t c; (c = peek(s, 0)) != 0; s->at++) {
        bool belongs = c < 0x7F ? is_word_character(c) || (c == '<' && s->in_path)
                                : !redbin_scan_wide_space(s, s->at);
        if (!belongs)
            break;
    }
}

static bool is_hex_integer(const char *name, size_t size)
{
    return size >= 3 && size <= 9 && name[size - 1] == 'h' &&
           redbin_count_hex_digits(name, size) == size - 1;
}

/* What looks like a word may yet turn out to be a set-word, a URL, an address or a number. */
static const redbin_value *scan_word(scanner *s)
{
    const char *token = s->at;
    redbin_type type = take(s, '\'')  ? REDBIN_LIT_WORD
                       : take(s, ':') ? REDBIN_GET_WORD
                                      : REDBIN_WORD;
    const char *name = s->at;
    if (is_digit(peek(s, 0)) || peek(s, 0) == '\'')
        return redbin_scan_invalid(s, token, type);
    /* Elsewhere a < ends a word. */
    if (peek(s, 1) == '<' && is_one_of(peek(s, 0), type == REDBIN_WORD ? "=+-." : "="))
        s->at++;
    skip_name(s);
    const char *end = s->at;
    uint8_t next = peek(s, 0);

    if (type == REDBIN_WORD) {
        bool has_colon = next == ':' && !s->in_path;
        if (has_colon && redbin_scan_ends_at(s, end + 1)) {
            s->at++;
            return word_between(s, REDBIN_SET_WORD, name, end);
        }
        bool is_hex = !s->in_path && next != '/' && is_hex_integer(name, (size_t)(end - name));
        bool holds_operator = *name == '/' || memchr(name, '<', (size_t)(end - name));
        if (!holds_operator && (has_colon || next == '@' || next == '$' || is_hex)) {
            s->at = token;
            return has_colon     ? redbin_scan_url(s)
                   : next == '@' ? redbin_scan_address(s)
                                 : redbin_scan_number(s);
        }
    }
    if (end == name || is_one_of(next, s->in_path ? "%,@$#\\" : "%,@$:\\"))
        return redbin_scan_invalid(s, token, type);
    return word_between(s, type, name, end);
}

static bool starts_number(const scanner *s)
{
    size_t at = peek(s, 0) == '+' || peek(s, 0) == '-';
    uint8_t c = peek(s, at);
    return is_digit(c) || c == '$' || (c == '.' && !s->in_path && is_digit(peek(s, at + 1)));
}

/* The operators %, / and <, and longer ones, start as files, refinements and tags do. */
static bool is_operator(const scanner *s, size_t size)
{
    return redbin_scan_ends_at(s, s->at + size) ||
           (peek(s, size) == ':' && redbin_scan_ends_at(s, s->at + size + 1));
}

static const redbin_value *scan_after_percent(scanner *s)
{
    size_t percents = count_run(s, 0, '%');
    if (peek(s, percents) == '{')
        return redbin_scan_raw_string(s, percents);
    if (peek(s, 1) != '"' && is_operator(s, percents))
        return scan_word(s);
    return redbin_scan_file(s);
}

const redbin_value *redbin_scan_literal(scanner *s)
{
    uint8_t c = peek(s, 0);
    switch (c) {
    case '"':
    case '{':
        return redbin_scan_string(s, REDBIN_STRING);
    case '#':
        if (peek(s, 1) == '"')
            return redbin_scan_char(s);
        return peek(s, 1) == '{' ? redbin_scan_binary(s) : scan_marked_name(s, REDBIN_ISSUE);
    case '%':
        return scan_after_percent(s);
    case '/':
        if (is_one_of(peek(s, 1), "/#") || is_operator(s, 1))
            return scan_word(s);
        return scan_marked_name(s, REDBIN_REFINEMENT);
    case '<': {
        size_t run = count_run(s, 0, '<');
        bool is_word = is_operator(s, run) || is_one_of(peek(s, run), ">=-");
        return is_word ? scan_word(s) : redbin_scan_tag(s);
    }
    case '@':
        return redbin_scan_address(s);
    case ',':
        return redbin_scan_fail(s, s->at, REDBIN_MALFORMED, "stray comma (spaces part values)");
    case '}':
    case '\\':
        return redbin_scan_fail(s, s->at, REDBIN_MALFORMED, "stray %c", c);
    default:
        if (c < ' ' || c == 0x7F)
            return redbin_scan_fail(s, s->at, REDBIN_MALFORMED, "stray control character %02Xh", c);
        return starts_number(s) ? redbin_scan_number(s) : scan_word(s);
    }
}
