/* Reading numbers, and the literals that start as they do. */
#include "codec/text/scan.h"

#include "codec/base/decimal.h"
#include "codec/text/cursor.h"

#include <math.h>
#include <stdlib.h>

enum {
    HUGE_EXPONENT = 1000000000,
    MONEY_DECIMALS = 5
};

static const int64_t money_bound = 100000000000000000;

static bool take_integer(cursor *c, int32_t *integer)
{
    bool negative = skip_sign(c);
    int64_t magnitude;
    if (!take_grouped(c, &magnitude) || magnitude - negative > INT32_MAX)
        return false;
    *integer = (int32_t)(negative ? -magnitude : magnitude);
    return true;
}

static bool skip_letters(cursor *c, const char *letters)
{
    size_t size = strlen(letters);
    if ((size_t)(c->end - c->at) < size || !is_start_of(letters, c->at, size))
        return false;
    c->at += size;
    return true;
}

/* Takes a float, and multiplies it by 10^shift before it is rounded. */
static bool take_float(cursor *c, int shift, double *number)
{
    double sign = skip_sign(c) ? -1 : 1;
    bool infinite = skip_letters(c, "1.#inf");
    if (infinite || skip_letters(c, "1.#nan")) {
        *number = infinite ? sign * INFINITY : NAN;
        return true;
    }

    const char *digits = c->at;
    int64_t exponent;
    bool any = take_grouped(c, &exponent);
    if (skip(c, '.'))
        any |= take_grouped(c, &exponent);
    size_t size = (size_t)(c->at - digits);

    exponent = 0;
    if (skip(c, 'e') || skip(c, 'E')) {
        bool negative = skip_sign(c);
        any &= take_grouped(c, &exponent);
        exponent = (exponent < HUGE_EXPONENT ? exponent : HUGE_EXPONENT) * (negative ? -1 : 1);
    }
    *number = sign * redbin_decimal_read(digits, size, (long)exponent + shift);
    return any && isfinite(*number);
}

/* As in Red, a whole number that an integer! cannot hold is a float!. */
static const redbin_value *read_plain(redbin_graph *graph, cursor token, bool *valid)
{
    cursor c = token;
    int32_t integer;
    if (take_integer(&c, &integer) && at_end(&c))
        return redbin_new_integer(graph, integer);
    double number;
    *valid = take_float(&token, 0, &number) && at_end(&token);
    return *valid ? redbin_new_float(graph, number) : NULL;
}

static const redbin_value *read_percent(redbin_graph *graph, cursor c, bool *valid)
{
    double number;
    *valid = take_float(&c, -2, &number) && skip(&c, '%') && at_end(&c);
    return *valid ? redbin_new_percent(graph, number) : NULL;
}

static const redbin_value *read_hex(redbin_graph *graph, cursor c, bool *valid)
{
    size_t count = redbin_count_hex_digits(c.at, (size_t)(c.end - c.at));
    *valid = count >= 2 && count <= 8 && c.at + count + 1 == c.end;
    uint32_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits = bits << 4 | (uint32_t)hex_value((uint8_t)c.at[i]);
    return *valid ? redbin_new_integer(graph, (int32_t)bits) : NULL;
}

static const redbin_value *read_pair(redbin_graph *graph, cursor c, bool *valid)
{
    int32_t x;
    int32_t y;
    *valid = take_integer(&c, &x) && skip_letters(&c, "x") && take_integer(&c, &y) && at_end(&c);
    return *valid ? redbin_new_pair(graph, x, y) : NULL;
}

static const redbin_value *read_tuple(redbin_graph *graph, cursor c, bool *valid)
{
    redbin_tuple tuple = {0};
    do {
        int64_t part;
        *valid = tuple.size < sizeof tuple.bytes && take_grouped(&c, &part) && part <= UINT8_MAX;
        if (*valid)
            tuple.bytes[tuple.size++] = (uint8_t)part;
    } while (*valid && skip(&c, '.'));
    *valid &= at_end(&c);
    return *valid ? redbin_new_tuple(graph, tuple) : NULL;
}

/* `code` is left empty if there is none. */
static bool take_money(cursor *c, redbin_money *money, char code[CURRENCY_CODE_SIZE])
{
    money->negative = skip_sign(c);
    if (c->end - c->at > 3 && c->at[3] == '$' && redbin_take_currency_code(c->at, 3, code))
        c->at += 3;
    int64_t units;
    if (!skip(c, '$') || !take_grouped(c, &units) || units >= money_bound)
        return false;

    int64_t fractions = 0;
    int decimals = MONEY_DECIMALS;
    if (skip(c, '.') && (decimals = take_digits(c, MONEY_DECIMALS, &fractions)) == 0)
        return false;
    for (; decimals < MONEY_DECIMALS; decimals++)
        fractions *= 10;
    money->units = (uint64_t)units;
    money->fractions = (uint32_t)fractions;
    return true;
}

static bool knows_currency(const scanner *s, const char *code)
{
    return !code[0] || redbin_currency_named(code) || redbin_custom_number(s->currencies, code) ||
           redbin_custom_number(s->header_currencies, code);
}

static const redbin_value *read_money(const scanner *s, cursor c, bool *valid)
{
    redbin_money money = {0};
    char code[CURRENCY_CODE_SIZE] = "";
    *valid = take_money(&c, &money, code) && at_end(&c) && knows_currency(s, code);
    return *valid ? redbin_new_money_in(s->graph, money, code[0] ? code : NULL) : NULL;
}

