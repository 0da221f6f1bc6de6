#include "codec/patch/sum.h"

#include <redbin/build.h>

#include "codec/base/fail.h"

#include <math.h>

#define MONEY_LIMIT 100000000000000000 /* of whole units */
#define FRACTIONS 100000

/* An amount of money whose two parts have one sign, and so can be added part by part. */
typedef struct signed_money {
    int64_t units, fractions;
} signed_money;

static bool to_money(const redbin_value *value, signed_money *result)
{
    if (value->type == REDBIN_MONEY) {
        redbin_money money = redbin_get_money(value);
        int64_t sign = money.negative ? -1 : 1;
        *result = (signed_money){sign * (int64_t)money.units, sign * money.fractions};
        return true;
    }
    double number = redbin_get_float(value), units = trunc(number);
    double fractions = round((number - units) * FRACTIONS);
    if (!(fabs(number) < (double)MONEY_LIMIT))
        return false;
    *result = (signed_money){(int64_t)units, (int64_t)fractions};
    /* The first is exact for small amounts, and the second for large ones. */
    return (units * FRACTIONS + fractions) / FRACTIONS == number ||
           units + fractions / FRACTIONS == number;
}

static const char *add_money(const redbin_value *value, const redbin_value *amount,
                             redbin_money *sum)
{
    signed_money a, b;
    if (value->type == REDBIN_TIME || amount->type == REDBIN_TIME)
        return "money! and time! cannot be added";
    if (!to_money(value, &a) || !to_money(amount, &b))
        return "a money! has at most 17 digits, and 5 after the point";
    const char *own = redbin_get_currency(value), *other = redbin_get_currency(amount);
    if (own && other && strcmp(own, other) != 0)
        return "the currencies differ";

    int64_t fractions = a.fractions + b.fractions;
    int64_t units = a.units + b.units + fractions / FRACTIONS;
    fractions %= FRACTIONS;
    bool negative = units < 0 || (units == 0 && fractions < 0);
    if (negative) {
        units = -units;
        fractions = -fractions;
    }
    if (fractions < 0) {
        units--;
        fractions += FRACTIONS;
    }
    *sum = (redbin_money){negative, 0, (uint64_t)units, (uint32_t)fractions};
    return units < MONEY_LIMIT ? NULL : "the sum overflows a money!";
}

/* Returns what is wrong, or NULL. */
static const char *add(redbin_graph *graph, const redbin_value *value, const redbin_value *amount,
                       const redbin_value **sum)
{
    if (value->type == REDBIN_MONEY || amount->type == REDBIN_MONEY) {
        redbin_money money;
        const char *fault = add_money(value, amount, &money);
        const char *currency = redbin_get_currency(redbin_get_currency(value) ? value : amount);
        *sum = fault ? NULL : redbin_new_money_in(graph, money, currency);
        return fault;
    }
    double a = redbin_get_float(value), b = redbin_get_float(amount), total = a + b;
    if (isinf(total) && isfinite(a) && isfinite(b))
        return "the sum overflows a float!";
    if (value->type == REDBIN_TIME || amount->type == REDBIN_TIME)
        *sum = redbin_new_time(graph, total);
    else if (value->type == REDBIN_PERCENT)
        *sum = redbin_new_percent(graph, total);
    else if (value->type != REDBIN_INTEGER || amount->type != REDBIN_INTEGER)
        *sum = redbin_new_float(graph, total);
    else if (total < INT32_MIN || total > INT32_MAX)
        return "the sum overflows an integer!";
    else
        *sum = redbin_new_integer(graph, (int32_t)total);
    return NULL;
}

const redbin_value *redbin_sum(redbin_graph *graph, const redbin_value *value,
                               const redbin_value *amount, redbin_error *error)
{
    if (!redbin_is(value, AMOUNT_TYPES)) {
        redbin_fail(error, REDBIN_MISMATCH, "nothing can be added to the %s there",
                    redbin_type_name(redbin_type_of(value)));
        return NULL;
    }
    const redbin_value *sum = NULL;
    const char *fault = add(graph, value, amount, &sum);
    if (fault)
        redbin_fail(error, REDBIN_MISMATCH, "%s", fault);
    else if (!sum)
        redbin_fail_no_memory(error);
    return sum;
}
