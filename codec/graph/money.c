/* Money: how Red packs it, and its decimal text. */
#include <redbin/build.h>
#include <redbin/convert.h>

#include "codec/base/fail.h"
#include "codec/graph/arena.h"
#include "codec/graph/scalar.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    MONEY_DIGITS = 22,
    MONEY_FRACTION_DIGITS = 5
};

const char *redbin_money_fault(const uint8_t *payload)
{
    /* Adding 6 to a nibble carries exactly when it is above 9. */
    const uint64_t low = 0x0F0F0F0F0F0F0F0Fu, six = 0x0606060606060606u;
    uint64_t front = redbin_load64(payload + 1), back = redbin_load64(payload + 4);
    uint64_t sums = ((front & low) + six) | ((front >> 4 & low) + six) | ((back & low) + six) |
                    ((back >> 4 & low) + six);
    if (sums & ~low)
        return "a money! has a digit above 9";
    if (payload[0] && !redbin_currency_name(payload[0]))
        return "a money! has an unknown currency";
    return NULL;
}

const redbin_value *redbin_new_money(redbin_graph *graph, redbin_money money)
{
    if (money.units >= 100000000000000000u || money.fractions >= 100000)
        return redbin_graph_fail(graph, REDBIN_MISUSE,
                                 "a money! has at most 17 digits, and 5 after the point");
    uint8_t payload[REDBIN_PAYLOAD_SIZE] = {money.currency};
    uint64_t rest = money.fractions;
    for (unsigned place = 0; place < MONEY_DIGITS; place++, rest /= 10) {
        if (place == MONEY_FRACTION_DIGITS)
            rest = money.units;
        payload[REDBIN_PAYLOAD_SIZE - 1 - place / 2] |= (uint8_t)(rest % 10 << place % 2 * 4);
    }
    const char *fault = redbin_money_fault(payload);
    if (fault)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "%s", fault);
    redbin_value header = {.type = REDBIN_MONEY, .extra = money.negative};
    return redbin_new_packed(graph, header, payload, sizeof payload);
}

redbin_money redbin_get_money(const redbin_value *value)
{
    if (!redbin_is(value, TYPE_BIT(MONEY)))
        return (redbin_money){0};
    const uint8_t *payload = redbin_payload_of(value);
    redbin_money money = {.negative = value->extra, .currency = payload[0]};
    for (unsigned i = 0; i < MONEY_DIGITS; i++) {
        unsigned digit = payload[1 + i / 2] >> (i % 2 ? 0 : 4) & 15;
        if (i < MONEY_DIGITS - MONEY_FRACTION_DIGITS)
            money.units = money.units * 10 + digit;
        else
            money.fractions = money.fractions * 10 + digit;
    }
    return money;
}

const char *redbin_money_to_text(redbin_money money, char text[REDBIN_MONEY_TEXT_SIZE])
{
    int decimals = MONEY_FRACTION_DIGITS;
    for (; decimals > 2 && money.fractions % 10 == 0; decimals--)
        money.fractions /= 10;
    snprintf(text, REDBIN_MONEY_TEXT_SIZE, "%s%" PRIu64 ".%0*" PRIu32, money.negative ? "-" : "",
             money.units, decimals, money.fractions);
    return text;
}

/* Takes "EUR$", "$" or nothing. False for a code that Red lacks. */
static bool take_currency(const char **text, uint8_t *currency)
{
    char code[4] = "";
    if (strcspn(*text, "$") == 3 && (*text)[3]) {
        memcpy(code, *text, 3);
        *currency = redbin_currency_named(code);
        *text += 3;
    }
    *text += **text == '$';
    return !code[0] || *currency;
}

/* The number in `count` digits, filled up to `places` with zeros on the right. */
static uint64_t number_in(const char *digits, size_t count, size_t places)
{
    uint64_t number = 0;
    for (size_t i = 0; i < places; i++)
        number = number * 10 + (uint64_t)(i < count ? digits[i] - '0' : 0);
    return number;
}

static const char *parse_money(const char *text, redbin_money *money)
{
    static const char digits[] = "0123456789";
    money->negative = *text == '-';
    text += *text == '-' || *text == '+';
    if (!take_currency(&text, &money->currency))
        return "Red has no such currency";

    size_t whole = strspn(text, digits);
    const char *fraction = text + whole + (text[whole] == '.');
    size_t decimals = strspn(fraction, digits);
    if (whole + decimals == 0 || fraction[decimals] != '\0')
        return "it should be digits with at most one point, as in 19.99";
    for (; whole > 0 && *text == '0'; whole--)
        text++;
    while (decimals > 0 && fraction[decimals - 1] == '0')
        decimals--;
    if (whole > MONEY_DIGITS - MONEY_FRACTION_DIGITS || decimals > MONEY_FRACTION_DIGITS)
        return "a money! has at most 17 digits, and 5 after the point";
    money->units = number_in(text, whole, whole);
    money->fractions = (uint32_t)number_in(fraction, decimals, MONEY_FRACTION_DIGITS);
    return NULL;
}

bool redbin_money_from_text(const char *text, redbin_money *money, redbin_error *error)
{
    if (!text)
        return redbin_fail(error, REDBIN_MISUSE, "there is no text to read money from");
    redbin_money parsed = {0};
    const char *fault = parse_money(text, &parsed);
    if (fault)
        return redbin_fail(error, REDBIN_MALFORMED, "\"%.60s\" is not money: %s", text, fault);
    *money = parsed;
    return true;
}
