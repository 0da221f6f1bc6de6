#include "codec/preserves_model/keys.h"

#include "codec/mapping/marker.h"

#include <math.h>
#include <string.h>

/* What Red's == looks at. Adding 0.0 drops the sign of a zero. */
typedef struct likeness {
    double type, numbers[4];
} likeness;

/* False for a type whose values are equal in Red only if they are the same. */
static bool likeness_of(const redbin_value *key, likeness *out)
{
    redbin_type type = redbin_type_of(key);
    redbin_point point = redbin_get_point(key);
    redbin_date date = redbin_get_date(key);
    redbin_tuple tuple = redbin_get_tuple(key);
    switch (type) {
    case REDBIN_FLOAT:
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        *out = (likeness){type, {redbin_get_float(key) + 0.0}};
        return true;
    case REDBIN_POINT2D:
    case REDBIN_POINT3D:
        *out = (likeness){type, {point.x + 0.0, point.y + 0.0, point.z + 0.0}};
        return true;
    case REDBIN_DATE:
        *out = (likeness){type, {date.year, date.month, date.day, round(date.time * 1e9) + 0.0}};
        return true;
    case REDBIN_TUPLE:
        *out = (likeness){type, {0}};
        memcpy(out->numbers, tuple.bytes, tuple.size);
        return true;
    default:
        return false;
    }
}

bool redbin_key_stays_itself(redbin_graph *scratch, const redbin_value **seen,
                             const redbin_value *key)
{
    likeness like;
    if (redbin_is_word_key(redbin_type_of(key)))
        return redbin_type_of(key) == REDBIN_WORD;
    if (!likeness_of(key, &like))
        return true;
    size_t count = redbin_length(*seen);
    *seen = redbin_put(scratch, *seen ? *seen : redbin_new_map(scratch),
                       redbin_new_binary(scratch, &like, sizeof like), redbin_new_none(scratch));
    return redbin_length(*seen) > count;
}
