/* Writing floats, money, times and dates, each with the fewest digits that read back exactly. */
#include "codec/text/print.h"

#include "codec/base/decimal.h"

#include <math.h>
#include <stdlib.h>

enum {
    LAST_YEAR = 9999
};

static void put_padded(printer *p, int64_t number, int digits)
{
    for (int64_t bound = 10; --digits > 0; bound *= 10)
        if (number < bound)
            put_char(p, '0');
    redbin_put_integer(p, number);
}

static void put_sign(printer *p, double number)
{
    if (signbit(number))
        put_char(p, '-');
}

static bool print_special(printer *p, double number)
{
    if (isfinite(number))
        return false;
    put_text(p, isnan(number) ? "1.#NaN" : number < 0 ? "-1.#INF" : "1.#INF");
    return true;
}

static void put_decimal(printer *p, decimal number, bool terse)
{
    char text[DECIMAL_SPELLING_SIZE];
    redbin_put_bytes(p, text, redbin_decimal_spell(&number, terse, text));
}

void redbin_print_float(printer *p, double number)
{
    if (print_special(p, number))
        return;
    put_sign(p, number);
    put_decimal(p, redbin_decimal_of_double(fabs(number)), false);
}

void redbin_print_narrow_float(printer *p, float number, bool terse)
{
    if (print_special(p, number))
        return;
    put_sign(p, number);
    /* Red takes -0 for 0. */
    put_decimal(p, redbin_decimal_of_float(fabsf(number)),
                terse && !(number == 0 && signbit(number)));
}

static void print_unusual_number(printer *p, redbin_type type, double number)
{
    redbin_put_unusual(p, type);
    redbin_print_float(p, number);
    put_char(p, ')');
}

void redbin_print_percent(printer *p, double fraction)
{
    if (!isfinite(fraction * 100)) {
        print_unusual_number(p, REDBIN_PERCENT, fraction);
        return;
    }
    decimal number = redbin_decimal_of_double(fabs(redbin_percent_typed(fraction)));
    number.point += number.count ? 2 : 0;
    char text[DECIMAL_PLAIN_SIZE];
    put_sign(p, fraction);
    redbin_put_bytes(p, text, redbin_decimal_plain(&number, text));
    put_char(p, '%');
}

void redbin_print_money(printer *p, const redbin_value *value)
{
    redbin_money money = redbin_get_money(value);
    const char *currency = redbin_get_currency(value);
    put_text(p, money.negative ? "-" : "");
    put_text(p, currency ? currency : "");
    put_char(p, '$');
    redbin_put_integer(p, (int64_t)money.units);
    if (money.fractions != 0) {
        int decimals = 5;
        for (; decimals > 2 && money.fractions % 10 == 0; decimals--)
            money.fractions /= 10;
        put_char(p, '.');
        put_padded(p, money.fractions, decimals);
    }
}

static void put_hours_and_minutes(printer *p, int64_t seconds)
{
    redbin_put_integer(p, seconds / SECONDS_AN_HOUR);
    put_char(p, ':');
    put_padded(p, seconds % SECONDS_AN_HOUR / SECONDS_A_MINUTE, 2);
    put_char(p, ':');
}

/*
 * Writes h:mm:ss with up to `most` decimals, if Red would make `stored` of that: it adds the
 * seconds to the rest, and then takes the zone away.
 */
static bool print_short_clock(printer *p, double stored, double zone, int most)
{
    double local = stored + zone;
    double minute_start = local - fmod(local, SECONDS_A_MINUTE);
    int64_t scale = 1;
    for (int decimals = 0; decimals <= most; decimals++, scale *= 10) {
        int64_t ticks = llround((local - minute_start) * (double)scale);
        if (ticks >= SECONDS_A_MINUTE * scale ||
            minute_start + (double)ticks / (double)scale - zone != stored)
            continue;
        put_hours_and_minutes(p, (int64_t)minute_start);
        put_padded(p, ticks / scale, 2);
        if (decimals > 0) {
            put_char(p, '.');
            put_padded(p, ticks % scale, decimals);
        }
        return true;
    }
    return false;
}

void redbin_print_time(printer *p, double seconds)
{
    double magnitude = fabs(seconds);
    if (!(magnitude < (double)INT32_MAX * SECONDS_AN_HOUR)) {
        print_unusual_number(p, REDBIN_TIME, seconds);
        return;
    }
    put_sign(p, seconds);
    if (print_short_clock(p, magnitude, 0, 14))
        return;

    double rest = fmod(magnitude, SECONDS_A_MINUTE);
    decimal number = redbin_decimal_of_double(rest);
    char text[DECIMAL_PLAIN_SIZE];
    put_hours_and_minutes(p, (int64_t)(magnitude - rest));
    put_text(p, rest < 10 ? "0" : "");
    redbin_put_bytes(p, text, redbin_decimal_plain(&number, text));
}

/* The decimals are those of the stored time itself, which is not a whole number. */
static void print_exact_clock(printer *p, double stored, int zone)
{
    decimal number = redbin_decimal_of_double(fabs(stored));
    char text[DECIMAL_PLAIN_SIZE];
    redbin_decimal_plain(&number, text);
    char *decimals = strchr(text, '.') + 1;
    size_t count = strlen(decimals);
    if (stored < 0)
        redbin_decimal_complement(decimals, count);

    int64_t whole = (int64_t)floor(stored) + zone;
    put_hours_and_minutes(p, whole);
    put_padded(p, whole % SECONDS_A_MINUTE, 2);
    put_char(p, '.');
    put_text(p, decimals);
    for (; count < EXACT_SECOND_DECIMALS; count++)
        put_char(p, '0');
}

/* Red reads -00:30 as +00:30, and has no literal for a time outside its day. */
static bool has_literal(redbin_date date)
{
    int zone = date.zone_minutes * SECONDS_A_MINUTE;
    if (date.year < -LAST_YEAR || date.year > LAST_YEAR)
        return false;
    return !date.has_time || (date.time >= -zone && date.time < SECONDS_A_DAY - zone &&
                              (zone >= 0 || zone <= -SECONDS_AN_HOUR));
}

static void print_unusual_date(printer *p, redbin_date date)
{
    const int parts[] = {date.year, date.month, date.day, date.zone_minutes};
    redbin_put_unusual(p, REDBIN_DATE);
    for (size_t i = 0; i < 4; i++) {
        put_char(p, i == 0 ? '[' : ' ');
        redbin_put_integer(p, parts[i]);
    }
    if (date.has_time) {
        put_char(p, ' ');
        redbin_print_float(p, date.time);
    }
    put_text(p, "])");
}

void redbin_print_date(printer *p, redbin_date date)
{
    if (!has_literal(date)) {
        print_unusual_date(p, date);
        return;
    }
    redbin_put_integer(p, date.day);
    put_char(p, date.year < 0 ? '/' : '-');
    redbin_put_bytes(p, redbin_month_name(date.month), 3);
    put_text(p, date.year < 0 ? "/-" : "-");
    put_padded(p, abs(date.year), 4);
    if (!date.has_time)
        return;

    int zone = date.zone_minutes * SECONDS_A_MINUTE;
    put_char(p, '/');
    if (!print_short_clock(p, date.time, zone, EXACT_SECOND_DECIMALS - 1))
        print_exact_clock(p, date.time, zone);
    if (zone != 0) {
        put_char(p, zone < 0 ? '-' : '+');
        put_padded(p, abs(date.zone_minutes) / 60, 2);
        put_char(p, ':');
        put_padded(p, abs(date.zone_minutes) % 60, 2);
    }
}
