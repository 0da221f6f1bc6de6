#include "codec/text/syntax.h"

bool redbin_is_wide_space(uint32_t c)
{
    return c == 0x85 || c == 0xA0 || c == 0x1680 || c == 0x180E || (c >= 0x2000 && c <= 0x200C) ||
           c == 0x2028 || c == 0x2029 || c == 0x202F || c == 0x205F || c == 0x3000;
}

size_t redbin_count_hex_digits(const char *text, size_t size)
{
    size_t count = 0;
    while (count < size && text[count] < 'a' && hex_value((uint8_t)text[count]) >= 0)
        count++;
    return count;
}

const char *redbin_month_name(int month)
{
    static const char *const names[] = {"January",   "February", "March",    "April",
                                        "May",       "June",     "July",     "August",
                                        "September", "October",  "November", "December"};
    return names[month - 1];
}

redbin_type redbin_made_type(const char *name)
{
    redbin_type type = redbin_type_named(name);
    switch (type) {
    case REDBIN_OBJECT:
    case REDBIN_ERROR:
    case REDBIN_MAP:
    case REDBIN_HASH:
    case REDBIN_VECTOR:
    case REDBIN_BITSET:
    case REDBIN_TYPESET:
    case REDBIN_IMAGE:
        return type;
    default:
        return redbin_type_is_code(type) ? type : REDBIN_ABSENT;
    }
}
