/* Reading a JSON number as the Red value that keeps it whole. */
#include "codec/json/scan.h"

#include "codec/base/decimal.h"
#include "codec/base/powers.h"
#include "codec/json/mapping.h"
#include "codec/mapping/marker.h"

#include <math.h>

enum {
    SAFE_DIGITS = 19, /* so many fit 64 bits */
    HUGE_EXPONENT = 100000000,
    MOST_QUOTED = 40
};

static bool is_digit_at(const uint8_t *at, const uint8_t *end)
{
    return at < end && (unsigned)(*at - '0') < 10;
}

/* Returns the end of the digits. Too many of them leave nonsense in `number`. */
REDBIN_INLINE const uint8_t *take_digits(const uint8_t *at, const uint8_t *end, uint64_t *number)
{
    uint64_t sum = *number;
    for (; is_digit_at(at, end); at++)
        sum = sum * 10 + (uint64_t)(*at - '0');
    *number = sum;
    return at;
}

static REDBIN_COLD void *refuse(json_scanner *s, const uint8_t *start, redbin_status status,
                                const char *fault)
{
    int size = 0;
    while (size < MOST_QUOTED && size < s->end - start && start[size] &&
           strchr("0123456789+-.eE", start[size]))
        size++;
    return redbin_json_fail(s, start, status, "%sthe number %.*s %s,",
                            status == REDBIN_MALFORMED ? "not valid JSON: " : "", size,
                            (const char *)start, fault);
}

static const redbin_value *new_float(json_scanner *s, double number)
{
    redbin_scalar *cell = json_take_cell(s, sizeof *cell);
    if (cell)
        *cell = (redbin_scalar){{.type = REDBIN_FLOAT}, .number = number};
    return (redbin_value *)cell;
}

static const redbin_value *new_whole(json_scanner *s, const uint8_t *start, uint64_t magnitude)
{
    bool negative = *start == '-';
    size_t size = (size_t)(s->at - start), digits = size - negative;
    if (digits > DECIMAL_MAX_DIGITS)
        return redbin_json_fail(s, start, REDBIN_OVER_LIMIT, "an integer has more than %d digits",
                                DECIMAL_MAX_DIGITS);
    if (digits > SAFE_DIGITS || magnitude > JSON_MAX_WHOLE_FLOAT) {
        const redbin_value *text =
            redbin_new_text(s->graph, REDBIN_STRING, (const char *)start, size);
        const redbin_value *marked = redbin_new_marked(s->graph, MARKER_INTEGER, text);
        return marked ? marked : redbin_json_no_memory(s);
    }
    if (magnitude - negative > INT32_MAX) /* which includes -0 */
        return new_float(s, negative ? -(double)magnitude : (double)magnitude);
    redbin_value *cell = json_take_cell(s, sizeof *cell);
    if (cell)
        *cell = (redbin_value){.type = REDBIN_INTEGER,
                               .bits = (uint32_t)(negative ? -magnitude : magnitude)};
    return cell;
}

/* For the few numbers that have too many digits, or lie at the edge of what a float holds. */
static const redbin_value *new_rare_float(json_scanner *s, const uint8_t *start,
                                          const uint8_t *digits_end, int exponent)
{
    double magnitude =
        redbin_decimal_read((const char *)start, (size_t)(digits_end - start), exponent);
    if (isinf(magnitude))
        return refuse(s, start, REDBIN_UNSUPPORTED,
                      "is too large for a float!, which overflows at about 1.8e308");
    for (const uint8_t *at = start; magnitude == 0 && at < digits_end; at++) {
        if (*at >= '1' && *at <= '9')
            return refuse(s, start, REDBIN_UNSUPPORTED, "is too near zero for a float!");
    }
    return new_float(s, *start == '-' ? -magnitude : magnitude);
}

/* At the letter e. False if no digit follows. */
static bool take_exponent(json_scanner *s, int *exponent)
{
    s->at++;
    bool negative = json_peek(s) == '-';
    s->at += negative || json_peek(s) == '+';
    const uint8_t *first = s->at;
    for (; is_digit_at(s->at, s->end); s->at++)
        *exponent = *exponent < HUGE_EXPONENT ? *exponent * 10 + (*s->at - '0') : *exponent;
    *exponent = negative ? -*exponent : *exponent;
    return s->at > first;
}

const redbin_value *redbin_json_scan_number(json_scanner *s)
{
    const uint8_t *start = s->at, *first = start + (*start == '-'), *end = s->end;
    uint64_t digits = 0;
    const uint8_t *at = take_digits(first, end, &digits);
    if (at == first)
        return redbin_json_unexpected(s, "a value");
    if (*first == '0' && at - first > 1)
        return refuse(s, start, REDBIN_MALFORMED, "has a zero in front");

    ptrdiff_t count = at - first, decimals = 0;
    if (at < end && *at == '.') {
        const uint8_t *point = at++;
        if (*first == '0') {
            while (at < end && *at == '0')
                at++;
            count = 0;
        }
        const uint8_t *significant = at;
        at = take_digits(at, end, &digits);
        count += at - significant;
        decimals = at - point - 1;
        if (decimals == 0)
            return refuse(s, start, REDBIN_MALFORMED, "has no digit after its point");
    }
    s->at = at;
    int exponent = 0;
    bool has_exponent = (json_peek(s) | 0x20) == 'e';
    if (has_exponent && !take_exponent(s, &exponent))
        return refuse(s, start, REDBIN_MALFORMED, "has no digit in its exponent");
    if (decimals == 0 && !has_exponent)
        return new_whole(s, start, digits);

    double magnitude = 0;
    if (count > SAFE_DIGITS || decimals > HUGE_EXPONENT ||
        (digits &&
         !redbin_nearest_double((scaled_digits){digits, exponent - (int)decimals}, &magnitude)))
        return new_rare_float(s, start, at, exponent);
    return new_float(s, *start == '-' ? -magnitude : magnitude);
}
