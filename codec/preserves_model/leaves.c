#include "codec/preserves_model/leaves.h"

#include "codec/base/bytes.h"
#include "codec/mapping/marker.h"

#include <redbin/pack.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    TYPESET_SIZE = 96
};

static const redbin_value *type_field(redbin_graph *graph, redbin_type type)
{
    const char *name = redbin_type_name(type);
    return name ? redbin_new_string(graph, name) : redbin_new_integer(graph, (int32_t)type);
}

static redbin_type field_type(redbin_graph *graph, const redbin_value *field)
{
    const char *name = redbin_get_text(graph, field, NULL);
    return name ? redbin_type_named(name)
                : (redbin_type)((uint32_t)redbin_get_integer(field) % TYPESET_SIZE);
}

/* Without a cast, which may change the bits of a NaN. */
static double widened(float number)
{
    uint32_t bits;
    memcpy(&bits, &number, sizeof bits);
    return redbin_float_widen(bits, sizeof bits);
}

static float narrowed(const redbin_value *field)
{
    uint64_t bits;
    redbin_float_narrow(redbin_get_float(field), sizeof(float), &bits);
    float number;
    memcpy(&number, &(uint32_t){(uint32_t)bits}, sizeof number);
    return number;
}

static const redbin_value *point_fields(redbin_graph *graph, const redbin_value *leaf)
{
    redbin_point point = redbin_get_point(leaf);
    return redbin_pack(graph, redbin_type_of(leaf) == REDBIN_POINT2D ? "[ff]" : "[fff]",
                       widened(point.x), widened(point.y), widened(point.z));
}

static const redbin_value *tuple_fields(redbin_graph *graph, redbin_tuple tuple)
{
    const redbin_value *fields = redbin_new_block(graph);
    for (size_t i = 0; i < tuple.size; i++)
        fields = redbin_append(graph, fields, redbin_new_integer(graph, tuple.bytes[i]));
    return fields;
}

static const redbin_value *tuple_from(redbin_graph *graph, const redbin_value *fields)
{
    redbin_tuple tuple = {0};
    for (; tuple.size < sizeof tuple.bytes && tuple.size < redbin_length(fields); tuple.size++)
        tuple.bytes[tuple.size] = (uint8_t)redbin_get_integer(redbin_at(fields, tuple.size));
    return redbin_new_tuple(graph, tuple);
}

static const redbin_value *date_fields(redbin_graph *graph, redbin_date date)
{
    return redbin_pack(graph, date.has_time ? "[iiifi]" : "[iii]", date.year, date.month, date.day,
                       date.time, date.zone_minutes);
}

static const redbin_value *date_from(redbin_graph *graph, const redbin_value *fields)
{
    redbin_date date = {.year = redbin_get_integer(redbin_at(fields, 0)),
                        .month = redbin_get_integer(redbin_at(fields, 1)),
                        .day = redbin_get_integer(redbin_at(fields, 2)),
                        .has_time = redbin_length(fields) > 3,
                        .time = redbin_get_float(redbin_at(fields, 3)),
                        .zone_minutes = redbin_get_integer(redbin_at(fields, 4))};
    return redbin_new_date(graph, date);
}

static const redbin_value *money_fields(redbin_graph *graph, const redbin_value *value)
{
    redbin_money money = redbin_get_money(value);
    char amount[40];
    snprintf(amount, sizeof amount, "%s%" PRIu64 ".%05" PRIu32, money.negative ? "-" : "",
             money.units, money.fractions);
    const char *currency = redbin_get_currency(value);
    return redbin_pack(graph, currency ? "[ss]" : "[s]", amount, currency);
}

static const redbin_value *money_from(redbin_graph *graph, const redbin_value *fields)
{
    const char *amount = redbin_get_text(graph, redbin_at(fields, 0), NULL);
    const char *currency = redbin_get_text(graph, redbin_at(fields, 1), NULL);
    if (!amount)
        return NULL;
    redbin_money money = {.negative = amount[0] == '-'};
    char *point;
    money.units = strtoull(amount + money.negative, &point, 10);
    money.fractions = *point ? (uint32_t)strtoul(point + 1, NULL, 10) : 0;
    return redbin_new_money_in(graph, money, currency);
}

