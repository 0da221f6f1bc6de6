/*
 * Between Red's values and C's: getters that say whether a value fits, 64-bit integers, instants
 * and decimal text. graph.h has the rules for threads; what takes no value is safe from any thread.
 */
#ifndef REDBIN_CONVERT_H
#define REDBIN_CONVERT_H

#include <redbin/value.h>

#include <time.h>

REDBIN_BEGIN_DECLS

/* Each is false, and leaves its result as it was, for NULL and for a value of another type. */
REDBIN_API bool redbin_try_logic(const redbin_value *value, bool *logic);
REDBIN_API bool redbin_try_integer(const redbin_value *value, int32_t *integer);
REDBIN_API bool redbin_try_char(const redbin_value *value, uint32_t *code_point);
/* Of a float!, a percent! (50% is 0.5), a time! (seconds) or an integer!. */
REDBIN_API bool redbin_try_float(const redbin_value *value, double *number);
REDBIN_API bool redbin_try_pair(const redbin_value *value, redbin_pair *pair);
REDBIN_API bool redbin_try_point(const redbin_value *value, redbin_point *point);
REDBIN_API bool redbin_try_tuple(const redbin_value *value, redbin_tuple *tuple);
REDBIN_API bool redbin_try_date(const redbin_value *value, redbin_date *date);
REDBIN_API bool redbin_try_money(const redbin_value *value, redbin_money *money);
REDBIN_API bool redbin_try_ipv6(const redbin_value *value, redbin_ipv6 *address);
REDBIN_API bool redbin_try_typeset(const redbin_value *value, redbin_typeset *set);
/* Of an integer!, a whole float!, or the [#big-integer "..."] of JSON and Preserves, if it fits. */
REDBIN_API bool redbin_try_int64(const redbin_value *value, int64_t *integer);

/* An integer! if it fits, or else a float! if that is exact. Otherwise it fails as build.h says. */
REDBIN_API const redbin_value *redbin_new_int64(redbin_graph *graph, int64_t integer);

/*
 * The date that a clock in this zone shows: 10:00 with the zone 60 prints as 10:00:00+01:00.
 * redbin_new_date refuses the result if there is no such day, time or zone.
 */
REDBIN_API redbin_date redbin_date_at(int year, int month, int day, int hour, int minute,
                                      double second, int zone_minutes);
/* The seconds since midnight on the clock of the date's own zone. */
REDBIN_API double redbin_date_local_time(redbin_date date);
/* An instant, counted from 1970 in UTC, as seen in a zone. False if a date! cannot hold that. */
REDBIN_API bool redbin_date_from_timespec(struct timespec instant, int zone_minutes,
                                          redbin_date *date);
/* A date without a time stands for its midnight in UTC. False if there is no such date. */
REDBIN_API bool redbin_date_to_timespec(redbin_date date, struct timespec *instant);

enum {
    REDBIN_MONEY_TEXT_SIZE = 40
};

/* Reads "19.99", "-0.5" or "EUR$19.99". It never rounds: a sixth decimal is an error. */
REDBIN_API bool redbin_money_from_text(const char *text, redbin_money *money, redbin_error *error);
/* Writes the amount without its currency, with two to five decimals, and returns `text`. */
REDBIN_API const char *redbin_money_to_text(redbin_money money, char text[REDBIN_MONEY_TEXT_SIZE]);

REDBIN_END_DECLS

#endif
