/* Reading times, and dates in Red's and in ISO 8601's spellings. */
#include "codec/text/scan.h"

#include "codec/base/decimal.h"
#include "codec/text/cursor.h"

#include <stdio.h>

enum {
    LAST_ZONE_HOUR = 15
};

/* Takes digits, with decimals if there are any. */
static bool take_seconds(cursor *c, cursor *seconds)
{
    seconds->at = c->at;
    while (at_digit(c))
        c->at++;
    bool any = c->at > seconds->at;
    if (skip(c, '.'))
        while (at_digit(c))
            c->at++;
    seconds->end = c->at;
    return any;
}

static double read_seconds(cursor seconds)
{
    return redbin_decimal_read(seconds.at, (size_t)(seconds.end - seconds.at), 0);
}

bool redbin_read_time(const char *at, const char *end, double *seconds)
{
    cursor c = {at, end};
    bool negative = skip_sign(&c);
    int64_t hours;
    int64_t minutes = 0;
    cursor second;
    cursor third = {0};
    if (!take_grouped(&c, &hours) || hours > INT32_MAX || !skip(&c, ':') ||
        !take_seconds(&c, &second))
        return false;

    cursor whole = second;
    take_grouped(&whole, &minutes);
    if (skip(&whole, '.') &&
        !at_end(&whole)) { /* with decimals, 1:30.5 means minutes and seconds */
        minutes = hours;
        hours = 0;
        third = second;
    } else if (skip(&c, ':') && !take_seconds(&c, &third)) {
        return false;
    }
    double rest = third.at ? read_seconds(third) : 0;
    double total = (double)(hours * SECONDS_AN_HOUR) + (double)minutes * SECONDS_A_MINUTE + rest;
    *seconds = negative ? -total : total;
    return at_end(&c) && minutes <= INT32_MAX && rest <= INT32_MAX;
}

