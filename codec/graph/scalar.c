/* Building and reading the values that hold no buffer and no name. */
#include "codec/graph/scalar.h"

#include <redbin/build.h>

#include "codec/base/utf8.h"
#include "codec/graph/arena.h"

const redbin_value redbin_constants[CONSTANT_COUNT][2] = {
    {{.type = REDBIN_UNSET}, {.type = REDBIN_UNSET, .flags = CELL_LINE}},
    {{.type = REDBIN_NONE}, {.type = REDBIN_NONE, .flags = CELL_LINE}},
    {{.type = REDBIN_LOGIC}, {.type = REDBIN_LOGIC, .flags = CELL_LINE}},
    {{.type = REDBIN_LOGIC, .bits = 1}, {.type = REDBIN_LOGIC, .flags = CELL_LINE, .bits = 1}},
};

const char *redbin_vector_fault(unsigned type, unsigned width)
{
    bool fits;
    switch (type) {
    case REDBIN_INTEGER:
    case REDBIN_CHAR:
        fits = width == 1 || width == 2 || width == 4;
        break;
    case REDBIN_FLOAT:
        fits = width == 4 || width == 8;
        break;
    case REDBIN_PERCENT:
        fits = width == 8;
        break;
    default:
        return "a vector! must hold integer!, char!, float! or percent!";
    }
    return fits ? NULL : "a vector!'s unit does not fit its element type";
}

size_t redbin_first_bad_code_point(const uint8_t *units, size_t count)
{
    enum {
        BATCH = 16
    }; /* without a branch inside, which compilers turn into vector code */
    size_t i = 0;
    for (; count - i >= BATCH; i += BATCH) {
        unsigned bad = 0;
        for (size_t j = 0; j < BATCH; j++)
            bad |= redbin_load32(units + (i + j) * 4) > REDBIN_MAX_CODE_POINT;
        if (bad)
            break;
    }
    while (i < count && redbin_load32(units + i * 4) <= REDBIN_MAX_CODE_POINT)
        i++;
    return i;
}

redbin_typeset redbin_typeset_unpack(const uint8_t *payload)
{
    redbin_typeset set = {{0}};
    for (unsigned type = 0; type < REDBIN_PAYLOAD_SIZE * 8; type++) {
        if (payload[type / 8] & 0x80 >> type % 8)
            redbin_typeset_add(&set, (redbin_type)type);
    }
    return set;
}

void redbin_typeset_pack(const redbin_typeset *set, uint8_t *payload)
{
    memset(payload, 0, REDBIN_PAYLOAD_SIZE);
    for (unsigned type = 0; type < REDBIN_PAYLOAD_SIZE * 8; type++) {
        if (redbin_typeset_has(set, (redbin_type)type))
            payload[type / 8] |= (uint8_t)(0x80 >> type % 8);
    }
}

/* ---- Building ---- */

static const redbin_value *new_small(redbin_graph *graph, redbin_type type, uint32_t bits)
{
    redbin_value *value = redbin_graph_take(graph, sizeof *value);
    if (value)
        *value = (redbin_value){.type = (uint8_t)type, .bits = bits};
    return value;
}

const redbin_value *redbin_new_number(redbin_graph *graph, redbin_type type, uint32_t bits,
                                      double number)
{
    redbin_scalar *scalar = redbin_graph_take(graph, sizeof *scalar);
    if (scalar)
        *scalar = (redbin_scalar){{.type = (uint8_t)type, .bits = bits}, .number = number};
    return (redbin_value *)scalar;
}

const redbin_value *redbin_new_packed(redbin_graph *graph, redbin_value header,
                                      const uint8_t *payload, size_t size)
{
    size_t cell_size = sizeof(redbin_scalar) + (size > REDBIN_PAYLOAD_SIZE ? 8 : 0);
    redbin_value *value = redbin_graph_take(graph, cell_size);
    if (!value)
        return NULL;
    memset(value, 0, cell_size);
    *value = header;
    memcpy(redbin_payload_of(value), payload, size);
    return value;
}

/* Pairs and points: up to three 32-bit numbers of any kind. */
static const redbin_value *new_coordinates(redbin_graph *graph, redbin_type type,
                                           const void *numbers, size_t count)
{
    uint32_t bits[3];
    uint8_t payload[REDBIN_PAYLOAD_SIZE];
    memcpy(bits, numbers, count * 4);
    for (size_t i = 0; i < count; i++)
        redbin_store32(payload + i * 4, bits[i]);
    return redbin_new_packed(graph, (redbin_value){.type = (uint8_t)type}, payload, count * 4);
}

const redbin_value *redbin_new_unset(redbin_graph *graph)
{
    return graph ? redbin_constants[CONSTANT_UNSET] : NULL;
}

const redbin_value *redbin_new_none(redbin_graph *graph)
{
    return graph ? redbin_constants[CONSTANT_NONE] : NULL;
}

const redbin_value *redbin_new_logic(redbin_graph *graph, bool logic)
{
    return graph ? redbin_constants[CONSTANT_FALSE + logic] : NULL;
}

const redbin_value *redbin_new_integer(redbin_graph *graph, int32_t integer)
{
    return new_small(graph, REDBIN_INTEGER, (uint32_t)integer);
}