static const redbin_value *typeset_fields(redbin_graph *graph, redbin_typeset set)
{
    const redbin_value *fields = redbin_new_block(graph);
    for (unsigned type = 0; type < TYPESET_SIZE; type++)
        if (redbin_typeset_has(&set, (redbin_type)type))
            fields = redbin_append(graph, fields, type_field(graph, (redbin_type)type));
    return fields;
}

static const redbin_value *typeset_from(redbin_graph *graph, const redbin_value *fields)
{
    redbin_typeset set = {0};
    for (size_t i = 0; i < redbin_length(fields); i++)
        redbin_typeset_add(&set, field_type(graph, redbin_at(fields, i)));
    return redbin_new_typeset(graph, set);
}

static const redbin_value *vector_fields(redbin_graph *graph, const redbin_value *vector)
{
    redbin_units units = redbin_get_units(vector);
    return redbin_pack(graph, "[viy]", type_field(graph, redbin_get_vector_type(vector)),
                       (int32_t)units.width, units.data, units.count * units.width);
}

static const redbin_value *vector_from(redbin_graph *graph, const redbin_value *fields)
{
    redbin_units units = {.width = (unsigned)redbin_get_integer(redbin_at(fields, 1))};
    units.data = redbin_get_bytes(redbin_at(fields, 2), &units.count);
    if (units.width == 0)
        return NULL;
    units.count /= units.width;
    return redbin_new_vector(graph, field_type(graph, redbin_at(fields, 0)), units);
}

/* The size is that of the whole image, so the pixels before its head go too. */
static const redbin_value *image_fields(redbin_graph *graph, const redbin_value *image)
{
    size_t head = redbin_head(image), size;
    const uint8_t *pixels =
        redbin_get_bytes(head ? redbin_skip(graph, image, -(ptrdiff_t)head) : image, &size);
    redbin_pair extent = redbin_get_image_size(image);
    if (head && !pixels)
        return NULL;
    return redbin_pack(graph, head ? "[iiyi]" : "[iiy]", extent.x, extent.y, pixels, size,
                       (int32_t)head);
}

static const redbin_value *image_from(redbin_graph *graph, const redbin_value *fields)
{
    uint16_t width = (uint16_t)redbin_get_integer(redbin_at(fields, 0));
    uint16_t height = (uint16_t)redbin_get_integer(redbin_at(fields, 1));
    size_t size;
    const uint8_t *pixels = redbin_get_bytes(redbin_at(fields, 2), &size);
    if (size != (uint64_t)width * height * 4)
        return NULL;
    return redbin_skip(graph, redbin_new_image(graph, width, height, pixels),
                       redbin_get_integer(redbin_at(fields, 3)));
}

static const redbin_value *ipv6_from(redbin_graph *graph, const redbin_value *fields)
{
    redbin_ipv6 address = {.holds_ipv4 = redbin_get_logic(redbin_at(fields, 1))};
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(redbin_at(fields, 0), &size);
    if (size != sizeof address.bytes)
        return NULL;
    memcpy(address.bytes, bytes, size);
    return redbin_new_ipv6(graph, address);
}

static const redbin_value *text_fields(redbin_graph *graph, const redbin_value *leaf)
{
    size_t size;
    const char *text = redbin_get_text(graph, leaf, &size);
    bool has_own_kind =
        redbin_type_of(leaf) == REDBIN_STRING ||
        (text && redbin_type_of(leaf) == REDBIN_WORD && redbin_is_plain_word(text, size));
    return text && !has_own_kind ? redbin_pack(graph, "[S]", text, size) : NULL;
}

