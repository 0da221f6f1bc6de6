#include "codec/config/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)

enum {
    FRACTION_SCALE = 1000000 /* six decimals, which no unit below can overflow */
};

typedef struct unit {
    const char *names; /* apart by spaces; the first is the one written */
    uint64_t factor;
} unit;

/* Largest first, as far as the one of factor 1; those after it are only read. */
static const unit size_units[] = {
    {"TiB t ti", (uint64_t)1 << 40},
    {"GiB g gi", 1 << 30},
    {"MiB m mi", 1 << 20},
    {"KiB k ki", 1 << 10},
    {"B byte bytes", 1},
    {"tb", 1000000000000},
    {"gb", 1000000000},
    {"mb", 1000000},
    {"kb", 1000},
    {NULL, 0},
};

static const unit binary_size_units[] = {
    {"TiB t ti tb", (uint64_t)1 << 40}, {"GiB g gi gb", 1 << 30}, {"MiB m mi mb", 1 << 20},
    {"KiB k ki kb", 1 << 10},           {"B ib byte bytes", 1},   {NULL, 0},
};

static const unit time_units[] = {
    {"d day days", 24 * HOUR},
    {"h hr hrs hour hours", HOUR},
    {"min m mins minute minutes", MINUTE},
    {"s sec secs second seconds", SECOND},
    {"ms msec millisecond milliseconds", MILLISECOND},
    {"us usec", 1},
    {NULL, 0},
};

typedef struct number {
    uint64_t whole, fraction; /* the latter over FRACTION_SCALE */
    bool overflowed;
} number;

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

/* What follows the number, or NULL if there is none. */
static const char *scan_number(const char *text, number *found)
{
    *found = (number){0};
    if (!is_digit(text[*text == '.']))
        return NULL;
    for (; is_digit(*text); text += (text[1] == '_' || text[1] == '\'') ? 2 : 1)
        found->overflowed |= __builtin_mul_overflow(found->whole, 10, &found->whole) ||
                             __builtin_add_overflow(found->whole, *text - '0', &found->whole);
    if (*text != '.' || !is_digit(text[1]))
        return text;
    uint64_t place = FRACTION_SCALE;
    for (text++; is_digit(*text); text++)
        found->fraction += (uint64_t)(*text - '0') * (place /= 10);
    return text;
}

/* Adds so many of a unit. The sum sticks at its greatest value. */
static void add(uint64_t *sum, const number *amount, uint64_t factor)
{
    uint64_t whole, part = amount->fraction * factor / FRACTION_SCALE;
    if (amount->overflowed || __builtin_mul_overflow(amount->whole, factor, &whole) ||
        __builtin_add_overflow(*sum, whole, sum) || __builtin_add_overflow(*sum, part, sum))
        *sum = UINT64_MAX;
}

static uint64_t factor_named(const unit *units, const char *name, size_t size)
{
    for (; units->names; units++)
        for (const char *known = units->names; *known;) {
            size_t length = strcspn(known, " ");
            if (length == size && strncasecmp(known, name, size) == 0)
                return units->factor;
            known = skip_spaces(known + length);
        }
    return 0;
}

/* Adds a number with its unit, or with `bare_factor` if it has none. Gives the rest, or NULL. */
static const char *scan_term(const char *text, const unit *units, uint64_t bare_factor,
                             uint64_t *sum)
{
    number amount;
    if (!(text = scan_number(skip_spaces(text), &amount)))
        return NULL;
    text = skip_spaces(text);
    size_t size = strspn(text, LETTERS);
    uint64_t factor = size ? factor_named(units, text, size) : *text ? 0 : bare_factor;
    if (!factor || (factor == 1 && amount.fraction))
        return NULL;
    add(sum, &amount, factor);
    return skip_spaces(text + size);
}

/* All three parts are needed: 1:30 is minutes to some, and hours to Red. */
static const char *scan_clock(const char *text, uint64_t *sum)
{
    for (uint64_t factor = HOUR; factor >= SECOND; factor /= 60) {
        number amount;
        if (!(text = scan_number(text, &amount)) || (factor > SECOND && *text++ != ':'))
            return NULL;
        add(sum, &amount, factor);
    }
    return text;
}

static bool conclude(const char *text, const char *rest, uint64_t sum, const char *expected,
                     uint64_t *result, redrpc_config_error *error)
{
    if (!rest || *skip_spaces(rest))
        return redrpc_config_fail(error, "\"%.60s\" is not %s", text, expected);
    if (sum == UINT64_MAX)
        return redrpc_config_fail(error, "\"%.60s\" is too large", text);
    *result = sum;
    return true;
}

bool redrpc_parse_count(const char *text, uint64_t *count, redrpc_config_error *error)
{
    number amount = {0};
    const char *rest = strchr(text, '.') ? NULL : scan_number(skip_spaces(text), &amount);
    uint64_t sum = 0;
    add(&sum, &amount, 1);
    return conclude(text, rest, sum, "a whole number, such as 4096", count, error);
}

static bool parse_size(const char *text, const unit *units, uint64_t *bytes,
                       redrpc_config_error *error)
{
    uint64_t sum = 0;
    const char *rest = scan_term(text, units, 1, &sum);
    return conclude(text, rest, sum, "a size, such as 512KiB or 16MiB", bytes, error);
}

bool redrpc_parse_size(const char *text, uint64_t *bytes, redrpc_config_error *error)
{
    return parse_size(text, size_units, bytes, error);
}

bool redrpc_parse_binary_size(const char *text, uint64_t *bytes, redrpc_config_error *error)
{
    return parse_size(text, binary_size_units, bytes, error);
}

bool redrpc_parse_time(const char *text, redrpc_time *time, redrpc_config_error *error)
{
    uint64_t sum = 0;
    const char *rest = strchr(text, ':') ? scan_clock(skip_spaces(text), &sum)
                                         : scan_term(text, time_units, SECOND, &sum);
    while (rest && *rest)
        rest = scan_term(rest, time_units, 0, &sum);
    return conclude(text, rest, sum, "a time, such as 250ms, 30s or 5min", time, error);
}

static redrpc_amount format(uint64_t value, const unit *units)
{
    while (units->factor > 1 && (value < units->factor || value % units->factor))
        units++;
    redrpc_amount amount;
    snprintf(amount.text, sizeof amount.text, "%" PRIu64 "%.*s", value / units->factor,
             (int)strcspn(units->names, " "), units->names);
    return amount;
}

redrpc_amount redrpc_format_size(uint64_t bytes)
{
    return format(bytes, size_units);
}

redrpc_amount redrpc_format_time(redrpc_time time)
{
    return time ? format(time, time_units) : (redrpc_amount){"0s"};
}
