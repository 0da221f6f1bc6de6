/* The currencies of money!, in the order by which Red numbers them from 1. */
#include "codec/graph/currency.h"

#include "codec/base/fail.h"
#include "codec/graph/key.h"

static const char codes[][4] = {
    "AED", "AFN", "ALL", "AMD", "ANG", "AOA", "ARS", "AUD", "AWG", "AZN", "BAM", "BBD", "BDT",
    "BTC", "BGN", "BHD", "BIF", "BMD", "BND", "BOB", "BRL", "BSD", "BTN", "BWP", "BYN", "BZD",
    "CAD", "CDF", "CHF", "CKD", "CLP", "CNY", "COP", "CRC", "CUC", "CUP", "CVE", "CZK", "DJF",
    "DKK", "DOP", "DZD", "EGP", "ERN", "ETB", "ETH", "EUR", "FJD", "FKP", "FOK", "GBP", "GEL",
    "GGP", "GHS", "GIP", "GMD", "GNF", "GTQ", "GYD", "HKD", "HNL", "HRK", "HTG", "HUF", "IDR",
    "ILS", "IMP", "INR", "IQD", "IRR", "ISK", "JEP", "JMD", "JOD", "JPY", "KES", "KGS", "KHR",
    "KID", "KMF", "KPW", "KRW", "KWD", "KYD", "KZT", "LAK", "LBP", "LKR", "LRD", "LSL", "LYD",
    "MAD", "MDL", "MGA", "MKD", "MMK", "MNT", "MOP", "MRU", "MUR", "MVR", "MWK", "MXN", "MYR",
    "MZN", "NAD", "NGN", "NIO", "NOK", "NPR", "NZD", "OMR", "PAB", "PEN", "PGK", "PHP", "PKR",
    "PLN", "PND", "PRB", "PYG", "QAR", "RED", "RON", "RSD", "RUB", "RWF", "SAR", "SBD", "SCR",
    "SDG", "SEK", "SGD", "SHP", "SLL", "SLS", "SOS", "SRD", "SSP", "STN", "SYP", "SZL", "THB",
    "TJS", "TMT", "TND", "TOP", "TRY", "TTD", "TVD", "TWD", "TZS", "UAH", "UGX", "USD", "UYU",
    "UZS", "VES", "VND", "VUV", "WST", "CFA", "XAF", "XCD", "XOF", "CFP", "XPF", "YER", "ZAR",
    "ZMW",
};

_Static_assert(sizeof codes / sizeof *codes == STANDARD_CURRENCIES, "Red has so many");
_Static_assert(REDBIN_CURRENCY_LIST_SIZE == 4 * MAX_CUSTOM_CURRENCIES + 1, "and takes so many");

#define SEPARATORS " \t,"

const char *redbin_currency_name(uint8_t currency)
{
    return currency >= 1 && currency <= STANDARD_CURRENCIES ? codes[currency - 1] : NULL;
}

uint8_t redbin_currency_named(const char *name)
{
    for (unsigned i = 0; name && i < STANDARD_CURRENCIES; i++) {
        if (redbin_ascii_names_match(name, codes[i]))
            return (uint8_t)(i + 1);
    }
    return 0;
}

bool redbin_take_currency_code(const char *text, size_t size, char code[CURRENCY_CODE_SIZE])
{
    for (size_t i = 0; i < 3; i++) {
        unsigned letter = i < size ? (uint8_t)text[i] & ~0x20u : 0;
        if (letter < 'A' || letter > 'Z')
            return false;
        code[i] = (char)letter;
    }
    code[3] = '\0';
    return true;
}

/* Takes the next code of a list. False at the end, and at anything else that is no code. */
static bool next_code(const char **list, char code[CURRENCY_CODE_SIZE])
{
    if (!*list)
        return false;
    *list += strspn(*list, SEPARATORS);
    if (strcspn(*list, SEPARATORS) != 3 || !redbin_take_currency_code(*list, 3, code))
        return false;
    *list += 3;
    return true;
}

unsigned redbin_custom_number(const char *list, const char *code)
{
    char listed[CURRENCY_CODE_SIZE];
    for (unsigned number = STANDARD_CURRENCIES + 1; number <= UINT8_MAX && next_code(&list, listed);
         number++) {
        if (redbin_ascii_names_match(code, listed))
            return number;
    }
    return 0;
}

unsigned redbin_custom_number_or_add(char *list, const char *code)
{
    size_t size = strlen(list);
    if (!redbin_custom_number(list, code) &&
        size + CURRENCY_CODE_SIZE < REDBIN_CURRENCY_LIST_SIZE) {
        list[size] = ' ';
        memcpy(list + size + 1, code, CURRENCY_CODE_SIZE);
    }
    return redbin_custom_number(list, code);
}

bool redbin_custom_code(const char *list, unsigned number, char code[CURRENCY_CODE_SIZE])
{
    unsigned reached = STANDARD_CURRENCIES;
    while (reached < number && next_code(&list, code))
        reached++;
    return reached == number;
}

bool redbin_check_currencies(const char *currencies, redbin_error *error)
{
    const char *rest = currencies;
    char code[CURRENCY_CODE_SIZE];
    for (unsigned number = STANDARD_CURRENCIES + 1; next_code(&rest, code); number++) {
        if (number > UINT8_MAX)
            return redbin_fail(error, REDBIN_OVER_LIMIT, "Red takes at most %d custom currencies",
                               MAX_CUSTOM_CURRENCIES);
        if (redbin_currency_named(code))
            return redbin_fail(error, REDBIN_MISUSE, "%s is one of Red's own currencies", code);
        if (redbin_custom_number(currencies, code) != number)
            return redbin_fail(error, REDBIN_MISUSE, "the currency %s is listed twice", code);
    }
    return !rest || !*rest ||
           redbin_fail(error, REDBIN_MISUSE, "a currency is three letters, such as ZZQ, not %.*s",
                       (int)strcspn(rest, SEPARATORS), rest);
}