const redbin_value *redbin_leaf_fields(redbin_graph *scratch, const redbin_value *leaf)
{
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(leaf, &size);
    switch (redbin_type_of(leaf)) {
    case REDBIN_UNSET:
    case REDBIN_NONE:
        return redbin_new_block(scratch);
    case REDBIN_DATATYPE:
        return redbin_pack(scratch, "[v]", type_field(scratch, redbin_get_datatype(leaf)));
    case REDBIN_TYPESET:
        return typeset_fields(scratch, redbin_get_typeset(leaf));
    case REDBIN_CHAR:
        return redbin_pack(scratch, "[i]", (int32_t)redbin_get_char(leaf));
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        return redbin_pack(scratch, "[f]", redbin_get_float(leaf));
    case REDBIN_PAIR:
        return redbin_pack(scratch, "[ii]", redbin_get_pair(leaf).x, redbin_get_pair(leaf).y);
    case REDBIN_POINT2D:
    case REDBIN_POINT3D:
        return point_fields(scratch, leaf);
    case REDBIN_TUPLE:
        return tuple_fields(scratch, redbin_get_tuple(leaf));
    case REDBIN_DATE:
        return date_fields(scratch, redbin_get_date(leaf));
    case REDBIN_MONEY:
        return money_fields(scratch, leaf);
    case REDBIN_IPV6: {
        redbin_ipv6 address = redbin_get_ipv6(leaf);
        return redbin_pack(scratch, "[yb]", address.bytes, sizeof address.bytes,
                           address.holds_ipv4);
    }
    case REDBIN_BITSET:
        return redbin_pack(scratch, "[yb]", bytes, size, redbin_is_complemented(leaf));
    case REDBIN_VECTOR:
        return vector_fields(scratch, leaf);
    case REDBIN_IMAGE:
        return image_fields(scratch, leaf);
    default:
        return text_fields(scratch, leaf);
    }
}

/* Makes what it can of any fields: the caller checks the result against them. */
static const redbin_value *guess_leaf(redbin_graph *graph, redbin_type type,
                                      const redbin_value *fields)
{
    const redbin_value *first = redbin_at(fields, 0), *second = redbin_at(fields, 1);
    size_t size;
    switch (type) {
    case REDBIN_UNSET:
        return redbin_new_unset(graph);
    case REDBIN_NONE:
        return redbin_new_none(graph);
    case REDBIN_DATATYPE:
        return redbin_new_datatype(graph, field_type(graph, first));
    case REDBIN_TYPESET:
        return typeset_from(graph, fields);
    case REDBIN_CHAR:
        return redbin_new_char(graph, (uint32_t)redbin_get_integer(first));
    case REDBIN_PERCENT:
        return redbin_new_percent(graph, redbin_get_float(first));
    case REDBIN_TIME:
        return redbin_new_time(graph, redbin_get_float(first));
    case REDBIN_PAIR:
        return redbin_new_pair(graph, redbin_get_integer(first), redbin_get_integer(second));
    case REDBIN_POINT2D:
        return redbin_new_point2d(graph, narrowed(first), narrowed(second));
    case REDBIN_POINT3D:
        return redbin_new_point3d(graph, narrowed(first), narrowed(second),
                                  narrowed(redbin_at(fields, 2)));
    case REDBIN_TUPLE:
        return tuple_from(graph, fields);
    case REDBIN_DATE:
        return date_from(graph, fields);
    case REDBIN_MONEY:
        return money_from(graph, fields);
    case REDBIN_IPV6:
        return ipv6_from(graph, fields);
    case REDBIN_BITSET: {
        const uint8_t *bytes = redbin_get_bytes(first, &size);
        return redbin_new_bitset(graph, bytes, size, redbin_get_logic(second));
    }
    case REDBIN_VECTOR:
        return vector_from(graph, fields);
    case REDBIN_IMAGE:
        return image_from(graph, fields);
    default: {
        const char *text = redbin_get_text(graph, first, &size);
        return text ? redbin_new_text(graph, type, text, size) : NULL;
    }
    }
}

static bool same_field(const redbin_value *a, const redbin_value *b)
{
    return redbin_equal(a, b) &&
           redbin_double_bits(redbin_get_float(a)) == redbin_double_bits(redbin_get_float(b));
}

const redbin_value *redbin_leaf_from_fields(redbin_graph *scratch, redbin_type type,
                                            const redbin_value *fields)
{
    const redbin_value *leaf = guess_leaf(scratch, type, fields);
    const redbin_value *exact = redbin_leaf_fields(scratch, leaf);
    if (!exact || redbin_length(exact) != redbin_length(fields))
        return NULL;
    for (size_t i = 0; i < redbin_length(exact); i++)
        if (!same_field(redbin_at(exact, i), redbin_at(fields, i)))
            return NULL;
    return leaf;
}
