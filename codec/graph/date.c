/* Dates: how Red packs them, and the instants that they stand for. */
#include <redbin/build.h>
#include <redbin/convert.h>

#include "codec/graph/arena.h"
#include "codec/graph/scalar.h"

#include <math.h>

enum {
    MAX_YEAR = 16383,
    ZONE_WEST = 0x40,
    MAX_ZONE_QUARTERS = 63,
    SECONDS_A_DAY = 86400,
    NANOSECONDS = 1000000000,
    DAYS_IN_400_YEARS = 146097,
    DAYS_BEFORE_EPOCH = 719468 /* from 1 March of the year 0 */
};

static redbin_date unpack_date(uint32_t packed, double time)
{
    int quarters = (int)(packed & MAX_ZONE_QUARTERS);
    bool has_time = packed & DATE_HAS_TIME;
    return (redbin_date){.year = (int32_t)packed >> 17,
                         .month = (int)(packed >> 12 & 15),
                         .day = (int)(packed >> 7 & 31),
                         .has_time = has_time,
                         .zone_minutes = quarters * (packed & ZONE_WEST ? -15 : 15),
                         .time = has_time ? time : 0};
}

static bool day_exists(int year, int month, int day)
{
    static const uint8_t days[] = {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    if (month < 1 || month > 12 || day < 1 || day > days[month - 1])
        return false;
    return month != 2 || day != 29 || (year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

/* The zone may put a time before or after its local day. */
static bool is_near_its_day(double time)
{
    return time > -SECONDS_A_DAY && time < 2 * SECONDS_A_DAY;
}

const char *redbin_date_fault(uint32_t packed, double time)
{
    redbin_date date = unpack_date(packed, time);
    if (!day_exists(date.year, date.month, date.day))
        return "a date! names a day that does not exist";
    if (!is_near_its_day(time))
        return "the time of a date! is not within its day";
    return NULL;
}

static bool is_real_day(redbin_date date)
{
    return date.year >= -MAX_YEAR - 1 && date.year <= MAX_YEAR &&
           day_exists(date.year, date.month, date.day);
}

static bool is_real_zone(int minutes)
{
    return minutes % 15 == 0 && minutes >= -MAX_ZONE_QUARTERS * 15 &&
           minutes <= MAX_ZONE_QUARTERS * 15;
}

const redbin_value *redbin_new_date(redbin_graph *graph, redbin_date date)
{
    if (!is_real_day(date))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "a date! cannot be day %d of month %d of %d",
                                 date.day, date.month, date.year);
    int quarters = date.zone_minutes / 15;
    if (!is_real_zone(date.zone_minutes))
        return redbin_graph_fail(graph, REDBIN_MISUSE,
                                 "a zone is whole quarter hours up to 15:45, not %d minutes",
                                 date.zone_minutes);
    uint32_t packed = (uint32_t)date.year << 17 | (date.has_time ? DATE_HAS_TIME : 0) |
                      (uint32_t)(date.month << 12 | date.day << 7) |
                      (uint32_t)(quarters < 0 ? ZONE_WEST - quarters : quarters);
    double time = date.has_time ? date.time : 0;
    const char *fault = redbin_date_fault(packed, time);
    if (fault)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "%s", fault);
    return redbin_new_number(graph, REDBIN_DATE, packed, time);
}

redbin_date redbin_get_date(const redbin_value *value)
{
    if (!redbin_is(value, TYPE_BIT(DATE)))
        return (redbin_date){0};
    return unpack_date(value->bits, redbin_scalar_of(value)->number);
}

redbin_date redbin_date_at(int year, int month, int day, int hour, int minute, double second,
                           int zone_minutes)
{
    bool is_on_clock =
        hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
    double local = hour * 3600.0 + minute * 60.0 + second;
    return (redbin_date){.year = year,
                         .month = month,
                         .day = day,
                         .has_time = true,
                         .zone_minutes = zone_minutes,
                         .time = is_on_clock ? local - zone_minutes * 60.0 : NAN};
}

double redbin_date_local_time(redbin_date date)
{
    return date.has_time ? date.time + date.zone_minutes * 60.0 : 0;
}

static int64_t divide_down(int64_t number, int64_t divisor)
{
    return number / divisor - (number % divisor < 0);
}

/* Years are counted from March, which puts each leap day at the end of one. */
int64_t redbin_days_since_epoch(redbin_date date)
{
    int64_t year = date.year - (date.month <= 2);
    int day_of_year = (153 * ((date.month + 9) % 12) + 2) / 5 + date.day - 1;
    return year * 365 + divide_down(year, 4) - divide_down(year, 100) + divide_down(year, 400) +
           day_of_year - DAYS_BEFORE_EPOCH;
}

static redbin_date day_numbered(int64_t days)
{
    /* The estimate is at most one year late. */
    int year = (int)divide_down((days + DAYS_BEFORE_EPOCH + 2) * 400, DAYS_IN_400_YEARS);
    redbin_date date = {.year = year, .month = 3, .day = 1};
    date.year -= redbin_days_since_epoch(date) > days;
    int day_of_year = (int)(days - redbin_days_since_epoch(date));
    int months = (5 * day_of_year + 2) / 153;
    date.day = day_of_year - (153 * months + 2) / 5 + 1;
    date.month = (months + 2) % 12 + 1;
    date.year += date.month <= 2;
    return date;
}

bool redbin_date_from_timespec(struct timespec instant, int zone_minutes, redbin_date *date)
{
    const int64_t far = (int64_t)2 * MAX_YEAR * 366 * SECONDS_A_DAY, seconds = instant.tv_sec;
    if (seconds < -far || seconds > far || instant.tv_nsec < 0 || instant.tv_nsec >= NANOSECONDS ||
        !is_real_zone(zone_minutes))
        return false;
    int64_t days = divide_down(seconds + (int64_t)zone_minutes * 60, SECONDS_A_DAY);
    redbin_date found = day_numbered(days);
    if (!is_real_day(found))
        return false;
    int64_t nanoseconds = (seconds - days * SECONDS_A_DAY) * NANOSECONDS + instant.tv_nsec;
    found.has_time = true;
    found.zone_minutes = zone_minutes;
    found.time = (double)nanoseconds / NANOSECONDS;
    *date = found;
    return true;
}

bool redbin_date_to_timespec(redbin_date date, struct timespec *instant)
{
    double time = date.has_time ? date.time : 0;
    if (!is_real_day(date) || !is_near_its_day(time))
        return false;
    int64_t nanoseconds = llround(time * NANOSECONDS);
    int64_t whole = divide_down(nanoseconds, NANOSECONDS);
    int64_t seconds = redbin_days_since_epoch(date) * SECONDS_A_DAY + whole;
    if ((time_t)seconds != seconds)
        return false;
    *instant = (struct timespec){.tv_sec = (time_t)seconds,
                                 .tv_nsec = (long)(nanoseconds - whole * NANOSECONDS)};
    return true;
}
