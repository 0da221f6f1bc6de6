#include "codec/patch/element.h"

#include <redbin/build.h>

#include <float.h>
#include <math.h>

static const redbin_value *vector_element(redbin_graph *graph, const redbin_value *vector,
                                          uint64_t bits)
{
    if (vector->extra == REDBIN_CHAR)
        return redbin_new_char(graph, (uint32_t)bits);
    if (vector->extra == REDBIN_INTEGER) {
        int64_t sign = (int64_t)1 << (vector->unit * 8 - 1);
        return redbin_new_integer(graph, (int32_t)(((int64_t)bits ^ sign) - sign));
    }
    float narrow;
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    double number = vector->unit == 8 ? redbin_bits_double(bits) : narrow;
    return (vector->extra == REDBIN_FLOAT ? redbin_new_float : redbin_new_percent)(graph, number);
}

const redbin_value *redbin_element_at(redbin_graph *graph, const redbin_value *series, size_t index)
{
    const redbin_node *node = redbin_node_of(series);
    const uint8_t *at = node->bytes + index * node->base.unit;
    uint64_t bits = redbin_load_element(at, node->base.unit);
    switch (series->type) {
    case REDBIN_BINARY:
        return redbin_new_integer(graph, (int32_t)bits);
    case REDBIN_VECTOR:
        return vector_element(graph, &node->base, bits);
    case REDBIN_IMAGE: /* in Red's tuple, an alpha of 0 is opaque */
        return redbin_new_tuple(graph, (redbin_tuple){4, {at[2], at[1], at[0], (uint8_t)~at[3]}});
    default:
        return redbin_new_char(graph, (uint32_t)bits);
    }
}

static bool vector_bits(const redbin_value *vector, const redbin_value *value, uint64_t *bits)
{
    if (value->type != vector->extra)
        return false;
    if (!redbin_is(value, FLOAT_TYPES)) {
        uint32_t bias = value->type == REDBIN_INTEGER ? 1u << (vector->unit * 8 - 1) : 0;
        *bits = value->bits;
        return (uint64_t)(uint32_t)(value->bits + bias) >> vector->unit * 8 == 0;
    }
    double number = redbin_get_float(value);
    *bits = redbin_double_bits(number);
    if (vector->unit == 8)
        return true;
    if (isfinite(number) && fabs(number) > FLT_MAX)
        return false;
    uint32_t narrow;
    memcpy(&narrow, &(float){(float)number}, sizeof narrow);
    *bits = narrow;
    return true;
}

bool redbin_element_bits(const redbin_value *series, const redbin_value *value, uint64_t *bits)
{
    if (series->type == REDBIN_VECTOR)
        return vector_bits(&redbin_node_of(series)->base, value, bits);
    if (series->type == REDBIN_IMAGE) {
        redbin_tuple colour = redbin_get_tuple(value);
        uint8_t alpha = colour.size == 4 ? colour.bytes[3] : 0;
        *bits = redbin_load32(
            (uint8_t[]){colour.bytes[2], colour.bytes[1], colour.bytes[0], (uint8_t)~alpha});
        return colour.size == 3 || colour.size == 4;
    }
    *bits = value->bits;
    return series->type == REDBIN_BINARY ? value->type == REDBIN_INTEGER && *bits <= UINT8_MAX
                                         : value->type == REDBIN_CHAR;
}

bool redbin_same_elements(const redbin_node *a, const redbin_node *b)
{
    size_t count = a->base.length;
    unsigned a_width = a->base.unit, b_width = b->base.unit;
    if (count != b->base.length)
        return false;
    if (a_width == b_width)
        return count == 0 || memcmp(a->bytes, b->bytes, count * a_width) == 0;
    for (size_t i = 0; i < count; i++) {
        if (redbin_load_element(a->bytes + i * a_width, a_width) !=
            redbin_load_element(b->bytes + i * b_width, b_width))
            return false;
    }
    return true;
}
