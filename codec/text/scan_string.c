/* Reading characters, and every kind of string. */
#include "codec/text/scan.h"

#include "codec/base/bytes.h"
#include "codec/base/utf8.h"

static const struct {
    const char *name;
    uint8_t code;
} named_escapes[] = {{"null", 0},  {"back", 8}, {"tab", 9},  {"line", 10},
                     {"page", 12}, {"esc", 27}, {"del", 127}};

static uint32_t take_character(scanner *s)
{
    uint32_t c = peek(s, 0);
    s->at +=
        c < 0x80 ? 1 : redbin_utf8_decode((const uint8_t *)s->at, (size_t)(s->end - s->at), &c);
    return c;
}

/* Reads the name or the digits in ^(...), and the closing paren. */
static bool take_long_escape(scanner *s, uint32_t *c)
{
    const char *name = s->at;
    while (is_letter(peek(s, 0)) || is_digit(peek(s, 0)))
        s->at++;
    size_t size = (size_t)(s->at - name);
    if (size == 0 || size > 6 || !take(s, ')'))
        return false;

    for (size_t i = 0; i < sizeof named_escapes / sizeof *named_escapes; i++) {
        if (is_start_of(named_escapes[i].name, name, size) && !named_escapes[i].name[size]) {
            *c = named_escapes[i].code;
            return true;
        }
    }
    *c = 0;
    for (size_t i = 0; i < size; i++) {
        int digit = hex_value((uint8_t)name[i]);
        if (digit < 0)
            return false;
        *c = *c << 4 | (uint32_t)digit;
    }
    return *c <= REDBIN_MAX_CODE_POINT;
}

static bool take_escape(scanner *s, uint32_t *c)
{
    const char *caret = s->at++;
    if (s->at == s->end || (take(s, '(') && !take_long_escape(s, c))) {
        redbin_scan_fail(s, caret, REDBIN_MALFORMED, "invalid escape (a caret is written ^^)");
        return false;
    }
    if (s->at > caret + 1)
        return true;

    *c = take_character(s);
    if (*c == '/' || *c == '-')
        *c = *c == '/' ? '\n' : '\t';
    else if (*c == '~')
        *c = 0x7F;
    else if (is_letter(*c) || is_one_of(*c, "@[\\]_"))
        *c &= 0x1F;
    return true;
}

/* Text is gathered as code points, since an escape may give half of a surrogate pair. */
static bool gather(scanner *s, uint32_t c)
{
    if (s->scratch.capacity - s->scratch.size < sizeof c &&
        !redbin_buffer_reserve(&s->scratch, sizeof c)) {
        redbin_scan_fail(s, s->at, REDBIN_NO_MEMORY, "out of memory");
        return false;
    }
    redbin_store32(s->scratch.data + s->scratch.size, c);
    s->scratch.size += sizeof c;
    return true;
}

static const redbin_value *gathered(scanner *s, redbin_type type)
{
    redbin_units units = {s->scratch.data, s->scratch.size / 4, 4};
    s->scratch.size = 0;
    return redbin_new_units(s->graph, type, units);
}

/* Takes CRLF for LF, as Red does when it reads a file. */
static uint32_t take_plain(scanner *s)
{
    if (peek(s, 0) == '\r' && peek(s, 1) == '\n')
        s->at++;
    uint32_t c = take_character(s);
    return c == '\r' && !s->has_line_feeds ? '\n' : c;
}

static bool gather_until(scanner *s, const char *end)
{
    while (s->at < end)
        if (!gather(s, take_plain(s)))
            return false;
    return true;
}

const redbin_value *redbin_scan_string(scanner *s, redbin_type type)
{
    const char *opener = s->at++;
    bool braced = *opener == '{';
    for (size_t depth = 1;;) {
        uint32_t c = peek(s, 0);
        if (c == 0 || (c == '\n' && !braced))
            return redbin_scan_fail(s, opener, REDBIN_MALFORMED, "this string has no closing %s",
                                    braced ? "}" : "\" on its line");
        depth += braced && c == '{';
        depth -= c == (braced ? '}' : '"');
        if (depth == 0)
            break;
        if (c != '^')
            c = braced ? take_plain(s) : take_character(s);
        else if (!take_escape(s, &c))
            return NULL;
        if (!gather(s, c))
            return NULL;
    }
    s->at++;
    return gathered(s, type);
}

