/* Saying what is wrong with JSON, and where. */
#include "codec/json/scan.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"

void *redbin_json_fail(json_scanner *s, const uint8_t *place, redbin_status status,
                       const char *format, ...)
{
    redbin_error *error = s->error;
    if (!error)
        return NULL;
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail(error, status, format, arguments);
    va_end(arguments);

    uint32_t line = 1, column = 1;
    const uint8_t *at = s->start + redbin_utf8_mark_size(s->start, (size_t)(place - s->start));
    for (; at < place; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xC0) != 0x80);
    }
    redbin_fail(error, status, "%.200s at line %u, column %u", error->message, line, column);
    error->offset = (size_t)(place - s->start);
    error->line = line;
    error->column = column;
    return NULL;
}

void *redbin_json_no_memory(json_scanner *s)
{
    redbin_fail_no_memory(s->error);
    return NULL;
}

/* What other notations allow, and so what people write. */
static const char *known_mistake(const json_scanner *s)
{
    static const char comment[] = "JSON has no comments";
    static const char not_finite[] =
        "JSON has no NaN or Infinity; write null, or {\"$red\": \"1.#NaN\"} or \"1.#INF\"";
    static const char literal[] = "JSON has only true, false and null, in lower case";
    static const char quote[] = "a string needs straight double quotes";
    static const char *const mistakes[][2] = {
        {"//", comment},
        {"/*", comment},
        {"#", comment},
        {"NaN", not_finite},
        {"Infinity", not_finite},
        {"-Infinity", not_finite},
        {"nan", not_finite},
        {"inf", not_finite},
        {"-inf", not_finite},
        {"True", literal},
        {"False", literal},
        {"None", literal},
        {"TRUE", literal},
        {"FALSE", literal},
        {"NULL", literal},
        {"```", "this is Markdown; remove the lines of backticks"},
        {"'", quote},
        {"\xE2\x80\x9C", quote},
        {"\xE2\x80\x9D", quote},
    };
    for (size_t i = 0; i < sizeof mistakes / sizeof *mistakes; i++) {
        size_t size = strlen(mistakes[i][0]);
        if (size <= (size_t)(s->end - s->at) && memcmp(s->at, mistakes[i][0], size) == 0)
            return mistakes[i][1];
    }
    return *s->at == '\0' ? "JSON has no NUL byte" : NULL;
}

void *redbin_json_unexpected(json_scanner *s, const char *wanted)
{
    enum {
        MOST_QUOTED = 24
    };
    if (s->at == s->end)
        return redbin_json_fail(s, s->at, REDBIN_MALFORMED,
                                "not valid JSON: expected %s, but the text ends", wanted);
    const char *mistake = known_mistake(s);
    if (mistake)
        return redbin_json_fail(s, s->at, REDBIN_MALFORMED, "not valid JSON: %s,", mistake);
    int size = 1;
    while (size < MOST_QUOTED && size < s->end - s->at &&
           !strchr(" \t\r\n,:[]{}", s->at[size - 1]) && !strchr(" \t\r\n,:[]{}", s->at[size]))
        size++;
    return redbin_json_fail(s, s->at, REDBIN_MALFORMED, "not valid JSON: expected %s, not '%.*s',",
                            wanted, size, (const char *)s->at);
}