/* The type that a token means to be, judged by its punctuation. */
static redbin_type meant_type(cursor token)
{
    cursor c = token;
    int64_t ignored;
    skip_sign(&c);
    take_grouped(&c, &ignored);
    if (at_end(&c))
        return REDBIN_INTEGER;

    size_t rest = (size_t)(c.end - c.at);
    if (*c.at == '#')
        return REDBIN_BINARY;
    if (memchr(c.at, '@', rest))
        return REDBIN_EMAIL;
    if (memchr(c.at, '$', rest))
        return REDBIN_MONEY;
    if (is_one_of((uint8_t)*c.at, "-/T"))
        return REDBIN_DATE;
    if (*c.at == ':')
        return REDBIN_TIME;
    if (*c.at == 'x' || *c.at == 'X')
        return REDBIN_PAIR;
    if (c.end[-1] == '%')
        return REDBIN_PERCENT;
    if (*c.at == '.' && memchr(c.at + 1, '.', rest - 1))
        return REDBIN_TUPLE;
    return is_one_of((uint8_t)*c.at, ".eE") && c.end[-1] != 'h' ? REDBIN_FLOAT : REDBIN_INTEGER;
}

static const redbin_value *read_token(const scanner *s, redbin_type type, cursor token, bool *valid)
{
    redbin_graph *graph = s->graph;
    switch (type) {
    case REDBIN_MONEY:
        return read_money(s, token, valid);
    case REDBIN_PAIR:
        return read_pair(graph, token, valid);
    case REDBIN_PERCENT:
        return read_percent(graph, token, valid);
    case REDBIN_TUPLE:
        return read_tuple(graph, token, valid);
    case REDBIN_TIME: {
        double seconds;
        *valid = redbin_read_time(token.at, token.end, &seconds);
        return *valid ? redbin_new_time(graph, seconds) : NULL;
    }
    case REDBIN_DATE: {
        redbin_date date;
        *valid = redbin_read_date(token.at, token.end, &date);
        return *valid ? redbin_new_date(graph, date) : NULL;
    }
    default:
        return (token.end[-1] == 'h' ? read_hex : read_plain)(graph, token, valid);
    }
}

static const char *reason_against_date(cursor token)
{
    redbin_date date;
    redbin_read_date(token.at, token.end, &date);
    if (date.zone_minutes % 15 != 0 || abs(date.zone_minutes) >= 16 * 60)
        return "Red keeps a zone in whole quarter hours, up to 15:45";
    if (date.month > 12)
        return "there is no such month; a date starts with its day or its year";
    bool has_clock = memchr(token.at, ':', (size_t)(token.end - token.at));
    return date.day > 28 && (date.has_time || !has_clock) ? "there is no such day" : NULL;
}

/* Why a token is not of the type that it is meant to be, if more can be said. */
static const char *reason_against(redbin_type type, cursor token)
{
    double number = 0;
    char code[CURRENCY_CODE_SIZE] = "";
    switch (type) {
    case REDBIN_DATE:
        return reason_against_date(token);
    case REDBIN_MONEY:
        return take_money(&token, &(redbin_money){0}, code) && at_end(&token)
                   ? "Red has no such currency; list it in the header's Currencies, or in "
                     "`currencies`"
                   : "it has up to 17 digits, and up to 5 after the point";
    case REDBIN_TUPLE:
        return "it has 3 to 12 parts, each from 0 to 255";
    case REDBIN_PAIR:
        return "it is two whole numbers of 32 bits";
    default:
        take_float(&token, 0, &number);
        return isinf(number) ? "too large for a float!, which overflows at about 1.8e308" : NULL;
    }
}

const redbin_value *redbin_scan_number(scanner *s)
{
    cursor token = {s->at, s->at};
    while (!redbin_scan_ends_at(s, token.end) && *token.end != '<' &&
           !(s->in_path && (*token.end == '/' || *token.end == ':')))
        token.end++;

    redbin_type type = meant_type(token);
    if (type == REDBIN_BINARY)
        return redbin_scan_binary(s);
    if (type == REDBIN_EMAIL)
        return redbin_scan_address(s);

    bool valid = true;
    const redbin_value *value = read_token(s, type, token, &valid);
    s->at = token.end;
    return valid ? value : redbin_scan_invalid_for(s, token.at, type, reason_against(type, token));
}

bool redbin_scan_is_point(const scanner *s)
{
    size_t at = 1;
    while (is_digit(peek(s, at)) || is_one_of(peek(s, at), " \t+-.#eEiInNfFaA"))
        at++;
    return peek(s, at) == ',';
}

static void skip_blanks(cursor *c)
{
    while (skip(c, ' ') || skip(c, '\t'))
        continue;
}

const redbin_value *redbin_scan_point(scanner *s)
{
    cursor c = {s->at + 1, s->end};
    float axes[3];
    size_t count = 0;
    bool valid;
    do {
        double number;
        skip_blanks(&c);
        valid = count < 3 && take_float(&c, 0, &number) && isinf((float)number) == isinf(number);
        if (valid)
            axes[count++] = (float)number;
        skip_blanks(&c);
    } while (valid && skip(&c, ','));

    if (!valid || count < 2 || !skip(&c, ')'))
        return redbin_scan_fail(s, s->at, REDBIN_MALFORMED,
                                "a point holds two or three numbers, as in (1.5, -2)");
    s->at = c.at;
    return count == 2 ? redbin_new_point2d(s->graph, axes[0], axes[1])
                      : redbin_new_point3d(s->graph, axes[0], axes[1], axes[2]);
}
