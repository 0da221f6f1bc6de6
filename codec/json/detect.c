/* Telling JSON from Red text. Much text is both, and mostly means the same. */
#include "codec/json/json.h"

#include "codec/base/utf8.h"
#include "codec/json/mapping.h"

typedef enum token_kind {
    TOKEN_END,
    TOKEN_FOREIGN, /* nothing that JSON has */
    TOKEN_SEPARATOR,
    TOKEN_CLOSE,
    TOKEN_OPEN, /* from here on, each starts a value */
    TOKEN_STRING,
    TOKEN_NUMBER,
    TOKEN_LITERAL
} token_kind;

typedef struct token {
    token_kind kind;
    const uint8_t *start, *end;
} token;

typedef enum likeness {
    NOT_JSON,
    EITHER,
    EITHER_WITH_ESCAPES,
    ONLY_JSON
} likeness;

static const uint8_t *skip(const uint8_t *at, const uint8_t *end, const char *set)
{
    while (at < end && *at != '\0' && strchr(set, *at))
        at++;
    return at;
}

static token string_token(const uint8_t *start, const uint8_t *end)
{
    for (size_t at = 1; at < (size_t)(end - start); at += start[at] == '\\' ? 2 : 1)
        if (start[at] == '"')
            return (token){TOKEN_STRING, start, start + at + 1};
    return (token){TOKEN_FOREIGN, start, end};
}

static token number_or_literal(const uint8_t *start, const uint8_t *end)
{
    static const char literals[][6] = {"true", "false", "null"};
    const uint8_t *first = start + (*start == '-');
    if (first < end && *first >= '0' && *first <= '9')
        return (token){TOKEN_NUMBER, start, skip(first, end, "0123456789.eE+-")};
    for (size_t i = 0; i < sizeof literals / sizeof *literals; i++) {
        size_t size = strlen(literals[i]);
        if (size <= (size_t)(end - start) && memcmp(start, literals[i], size) == 0)
            return (token){TOKEN_LITERAL, start, start + size};
    }
    return (token){TOKEN_FOREIGN, start, end};
}

/* JSON has no comments, but what has them is still meant as JSON, and should be told so. */
static const uint8_t *skip_blanks(const uint8_t *at, const uint8_t *end)
{
    for (;;) {
        while (at < end && json_is_space(*at))
            at++;
        if (end - at < 2 || at[0] != '/' || (at[1] != '/' && at[1] != '*'))
            return at;
        const char *closer = at[1] == '/' ? "\n" : "*/";
        const uint8_t *close = memmem(at + 2, (size_t)(end - at) - 2, closer, strlen(closer));
        if (!close)
            return at;
        at = close + strlen(closer);
    }
}

static token token_from(const uint8_t *at, const uint8_t *end)
{
    at = skip_blanks(at, end);
    if (at == end)
        return (token){TOKEN_END, end, end};
    switch (*at) {
    case '[':
    case '{':
        return (token){TOKEN_OPEN, at, at + 1};
    case ']':
    case '}':
        return (token){TOKEN_CLOSE, at, at + 1};
    case ',':
    case ':':
        return (token){TOKEN_SEPARATOR, at, at + 1};
    case '"':
        return string_token(at, end);
    default:
        return number_or_literal(at, end);
    }
}

static bool holds(const uint8_t *start, const uint8_t *end, char c)
{
    return memchr(start, c, (size_t)(end - start));
}

/* Only Red text is likely to have ^/ and its like; but x^2 is as likely to be JSON. */
static bool has_doubtful_escape(token string)
{
    static const char sure[][3] = {"^/", "^-", "^^", "^(", "^@", "^M"};
    if (holds(string.start, string.end, '\\'))
        return true;
    if (!holds(string.start, string.end, '^'))
        return false;
    for (size_t i = 0; i < sizeof sure / sizeof *sure; i++) {
        if (memmem(string.start, (size_t)(string.end - string.start), sure[i], 2))
            return false;
    }
    return true;
}

static bool may_follow(token last, token next, size_t depth)
{
    if (next.kind == TOKEN_FOREIGN)
        return false;
    if (depth == 0) /* JSON lines */
        return next.kind == TOKEN_END ||
               (next.kind >= TOKEN_OPEN && json_has_line_break(last.end, next.start));
    if (last.kind != TOKEN_OPEN && last.kind != TOKEN_SEPARATOR)
        return next.kind < TOKEN_OPEN;
    /* Red has strings such as {1, 2}. */
    if (*last.start == '{' && next.kind >= TOKEN_OPEN)
        return next.kind == TOKEN_STRING;
    return next.kind != TOKEN_SEPARATOR;
}

/*
 * A key's colon settles it at once, or broken JSON would pass for a Red string in braces. Other
 * text is JSON if it has a comma, or is lines with what only JSON is likely to have.
 */
static likeness judge(const uint8_t *data, size_t size)
{
    const uint8_t *end = data + size;
    token last = token_from(data + redbin_utf8_mark_size(data, size), end);
    if (last.kind < TOKEN_OPEN)
        return NOT_JSON;
    size_t depth = 0, roots = 0;
    bool has_comma = false, has_brace = false, has_literal = false, has_escape = false;
    while (last.kind != TOKEN_END) {
        depth += (size_t)((last.kind == TOKEN_OPEN) - (last.kind == TOKEN_CLOSE));
        roots += depth == 0;
        has_brace |= *last.start == '{';
        has_literal |= last.kind == TOKEN_LITERAL;
        has_escape |= last.kind == TOKEN_STRING && has_doubtful_escape(last);

        token next = token_from(last.end, end);
        if (!may_follow(last, next, depth))
            return last.kind == TOKEN_SEPARATOR && !has_brace ? ONLY_JSON : NOT_JSON; /* [1, NaN] */
        if (next.kind == TOKEN_SEPARATOR && *next.start == ':') /* Red has times such as 1:30 */
            return last.kind == TOKEN_STRING && has_brace ? ONLY_JSON : NOT_JSON;
        has_comma |= next.kind == TOKEN_SEPARATOR;
        last = next;
    }
    if (has_comma || (roots > 1 && (has_brace || has_literal)))
        return ONLY_JSON;
    return has_escape ? EITHER_WITH_ESCAPES : EITHER;
}

bool redbin_json_detect(const uint8_t *data, size_t size)
{
    return judge(data, size) == ONLY_JSON;
}

bool redbin_json_is_ambiguous(const uint8_t *data, size_t size)
{
    return judge(data, size) == EITHER_WITH_ESCAPES;
}
