/* The symbol table of a payload being written: each spelling once, in the order of first use. */
#ifndef CODEC_REDBIN_WRITE_SYMBOLS_H
#define CODEC_REDBIN_WRITE_SYMBOLS_H

#include "codec/base/hash.h"
#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/cell.h"
#include "codec/redbin/wire.h"

enum {
    SYMBOLS_UNHASHED = 8, /* so few are searched in order */
    SYMBOLS_INLINE = 64,  /* so many need no allocation */
    SHORT_SYMBOL = 16     /* up to this size, a key holds the whole name */
};

typedef struct symbol {
    uint64_t key[2];
    const char *name;
    uint32_t size;
} symbol;

typedef struct symbol_table {
    redbin_stack list;
    size_t text_size;   /* with each name's NUL */
    size_t padded_size; /* the same, with each name padded to 8 bytes */
    uint32_t *slots;    /* numbers from 1; NULL while the list is short */
    size_t mask;
    redbin_hasher hasher;
    redbin_memo long_names; /* by address, so that each is read only once */
    uint8_t recent[128];    /* by a name's address: a number from 1 that may be its own */
    symbol first[SYMBOLS_INLINE];
    uint32_t first_slots[SYMBOLS_INLINE * 4];
} symbol_table;

#define NO_SYMBOL UINT32_MAX

REDBIN_INLINE uint8_t *put_padded_symbol(uint8_t *at, const char *name, size_t size)
{
    uint8_t *end = at + padded_symbol_size(size);
    redbin_store64(end - 8, 0);
    redbin_copy_short(at, name, size);
    return end;
}

/* Red 0.6.6 reads past the end of such a name. */
REDBIN_INLINE bool is_byte_order_mark(const char *name, size_t size)
{
    return size == 3 && memcmp(name, "\xEF\xBB\xBF", 3) == 0;
}

static inline void symbols_init(symbol_table *table)
{
    table->list = REDBIN_STACK_ON(table->first);
    table->text_size = table->padded_size = 0;
    table->slots = NULL;
    /* In halves, which GCC stores directly; for the whole it takes a slow string instruction. */
    const size_t half = sizeof table->recent / 2;
    memset(table->recent, 0, half);
    memset(table->recent + half, 0, half);
    redbin_memo_init(&table->long_names);
}

static inline void symbols_free(symbol_table *table)
{
    redbin_stack_free(&table->list);
    redbin_memo_free(&table->long_names);
    if (table->slots && table->slots != table->first_slots)
        free(table->slots);
}

uint32_t redbin_symbol_search(symbol_table *table, const redbin_value *word);

/* The number of the word's name, which is added if it is new; NO_SYMBOL when out of memory. */
REDBIN_INLINE uint32_t symbol_number(symbol_table *table, const redbin_value *word)
{
    /* Decoded words of one name share its text, so the address mostly tells. */
    const char *name = redbin_name_of(word);
    uint8_t *recent =
        &table->recent[((uintptr_t)name ^ (uintptr_t)name >> 7) % sizeof table->recent];
    if (*recent && ((const symbol *)table->list.items)[*recent - 1].name == name)
        return *recent - 1u;
    uint32_t number = redbin_symbol_search(table, word);
    *recent = number < UINT8_MAX ? (uint8_t)(number + 1) : 0;
    return number;
}

#endif