const redbin_value *redbin_new_char(redbin_graph *graph, uint32_t code_point)
{
    if (code_point > REDBIN_MAX_CODE_POINT)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "0x%X is not a code point", code_point);
    return new_small(graph, REDBIN_CHAR, code_point);
}

const redbin_value *redbin_new_datatype(redbin_graph *graph, redbin_type type)
{
    if (!redbin_type_name(type))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "%u is not a datatype", (unsigned)type);
    return new_small(graph, REDBIN_DATATYPE, type);
}

const redbin_value *redbin_new_float(redbin_graph *graph, double number)
{
    return redbin_new_number(graph, REDBIN_FLOAT, 0, number);
}

const redbin_value *redbin_new_percent(redbin_graph *graph, double fraction)
{
    return redbin_new_number(graph, REDBIN_PERCENT, 0, fraction);
}

const redbin_value *redbin_new_time(redbin_graph *graph, double seconds)
{
    return redbin_new_number(graph, REDBIN_TIME, 0, seconds);
}

const redbin_value *redbin_new_pair(redbin_graph *graph, int32_t x, int32_t y)
{
    return new_coordinates(graph, REDBIN_PAIR, (int32_t[]){x, y}, 2);
}

const redbin_value *redbin_new_point2d(redbin_graph *graph, float x, float y)
{
    return new_coordinates(graph, REDBIN_POINT2D, (float[]){x, y}, 2);
}

const redbin_value *redbin_new_point3d(redbin_graph *graph, float x, float y, float z)
{
    return new_coordinates(graph, REDBIN_POINT3D, (float[]){x, y, z}, 3);
}

const redbin_value *redbin_new_tuple(redbin_graph *graph, redbin_tuple tuple)
{
    if (tuple.size < MIN_TUPLE_SIZE || tuple.size > REDBIN_PAYLOAD_SIZE)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "a tuple! has 3 to 12 parts, not %u",
                                 tuple.size);
    redbin_value header = {.type = REDBIN_TUPLE, .unit = tuple.size};
    return redbin_new_packed(graph, header, tuple.bytes, tuple.size);
}

const redbin_value *redbin_new_ipv6(redbin_graph *graph, redbin_ipv6 address)
{
    redbin_value header = {.type = REDBIN_IPV6, .extra = address.holds_ipv4};
    return redbin_new_packed(graph, header, address.bytes, sizeof address.bytes);
}

const redbin_value *redbin_new_typeset(redbin_graph *graph, redbin_typeset set)
{
    uint8_t payload[REDBIN_PAYLOAD_SIZE];
    redbin_typeset_pack(&set, payload);
    return redbin_new_packed(graph, (redbin_value){.type = REDBIN_TYPESET}, payload,
                             sizeof payload);
}

/* ---- Reading ---- */

bool redbin_get_logic(const redbin_value *value)
{
    return redbin_is(value, TYPE_BIT(LOGIC)) && value->bits;
}

int32_t redbin_get_integer(const redbin_value *value)
{
    return redbin_is(value, TYPE_BIT(INTEGER)) ? (int32_t)value->bits : 0;
}

uint32_t redbin_get_char(const redbin_value *value)
{
    return redbin_is(value, TYPE_BIT(CHAR)) ? value->bits : 0;
}

redbin_type redbin_get_datatype(const redbin_value *value)
{
    return redbin_is(value, TYPE_BIT(DATATYPE)) ? (redbin_type)value->bits : REDBIN_ABSENT;
}

double redbin_get_float(const redbin_value *value)
{
    return redbin_is(value, FLOAT_TYPES) ? redbin_scalar_of(value)->number
                                         : redbin_get_integer(value);
}

static void get_coordinates(const redbin_value *value, uint64_t types, void *numbers, size_t size)
{
    uint32_t bits[3] = {0};
    for (size_t i = 0; i < 3 && redbin_is(value, types); i++)
        bits[i] = redbin_load32(redbin_payload_of(value) + i * 4);
    memcpy(numbers, bits, size);
}

redbin_pair redbin_get_pair(const redbin_value *value)
{
    redbin_pair pair;
    get_coordinates(value, TYPE_BIT(PAIR), &pair, sizeof pair);
    return pair;
}

redbin_point redbin_get_point(const redbin_value *value)
{
    redbin_point point;
    get_coordinates(value, POINT_TYPES, &point, sizeof point);
    return point;
}

redbin_tuple redbin_get_tuple(const redbin_value *value)
{
    redbin_tuple tuple = {0};
    if (redbin_is(value, TYPE_BIT(TUPLE))) {
        tuple.size = value->unit;
        memcpy(tuple.bytes, redbin_payload_of(value), tuple.size);
    }
    return tuple;
}

redbin_ipv6 redbin_get_ipv6(const redbin_value *value)
{
    redbin_ipv6 address = {0};
    if (value && value->type == REDBIN_IPV6) {
        memcpy(address.bytes, redbin_payload_of(value), sizeof address.bytes);
        address.holds_ipv4 = value->extra;
    }
    return address;
}

redbin_typeset redbin_get_typeset(const redbin_value *value)
{
    if (!redbin_is(value, TYPE_BIT(TYPESET)))
        return (redbin_typeset){{0}};
    return redbin_typeset_unpack(redbin_payload_of(value));
}
