/* Reading records of a fixed size; part of the core that fields.h introduces. */
#ifndef CODEC_REDBIN_READ_SCALARS_H
#define CODEC_REDBIN_READ_SCALARS_H

#include "codec/base/utf8.h"
#include "codec/graph/currency.h"
#include "codec/graph/scalar.h"
#include "codec/redbin/read/fields.h"

REDBIN_INLINE const redbin_value *small_cell(reader *r, uint32_t header, uint32_t bits)
{
    redbin_value *value = reader_take(r, sizeof *value);
    if (value)
        *value = cell_for(header, 0, bits);
    return value;
}

REDBIN_INLINE const redbin_value *number_cell(reader *r, uint32_t header, uint32_t bits,
                                              double number)
{
    redbin_scalar *scalar = reader_take(r, sizeof *scalar);
    if (scalar)
        *scalar = (redbin_scalar){cell_for(header, 0, bits), .number = number};
    return (redbin_value *)scalar;
}

/* A cell whose payload is the first `size` of these bytes, which may be NULL after a failure. */
REDBIN_INLINE redbin_value *packed_cell(reader *r, uint32_t header, const uint8_t *bytes,
                                        size_t size)
{
    redbin_value start = cell_for(header, 0, 0);
    size_t cell_size = sizeof(redbin_scalar) + (size > REDBIN_PAYLOAD_SIZE ? 8 : 0);
    redbin_value *value = bytes ? reader_take(r, cell_size) : NULL;
    if (!value)
        return NULL;
    memset(value, 0, cell_size);
    *value = start;
    memcpy(redbin_payload_of(value), bytes, size);
    return value;
}

REDBIN_INLINE const redbin_value *read_integer(reader *r, uint32_t header)
{
    if (IS_COMPACT(r) && HEADER_UNIT(header))
        return small_cell(r, header, HEADER_UNIT(header) - TAG_INTEGER);
    return small_cell(r, header, (uint32_t)take_signed(r, "value"));
}

REDBIN_INLINE const redbin_value *read_logic(reader *r, uint32_t header)
{
    bool logic = IS_COMPACT(r) ? HEADER_UNIT(header) : take_number(r, "value");
    return &redbin_constants[CONSTANT_FALSE + logic][header >> 31];
}

REDBIN_INLINE const redbin_value *read_float(reader *r, uint32_t header)
{
    if (!has_flag(r, header, 0))
        return number_cell(r, header, 0, take_double(r, "value"));
    if (HEADER_TYPE(header) == REDBIN_PERCENT)
        return number_cell(r, header, 0, take_signed(r, "hundredths") / 100.0);
    return number_cell(r, header, 0, take_signed(r, "whole value"));
}

static const redbin_value *read_char(reader *r, uint32_t header)
{
    uint32_t code_point = take_number(r, "code point");
    if (code_point > REDBIN_MAX_CODE_POINT)
        return MALFORMED(r, "a char! is 0x%X, above the last code point", code_point);
    return small_cell(r, header, code_point);
}

static const redbin_value *read_datatype(reader *r, uint32_t header)
{
    uint32_t number = take_unsigned(r);
    redbin_type type = (redbin_type)(r->classic ? redbin_type_from_classic(number) : number);
    const char *name = redbin_type_name(type);
    TELL(r, "type %u: %s", number, name ? name : "unknown");
    return name ? small_cell(r, header, type) : MALFORMED(r, "unknown datatype %u", number);
}

static const redbin_value *read_pair(reader *r, uint32_t header)
{
    uint8_t payload[8];
    redbin_store32(payload, (uint32_t)take_signed(r, "x"));
    redbin_store32(payload + 4, (uint32_t)take_signed(r, "y"));
    return packed_cell(r, header, payload, sizeof payload);
}

static const redbin_value *read_point(reader *r, uint32_t header)
{
    size_t size = HEADER_TYPE(header) == REDBIN_POINT2D ? 8 : 12;
    const redbin_value *point = packed_cell(r, header, take_bytes(r, size), size);
    TELL(r, "coordinates: %g, %g, %g", redbin_get_point(point).x, redbin_get_point(point).y,
         redbin_get_point(point).z);
    return point;
}

