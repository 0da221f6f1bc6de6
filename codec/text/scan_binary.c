/* Reading a binary! in base 2, 16 or 64. */
#include "codec/text/scan.h"

static int base64_value(uint8_t c)
{
    if (is_letter(c))
        return c < 'a' ? c - 'A' : c - 'a' + 26;
    if (is_digit(c))
        return c - '0' + 52;
    return c == '+' ? 62 : c == '/' ? 63 : -1;
}

static int digit_value(uint8_t c, unsigned digit_bits)
{
    int value = digit_bits == 6 ? base64_value(c) : hex_value(c);
    return value < 1 << digit_bits ? value : -1;
}

/* Takes the base and the opening #{, and gives the bits of a digit; 0 for an unknown base. */
static unsigned take_opener(scanner *s)
{
    unsigned base = is_digit(peek(s, 0)) ? 0 : 16;
    while (is_digit(peek(s, 0)) && base < 100)
        base = base * 10 + (unsigned)(*s->at++ - '0');
    if (!take(s, '#') || !take(s, '{'))
        return 0;
    return base == 2 ? 1 : base == 16 ? 4 : base == 64 ? 6 : 0;
}

const redbin_value *redbin_scan_binary(scanner *s)
{
    const char *token = s->at;
    unsigned digit_bits = take_opener(s);
    if (digit_bits == 0)
        return redbin_scan_fail(s, token, REDBIN_MALFORMED, "a binary! has base 2, 16 or 64");

    uint32_t pending = 0;
    unsigned pending_bits = 0;
    bool padded = false;
    while (!take(s, '}')) {
        uint8_t c = peek(s, 0);
        if (c == 0)
            return redbin_scan_fail(s, token, REDBIN_MALFORMED, "this binary! has no closing }");
        if (c == ';') {
            redbin_scan_comment(s);
            continue;
        }
        int digit = digit_value(c, digit_bits);
        if (digit >= 0 && !padded) {
            pending = pending << digit_bits | (uint32_t)digit;
            pending_bits += digit_bits;
        } else if (c == '=' && digit_bits == 6 && pending_bits % 6 != 0) {
            padded = true;
        } else if (!is_one_of(c, " \t\r\n")) {
            return redbin_scan_fail(s, s->at, REDBIN_MALFORMED, "not a digit of base %u",
                                    1U << digit_bits);
        }
        s->at++;
        if (pending_bits >= 8) {
            pending_bits -= 8;
            uint8_t byte = (uint8_t)(pending >> pending_bits);
            if (!redbin_buffer_append(&s->scratch, &byte, 1))
                return redbin_scan_fail(s, token, REDBIN_NO_MEMORY, "out of memory");
        }
    }
    if (pending_bits != 0 && !padded)
        return redbin_scan_fail(s, token, REDBIN_MALFORMED, "this binary! ends within a byte");

    size_t size = s->scratch.size;
    s->scratch.size = 0;
    return redbin_new_binary(s->graph, s->scratch.data, size);
}
