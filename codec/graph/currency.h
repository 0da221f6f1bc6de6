/*
 * Custom currencies. Red numbers them after its own, in the order in which a program adds them, so
 * a number means nothing without that list. A value therefore keeps the code itself.
 */
#ifndef CODEC_GRAPH_CURRENCY_H
#define CODEC_GRAPH_CURRENCY_H

#include "codec/graph/cell.h"

#include <redbin/format.h>

enum {
    STANDARD_CURRENCIES = 170,
    MAX_CUSTOM_CURRENCIES = UINT8_MAX - STANDARD_CURRENCIES,
    CUSTOM_MONEY_SIZE = sizeof(redbin_scalar) + 8
};

void redbin_fill_custom_money(redbin_value *cell, redbin_value header, const uint8_t *payload,
                              const char *code);

/* The three letters that start the text, in upper case; false if it starts otherwise. */
bool redbin_take_currency_code(const char *text, size_t size, char code[CURRENCY_CODE_SIZE]);

/* A list is the option `currencies`, or NULL. Red's number for a code in it, or 0. */
unsigned redbin_custom_number(const char *list, const char *code);
/* The same, but a missing code is added to the list; 0 if that is full. */
unsigned redbin_custom_number_or_add(char *list, const char *code);
/* The reverse; false if the list is too short. */
bool redbin_custom_code(const char *list, unsigned number, char code[CURRENCY_CODE_SIZE]);

#endif
