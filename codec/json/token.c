#include "codec/json/token.h"

#include <string.h>

static size_t skip(const uint8_t *data, size_t size, size_t at, const char *set)
{
    while (at < size && data[at] != '\0' && strchr(set, data[at]))
        at++;
    return at;
}

static json_token string_token(const uint8_t *data, size_t size, size_t start)
{
    for (size_t at = start + 1; at < size; at += data[at] == '\\' ? 2 : 1)
        if (data[at] == '"')
            return (json_token){TOKEN_STRING, start, at + 1};
    return (json_token){TOKEN_FOREIGN, start, size};
}

static json_token literal_token(const uint8_t *data, size_t size, size_t start)
{
    static const char literals[][6] = {"true", "false", "null"};
    for (size_t i = 0; i < sizeof literals / sizeof *literals; i++) {
        size_t length = strlen(literals[i]);
        if (length <= size - start && memcmp(data + start, literals[i], length) == 0)
            return (json_token){TOKEN_LITERAL, start, start + length};
    }
    return (json_token){TOKEN_FOREIGN, start,
                        skip(data, size, start + 1, "abcdefghijklmnopqrstuvwxyz")};
}

size_t redbin_json_mark_size(const uint8_t *data, size_t size)
{
    return size >= 3 && memcmp(data, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
}

json_token redbin_json_token(const uint8_t *data, size_t size, size_t at)
{
    size_t start = skip(data, size, at ? at : redbin_json_mark_size(data, size), " \t\r\n");
    if (start == size)
        return (json_token){TOKEN_END, size, size};
    switch (data[start]) {
    case '[':
    case '{':
        return (json_token){TOKEN_OPEN, start, start + 1};
    case ']':
    case '}':
        return (json_token){TOKEN_CLOSE, start, start + 1};
    case ',':
    case ':':
        return (json_token){TOKEN_SEPARATOR, start, start + 1};
    case '"':
        return string_token(data, size, start);
    default: {
        size_t first = start + (data[start] == '-'), digits = skip(data, size, first, "0123456789");
        if (digits == first)
            return literal_token(data, size, start);
        size_t end = skip(data, size, digits, "0123456789.eE+-");
        return (json_token){end == digits ? TOKEN_INTEGER : TOKEN_REAL, start, end};
    }
    }
}

/*
 * Much text is both JSON and Red, and mostly means the same. JSON is claimed only by a separator.
 * A key's colon settles it at once, or broken JSON would pass for a Red string in braces.
 */
bool redbin_json_detect(const uint8_t *data, size_t size)
{
    json_token token = redbin_json_token(data, size, 0);
    if (token.kind != TOKEN_OPEN)
        return false;
    bool separated = false, in_braces = false;
    while (token.kind != TOKEN_END) {
        json_token next = redbin_json_token(data, size, token.end);
        bool ends_value = token.kind != TOKEN_OPEN && token.kind != TOKEN_SEPARATOR;
        bool starts_value = next.kind == TOKEN_OPEN || next.kind >= TOKEN_STRING;
        bool is_separator = next.kind == TOKEN_SEPARATOR;
        if (next.kind == TOKEN_FOREIGN || (ends_value ? starts_value : is_separator))
            return false;
        /* Red has strings such as {1, 2}, and times such as 1:30. */
        if (data[token.start] == '{' && starts_value && next.kind != TOKEN_STRING)
            return false;
        if (is_separator && data[next.start] == ':')
            return token.kind == TOKEN_STRING && in_braces;
        in_braces |= data[token.start] == '{';
        separated |= is_separator;
        token = next;
    }
    return separated;
}
