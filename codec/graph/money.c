/* Money: how Red packs it, and its decimal text. */
#include <redbin/build.h>
#include <redbin/convert.h>

#include "codec/base/fail.h"
#include "codec/graph/arena.h"
#include "codec/graph/currency.h"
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
    return sums & ~low ? "a money! has a digit above 9" : NULL;
}

static const redbin_value *new_money(redbin_graph *graph, redbin_money money, const char *code)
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
    redbin_value header = {.type = REDBIN_MONEY, .extra = money.negative};
    if (!code)
        return redbin_new_packed(graph, header, payload, sizeof payload);
    redbin_value *cell = redbin_graph_take(graph, CUSTOM_MONEY_SIZE);
    if (cell)
        redbin_fill_custom_money(cell, header, payload, code);
    return cell;
}

void redbin_fill_custom_money(redbin_value *cell, redbin_value header, const uint8_t *payload,
                              const char *code)
{
    memset(cell, 0, CUSTOM_MONEY_SIZE);
    *cell = header;
    memcpy(redbin_payload_of(cell), payload, REDBIN_PAYLOAD_SIZE);
    *redbin_payload_of(cell) = REDBIN_CUSTOM_CURRENCY;
    memcpy(redbin_payload_of(cell) + REDBIN_PAYLOAD_SIZE, code, CURRENCY_CODE_SIZE);
}

const redbin_value *redbin_new_money(redbin_graph *graph, redbin_money money)
{
    if (money.currency > STANDARD_CURRENCIES)
        return redbin_graph_fail(graph, REDBIN_MISUSE,
                                 "a money! has an unknown currency; redbin_new_money_in takes the "
                                 "code of a custom one");
    return new_money(graph, money, NULL);
}

const redbin_value *redbin_new_money_in(redbin_graph *graph, redbin_money amount,
                                        const char *currency)
{
    amount.currency = redbin_currency_named(currency);
    if (!currency || amount.currency)
        return new_money(graph, amount, NULL);
    char code[CURRENCY_CODE_SIZE];
    if (strlen(currency) != 3 || !redbin_take_currency_code(currency, 3, code))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "a currency is three letters, not %.20s",
                                 currency);
    return new_money(graph, amount, code);
}

const char *redbin_get_currency(const redbin_value *money)
{
    if (!redbin_is(money, TYPE_BIT(MONEY)))
        return NULL;
    const uint8_t *payload = redbin_payload_of(money);
    return redbin_is_custom_money(money) ? (const char *)payload + REDBIN_PAYLOAD_SIZE
                                         : redbin_currency_name(payload[0]);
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