static const redbin_value *read_date(reader *r, uint32_t header)
{
    uint32_t packed = take_word(r);
    TELL(r, "year %d, month %u, day %u, zone %c%u:%02u", (int32_t)packed >> 17, packed >> 12 & 15,
         packed >> 7 & 31, packed & 0x40 ? '-' : '+', packed >> 2 & 15, (packed & 3) * 15);
    bool time_follows = has_flag(r, header, UINT32_MAX);
    if (IS_COMPACT(r) && time_follows != !!(packed & DATE_HAS_TIME))
        return MALFORMED(r, "the tag and the fields of a date! disagree on whether it has a time");
    double time = time_follows ? take_double(r, "seconds") : 0;
    const char *fault = redbin_date_fault(packed, time);
    if (fault)
        return MALFORMED(r, "%s", fault);
    return number_cell(r, header, packed, packed & DATE_HAS_TIME ? time : 0);
}

static const redbin_value *with_custom_code(reader *r, const redbin_value *money)
{
    char code[CURRENCY_CODE_SIZE];
    const uint8_t *payload = redbin_payload_of(money);
    if (!redbin_custom_code(r->options->currencies, *payload, code))
        return MALFORMED(
            r,
            "a money! has an unknown currency, number %u of those that its writer added to "
            "Red's; list those in `currencies`,",
            *payload - STANDARD_CURRENCIES);
    redbin_value *cell = reader_take(r, CUSTOM_MONEY_SIZE);
    if (cell)
        redbin_fill_custom_money(cell, *money, payload, code);
    return cell;
}

static const redbin_value *read_money(reader *r, uint32_t header)
{
    uint32_t signs = HEADER_SIGN | HEADER_CLASSIC_SIGN | (IS_V1(r) ? HEADER_V1_SIGN : 0);
    redbin_value *money =
        packed_cell(r, header, take_bytes(r, REDBIN_PAYLOAD_SIZE), REDBIN_PAYLOAD_SIZE);
    if (!money)
        return NULL;
    money->extra = has_flag(r, header, signs);
    r->looks_classic |= header & HEADER_CLASSIC_SIGN;
    TELL(r, "currency %u, then 22 digits%s", *redbin_payload_of(money),
         money->extra ? "; negative" : "");
    const char *fault = redbin_money_fault(redbin_payload_of(money));
    if (fault)
        return MALFORMED(r, "%s", fault);
    return *redbin_payload_of(money) <= STANDARD_CURRENCIES ? money : with_custom_code(r, money);
}

static const redbin_value *read_tuple(reader *r, uint32_t header)
{
    unsigned size = !IS_COMPACT(r)             ? HEADER_UNIT(header)
                    : header & HEADER_MODIFIED ? take_byte(r)
                                               : MIN_TUPLE_SIZE;
    if (size < MIN_TUPLE_SIZE || size > REDBIN_PAYLOAD_SIZE)
        return MALFORMED(r, "a tuple! has 3 to 12 parts, not %u", size);
    size_t stored = IS_COMPACT(r) ? size : REDBIN_PAYLOAD_SIZE;
    const uint8_t *parts = take_bytes(r, stored);
    TELL(r, "%u parts", size);
    redbin_value *tuple = packed_cell(r, header, parts, stored);
    if (tuple)
        tuple->unit = (uint8_t)size;
    return tuple;
}

static const redbin_value *read_typeset(reader *r, uint32_t header)
{
    unsigned size = IS_COMPACT(r) ? take_byte(r) : REDBIN_PAYLOAD_SIZE;
    if (size > REDBIN_PAYLOAD_SIZE)
        return MALFORMED(r, "a typeset! has at most 12 bytes, not %u", size);
    redbin_value *value = packed_cell(r, header, take_bytes(r, size), size);
    TELL(r, "a bit for each type");
    if (value && r->classic) {
        redbin_typeset classic = redbin_get_typeset(value), set = {{0}};
        for (unsigned type = 0; type < REDBIN_PAYLOAD_SIZE * 8; type++) {
            if (redbin_typeset_has(&classic, (redbin_type)type))
                redbin_typeset_add(&set, (redbin_type)redbin_type_from_classic(type));
        }
        redbin_typeset_pack(&set, redbin_payload_of(value));
    }
    return value;
}

static const redbin_value *read_ipv6(reader *r, uint32_t header)
{
    if (HEADER_UNIT(header) != IPV6_UNIT)
        return MALFORMED(r, "an IPv6! has the unit 2, not %u", HEADER_UNIT(header));
    redbin_value *address =
        packed_cell(r, (header & HEADER_LINE) | REDBIN_IPV6, take_bytes(r, IPV6_SIZE), IPV6_SIZE);
    TELL(r, "IPv6 address");
    if (address)
        address->extra = !!(header & HEADER_IPV4);
    return address;
}

#endif