const redbin_value *redbin_scan_raw_string(scanner *s, size_t percents)
{
    const char *opener = s->at;
    s->at += percents + 1;
    for (const char *brace = s->at; (brace = memchr(brace, '}', (size_t)(s->end - brace)));) {
        const char *after = ++brace;
        while (after < s->end && *after == '%')
            after++;
        if ((size_t)(after - brace) < percents)
            continue;
        if ((size_t)(after - brace) > percents)
            break;
        if (!gather_until(s, brace - 1))
            return NULL;
        s->at = after;
        return gathered(s, REDBIN_STRING);
    }
    return redbin_scan_fail(s, opener, REDBIN_MALFORMED,
                            "this raw string has no closing } with %zu %%", percents);
}

const redbin_value *redbin_scan_char(scanner *s)
{
    const char *token = s->at;
    s->at += 2;
    uint32_t c = peek(s, 0);
    bool is_empty = c == 0 || c == '"';
    if (c == '^' && !take_escape(s, &c))
        return NULL;
    if (!is_empty && s->at == token + 2)
        c = take_character(s);
    if (is_empty || !take(s, '"'))
        return redbin_scan_fail(s, token, REDBIN_MALFORMED, "a char! holds exactly one character");
    return redbin_new_char(s->graph, c);
}

const redbin_value *redbin_scan_tag(scanner *s)
{
    const char *opener = s->at++;
    char quote = 0;
    for (const char *at = s->at; at < s->end; at++) {
        if (*at == '>' && !quote) {
            if (!gather_until(s, at))
                return NULL;
            s->at++;
            return gathered(s, REDBIN_TAG);
        }
        if (*at == quote)
            quote = 0;
        else if (!quote && (*at == '"' || *at == '\''))
            quote = *at;
    }
    return redbin_scan_fail(s, opener, REDBIN_MALFORMED, "this tag has no closing >");
}

/* Takes a run of %XX that spells one character, or else one character as it stands. */
static uint32_t take_percent_encoded(scanner *s)
{
    uint8_t bytes[4];
    size_t count = 0;
    for (; count < sizeof bytes && peek(s, 3 * count) == '%'; count++) {
        int high = hex_value(peek(s, 3 * count + 1));
        int low = hex_value(peek(s, 3 * count + 2));
        if (high < 0 || low < 0)
            break;
        bytes[count] = (uint8_t)(high << 4 | low);
    }
    uint32_t c;
    size_t size = count ? redbin_utf8_decode(bytes, count, &c) : 0;
    s->at += 3 * size;
    return size ? c : take_character(s);
}

/* Reads up to a delimiter or one of `enders`. Any of `faults` makes the token invalid. */
static const redbin_value *scan_bare(scanner *s, const char *token, redbin_type type,
                                     const char *enders, const char *faults)
{
    bool decodes = type == REDBIN_FILE || type == REDBIN_URL;
    for (;;) {
        uint8_t c = peek(s, 0);
        if (is_one_of(c, faults))
            return redbin_scan_invalid(s, token, type);
        if (is_delimiter(c) || is_one_of(c, enders))
            return gathered(s, type);
        if (!gather(s, decodes && c == '%' ? take_percent_encoded(s) : take_character(s)))
            return NULL;
    }
}

const redbin_value *redbin_scan_file(scanner *s)
{
    const char *token = s->at++;
    if (peek(s, 0) == '"')
        return redbin_scan_string(s, REDBIN_FILE);
    return scan_bare(s, token, REDBIN_FILE, "", "\":@");
}

const redbin_value *redbin_scan_url(scanner *s)
{
    return scan_bare(s, s->at, REDBIN_URL, "<", ">^\\");
}

const redbin_value *redbin_scan_address(scanner *s)
{
    const char *token = s->at;
    const char *mark = memchr(token, '@', (size_t)(s->end - token));
    if (!gather_until(s, mark == token ? mark : mark + 1))
        return NULL;
    s->at = mark + 1;
    if (mark == token)
        return scan_bare(s, token, REDBIN_REF, "<", "#'\\>=,@$^");
    return scan_bare(s, token, REDBIN_EMAIL, "</", s->in_path ? "#'\\>=,@$^" : "#'\\>=,@$^:");
}