static int days_in_month(int year, int month)
{
    if (month == 2)
        return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
    return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

/* Day 0 is the last of the year before; the days after the year's end go to the next. */
static void set_day_of_year(redbin_date *date, int day)
{
    date->month = 1;
    if (day < 1) {
        date->year--;
        date->month = 12;
        day += 31;
    }
    while (day > days_in_month(date->year, date->month)) {
        day -= days_in_month(date->year, date->month);
        date->year += date->month / 12;
        date->month = date->month % 12 + 1;
    }
    date->day = day;
}

/* Week 1 holds the 4th of January, and starts on a Monday. */
static bool take_week(cursor *c, redbin_date *date)
{
    int64_t week;
    int64_t weekday = 1;
    if (take_digits(c, 2, &week) != 2 || (skip(c, '-') && !take_digits(c, 1, &weekday)))
        return false;
    int past = date->year + 399; /* the calendar repeats after 400 years */
    int fourth = (past + past / 4 - past / 100 + past / 400 + 3) % 7;
    set_day_of_year(date, (int)(4 - fourth + 7 * (week - 1) + weekday - 1));
    return week >= 1 && week <= 53 && weekday >= 1 && weekday <= 7;
}

static int take_month_name(cursor *c)
{
    const char *name = c->at;
    while (!at_end(c) && is_letter((uint8_t)*c->at))
        c->at++;
    size_t size = (size_t)(c->at - name);
    for (int month = 1; month <= 12 && size >= 3; month++)
        if (is_start_of(redbin_month_name(month), name, size))
            return month;
    return 0;
}

/* Red takes the last number for the year unless the first can only be one. */
static bool take_last_number(cursor *c, redbin_date *date, int first_digits)
{
    bool negative = skip(c, '-');
    int64_t last;
    int digits = take_digits(c, 4, &last);
    date->day = (int)(negative ? -last : last);
    if (digits == 0)
        return false;
    if (first_digits <= 2 || date->day < 0 || date->day > 31) {
        int year = date->day;
        date->day = date->year;
        date->year = year;
        if (digits <= 2 && !negative)
            date->year += year < 50 ? 2000 : 1900;
    }
    return true;
}

static bool take_day(cursor *c, redbin_date *date, bool *compact)
{
    int64_t number;
    int first_digits = take_digits(c, 4, &number);
    date->year = (int)number;
    *compact = at_digit(c);
    if (*compact) { /* 20261225 */
        bool whole = take_digits(c, 4, &number) == 4;
        date->month = (int)(number / 100);
        date->day = (int)(number % 100);
        return whole;
    }

    char separator = skip(c, '/') ? '/' : '-';
    if (first_digits == 0 || (separator == '-' && !skip(c, '-')))
        return false;
    bool may_be_iso = separator == '-' && first_digits == 4;
    if (may_be_iso && skip(c, 'W'))
        return take_week(c, date);
    int digits = take_digits(c, may_be_iso ? 3 : 2, &number);
    if (digits == 3) { /* 2026-359 */
        int year = date->year;
        set_day_of_year(date, (int)number);
        return date->year == year;
    }
    date->month = digits ? (int)number : take_month_name(c);
    return skip(c, separator) && take_last_number(c, date, first_digits);
}

static bool take_zone(cursor *c, int *zone_minutes)
{
    if (at_end(c) || skip(c, 'Z'))
        return true;
    bool negative = skip(c, '-');
    int64_t hours;
    int64_t minutes;
    if ((!negative && !skip(c, '+')) || !take_digits(c, 2, &hours))
        return false;
    bool has_colon = skip(c, ':');
    bool has_minutes = take_digits(c, 2, &minutes) > 0;
    *zone_minutes = (int)(hours * 60 + minutes) * (negative ? -1 : 1);
    return hours <= LAST_ZONE_HOUR && minutes < 60 && minutes % 15 == 0 &&
           (has_minutes || !has_colon);
}

/* A whole number of either sign plus the decimals of `seconds`, rounded once. */
static double add_exactly(int64_t whole, const char *decimals, size_t count)
{
    char text[DECIMAL_PLAIN_SIZE + 32];
    count = count < DECIMAL_PLAIN_SIZE ? count : DECIMAL_PLAIN_SIZE;
    while (count > 0 && decimals[count - 1] == '0')
        count--;
    if (count == 0)
        return (double)whole;

    size_t size = (size_t)snprintf(text, 32, "%d.", (int)(whole < 0 ? -whole - 1 : whole));
    memcpy(text + size, decimals, count);
    if (whole < 0)
        redbin_decimal_complement(text + size, count);
    return redbin_decimal_read(text, size + count, 0) * (whole < 0 ? -1 : 1);
}

static bool take_clock(cursor *c, redbin_date *date, bool compact)
{
    int64_t hours;
    int64_t minutes;
    cursor seconds = {c->at, c->at};
    if (!take_digits(c, 2, &hours) || (!compact && !skip(c, ':')) || !take_digits(c, 2, &minutes))
        return false;
    if ((compact ? at_digit(c) : skip(c, ':')) && !take_seconds(c, &seconds))
        return false;
    if (!take_zone(c, &date->zone_minutes))
        return false;

    cursor decimals = seconds;
    int64_t second;
    take_grouped(&decimals, &second);
    skip(&decimals, '.');
    if (hours > 23 || minutes > 59 || second > 59)
        return false;

    int64_t minute_start = hours * SECONDS_AN_HOUR + minutes * SECONDS_A_MINUTE;
    int64_t zone = date->zone_minutes * SECONDS_A_MINUTE;
    size_t count = (size_t)(decimals.end - decimals.at);
    date->has_time = true;
    date->time = count >= EXACT_SECOND_DECIMALS
                     ? add_exactly(minute_start + second - zone, decimals.at, count)
                     : (double)minute_start + read_seconds(seconds) - (double)zone;
    return true;
}

bool redbin_read_date(const char *at, const char *end, redbin_date *date)
{
    cursor c = {at, end};
    bool compact;
    *date = (redbin_date){0};
    if (!take_day(&c, date, &compact))
        return false;
    if ((skip(&c, 'T') || skip(&c, '/')) && !take_clock(&c, date, compact))
        return false;
    return at_end(&c) && date->month >= 1 && date->month <= 12 && date->day >= 1 &&
           date->day <= days_in_month(date->year, date->month);
}
