/* Writing records of a fixed size; part of the core that fields.h introduces. */
#ifndef CODEC_REDBIN_WRITE_SCALARS_H
#define CODEC_REDBIN_WRITE_SCALARS_H

#include "codec/graph/currency.h"
#include "codec/graph/scalar.h"
#include "codec/redbin/write/fields.h"

#include <math.h>

/* Copies all 12 bytes, of which `size` count. */
REDBIN_INLINE uint8_t *put_payload(uint8_t *at, const redbin_value *value, size_t size)
{
    memcpy(at, redbin_payload_of(value), REDBIN_PAYLOAD_SIZE);
    return at + size;
}

REDBIN_INLINE uint8_t *put_integer(uint8_t *at, uint32_t header, uint32_t bits)
{
    if (IS_COMPACT && bits <= MAX_TAG_INTEGER)
        return put_tag(at, header, TAG_INTEGER + bits);
    return put_signed(put_header(at, header), (int32_t)bits);
}

REDBIN_INLINE uint8_t *put_logic(uint8_t *at, uint32_t header, uint32_t logic)
{
    if (IS_COMPACT)
        return put_tag(at, header, logic ? TAG_TRUE : TAG_FALSE);
    return put_word(put_word(at, header), logic);
}

/* Whether the compact form has a whole number that gives this double back. */
REDBIN_INLINE bool find_whole(double number, int32_t *whole)
{
    if (!(fabs(number) <= 2147483000.0))
        return false;
    *whole = (int32_t)number;
    return redbin_double_bits(*whole) == redbin_double_bits(number);
}

REDBIN_INLINE uint8_t *put_float(const uint8_t *records, uint8_t *at, uint32_t header,
                                 double number)
{
    int32_t whole = 1;
    /* Red reads any percent! in hundredths, but writes only 1% so. */
    if (IS_COMPACT &&
        (HEADER_TYPE(header) == REDBIN_PERCENT ? number == 0.01 : find_whole(number, &whole)))
        return put_signed(put_header(at, header | HEADER_MODIFIED), whole);
    if (!IS_COMPACT) {
        put_word(at, RECORD_PADDING);
        at += (at - records) & 4;
    }
    return put_double(put_header(at, header), number);
}

REDBIN_INLINE uint8_t *put_pair(uint8_t *at, uint32_t header, const redbin_value *pair)
{
    const uint8_t *payload = redbin_payload_of(pair);
    at = put_signed(put_header(at, header), (int32_t)redbin_load32(payload));
    return put_signed(at, (int32_t)redbin_load32(payload + 4));
}

REDBIN_INLINE uint8_t *put_date(uint8_t *at, uint32_t header, const redbin_value *date)
{
    bool has_time = date->bits & DATE_HAS_TIME;
    at = put_word(put_header(at, header | flag_if(has_time, 0)), date->bits);
    return IS_COMPACT && !has_time ? at : put_double(at, redbin_scalar_of(date)->number);
}

static REDBIN_COLD uint8_t custom_number(writer *w, const char *code)
{
    char *growing = w->options->growing_currencies;
    unsigned number = growing ? redbin_custom_number_or_add(growing, code)
                              : redbin_custom_number(w->options->currencies, code);
    if (!number && growing)
        redbin_writer_fail(w, REDBIN_UNSUPPORTED, "Red takes at most %d custom currencies",
                           MAX_CUSTOM_CURRENCIES);
    else if (!number)
        redbin_writer_fail(w, REDBIN_UNSUPPORTED,
                           "%s is not one of Red's own currencies, so Redbin has a number for it "
                           "only if it is listed in `currencies`",
                           code);
    return (uint8_t)number;
}

REDBIN_INLINE uint8_t *put_money(writer *w, uint8_t *at, uint32_t header, const redbin_value *money)
{
    header |= flag_if(money->extra, w->classic ? HEADER_CLASSIC_SIGN : HEADER_SIGN);
    at = put_payload(put_header(at, header), money, REDBIN_PAYLOAD_SIZE);
    if (redbin_is_custom_money(money))
        at[-REDBIN_PAYLOAD_SIZE] = custom_number(w, redbin_get_currency(money));
    return at;
}

REDBIN_INLINE uint8_t *put_tuple(uint8_t *at, uint32_t header, const redbin_value *tuple)
{
    if (!IS_COMPACT)
        return put_payload(put_word(at, header | (uint32_t)tuple->unit << 8), tuple,
                           REDBIN_PAYLOAD_SIZE);
    at = put_header(at, header | flag_if(tuple->unit != MIN_TUPLE_SIZE, 0));
    if (tuple->unit != MIN_TUPLE_SIZE)
        *at++ = tuple->unit;
    return put_payload(at, tuple, tuple->unit);
}

static uint32_t to_classic(uint32_t type)
{
    uint32_t number = type;
    while (redbin_type_from_classic(number) != type)
        number = redbin_type_from_classic(number);
    return number;
}

static uint32_t type_number(writer *w, uint32_t type)
{
    if (w->classic && redbin_type_in(type, POINT_TYPES))
        redbin_writer_fail(w, REDBIN_UNSUPPORTED, "the classic dialect has no %s",
                           redbin_type_name((redbin_type)type));
    return w->classic ? to_classic(type) : type;
}

static uint8_t *put_typeset(writer *w, uint8_t *at, uint32_t header, const redbin_value *value)
{
    uint8_t payload[REDBIN_PAYLOAD_SIZE];
    memcpy(payload, redbin_payload_of(value), sizeof payload);
    if (w->classic) {
        redbin_typeset set = redbin_get_typeset(value), classic = {{0}};
        for (uint32_t type = 0; type < REDBIN_PAYLOAD_SIZE * 8; type++) {
            if (redbin_typeset_has(&set, (redbin_type)type))
                redbin_typeset_add(&classic, (redbin_type)to_classic(type));
        }
        redbin_typeset_pack(&classic, payload);
    }
    uint8_t size = REDBIN_PAYLOAD_SIZE;
    at = put_header(at, header);
    if (IS_COMPACT) {
        while (size > 0 && !payload[size - 1])
            size--;
        *at++ = size;
    }
    memcpy(at, payload, sizeof payload);
    return at + size;
}

static uint8_t *put_ipv6(writer *w, uint8_t *at, uint32_t header, const redbin_value *address)
{
    if (IS_COMPACT)
        redbin_writer_fail(w, REDBIN_UNSUPPORTED, "the compact form has no IPv6!");
    header = (header & HEADER_LINE) | (w->classic ? RECORD_CLASSIC_IPV6 : RECORD_IO_IPV6) |
             IPV6_UNIT << 8 | (address->extra ? HEADER_IPV4 : 0);
    memcpy(put_word(at, header), redbin_payload_of(address), IPV6_SIZE);
    return at + 4 + IPV6_SIZE;
}

#endif
