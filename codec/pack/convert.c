/* Getters that say whether a value fits, and integers of 64 bits. */
#include <redbin/convert.h>

#include "codec/graph/build.h"
#include "codec/mapping/marker.h"

#include <inttypes.h>

#define DEFINE_TRY(name, c_type, fits)                                 \
    bool redbin_try_##name(const redbin_value *value, c_type(*result)) \
    {                                                                  \
        if (!(fits))                                                   \
            return false;                                              \
        *result = redbin_get_##name(value);                            \
        return true;                                                   \
    }

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
DEFINE_TRY(logic, bool, redbin_type_of(value) == REDBIN_LOGIC)
DEFINE_TRY(integer, int32_t, redbin_type_of(value) == REDBIN_INTEGER)
DEFINE_TRY(char, uint32_t, redbin_type_of(value) == REDBIN_CHAR)
DEFINE_TRY(float, double, redbin_is(value, FLOAT_TYPES | NUMBER_TYPES))
DEFINE_TRY(pair, redbin_pair, redbin_type_of(value) == REDBIN_PAIR)
DEFINE_TRY(point, redbin_point, redbin_is(value, POINT_TYPES))
DEFINE_TRY(tuple, redbin_tuple, redbin_type_of(value) == REDBIN_TUPLE)
DEFINE_TRY(date, redbin_date, redbin_type_of(value) == REDBIN_DATE)
DEFINE_TRY(money, redbin_money, redbin_type_of(value) == REDBIN_MONEY)
DEFINE_TRY(ipv6, redbin_ipv6, redbin_type_of(value) == REDBIN_IPV6)
DEFINE_TRY(typeset, redbin_typeset, redbin_type_of(value) == REDBIN_TYPESET)
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

static bool to_whole(double number, int64_t *integer)
{
    if (!(number >= -0x1p63 && number < 0x1p63) || (double)(int64_t)number != number)
        return false;
    *integer = (int64_t)number;
    return true;
}

bool redbin_try_int64(const redbin_value *value, int64_t *integer)
{
    if (redbin_is(value, TYPE_BIT(INTEGER) | TYPE_BIT(FLOAT)))
        return to_whole(redbin_get_float(value), integer);
    if (redbin_marker_of(value) != MARKER_INTEGER)
        return false;
    big_integer room;
    size_t size;
    const uint8_t *bytes = redbin_get_integer_bytes(redbin_at(value, 1), &room, &size);
    if (size > sizeof *integer)
        return false;
    *integer = redbin_integer_load(bytes, size);
    return true;
}

const redbin_value *redbin_new_int64(redbin_graph *graph, int64_t integer)
{
    if (integer >= INT32_MIN && integer <= INT32_MAX)
        return redbin_new_integer(graph, (int32_t)integer);
    int64_t back;
    if (to_whole((double)integer, &back) && back == integer)
        return redbin_new_float(graph, (double)integer);
    return redbin_graph_fail(graph, REDBIN_UNSUPPORTED,
                             "neither an integer! nor a float! holds %" PRId64 " exactly", integer);
}
