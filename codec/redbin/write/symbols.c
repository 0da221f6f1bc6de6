#include "codec/redbin/write/symbols.h"

/* Two loads that may overlap cover a short name; with its size they tell it from any other. */
REDBIN_INLINE symbol short_symbol(const char *name, uint32_t size)
{
    const uint8_t *bytes = (const uint8_t *)name;
    if (size >= 8)
        return (symbol){{redbin_load64(bytes), redbin_load64(bytes + size - 8)}, name, size};
    if (size >= 3)
        return (symbol){{redbin_load32(bytes), redbin_load32(bytes + size - 3)}, name, size};
    return (symbol){{bytes[0], bytes[size / 2]}, name, size};
}

REDBIN_INLINE bool same_symbol(const symbol *a, const symbol *b)
{
    return a->key[0] == b->key[0] && a->key[1] == b->key[1] && a->size == b->size &&
           (a->size <= SHORT_SYMBOL || memcmp(a->name, b->name, a->size) == 0);
}

REDBIN_INLINE uint32_t *find_slot(const symbol_table *table, const symbol *wanted)
{
    const symbol *list = table->list.items;
    uint64_t hash = redbin_hash_mix(wanted->key[0] ^ table->hasher.state,
                                    wanted->key[1] ^ table->hasher.secret);
    for (size_t i = (size_t)(hash * 0x9E3779B97F4A7C15u >> 32);; i++) {
        uint32_t *slot = &table->slots[i & table->mask];
        if (!*slot || same_symbol(&list[*slot - 1], wanted))
            return slot;
    }
}

static bool grow_slots(symbol_table *table)
{
    if (!table->slots) {
        table->hasher = redbin_hash_start();
        table->slots = memset(table->first_slots, 0, sizeof table->first_slots);
        table->mask = sizeof table->first_slots / sizeof *table->slots - 1;
    } else {
        uint32_t *slots = calloc((table->mask + 1) * 4, sizeof *slots);
        if (!slots)
            return false;
        if (table->slots != table->first_slots)
            free(table->slots);
        table->slots = slots;
        table->mask = table->mask * 4 + 3;
    }
    for (uint32_t i = 0; i < table->list.count; i++)
        *find_slot(table, redbin_stack_at(&table->list, i)) = i + 1;
    return true;
}

REDBIN_INLINE uint32_t append(symbol_table *table, const symbol *added)
{
    if (table->list.count == table->list.capacity && !redbin_stack_grow(&table->list))
        return NO_SYMBOL;
    ((symbol *)table->list.items)[table->list.count] = *added;
    table->text_size += added->size + 1;
    table->padded_size += padded_symbol_size(added->size);
    return (uint32_t)table->list.count++;
}

/* Few collisions while the slots fit a cache; past that, fewer slots matter more. */
static bool is_full(const symbol_table *table)
{
    enum {
        CACHED_SLOTS = 1 << 16
    };
    return table->list.count > table->mask / (table->mask < CACHED_SLOTS ? 4 : 2);
}

static __attribute__((noinline)) uint32_t add_hashed(symbol_table *table, symbol added)
{
    if ((!table->slots || is_full(table)) && !grow_slots(table))
        return NO_SYMBOL;
    uint32_t number = append(table, &added);
    *find_slot(table, &added) = number + 1;
    return number;
}

REDBIN_INLINE uint32_t find_or_add(symbol_table *table, const symbol *wanted)
{
    if (table->slots) {
        uint32_t found = *find_slot(table, wanted);
        return found ? found - 1 : add_hashed(table, *wanted);
    }
    for (uint32_t i = 0; i < table->list.count; i++) {
        if (same_symbol(&table->first[i], wanted))
            return i;
    }
    return table->list.count < SYMBOLS_UNHASHED ? append(table, wanted)
                                                : add_hashed(table, *wanted);
}

static __attribute__((noinline)) uint32_t long_symbol_number(symbol_table *table, const char *name,
                                                             uint32_t size)
{
    uintptr_t *known = redbin_memo_slot(&table->long_names, name, 0);
    if (!known)
        return NO_SYMBOL;
    if (!*known)
        *known = find_or_add(table, &(symbol){{redbin_hash_bytes(name, size)}, name, size}) + 1;
    return (uint32_t)*known - 1;
}

uint32_t redbin_symbol_search(symbol_table *table, const redbin_value *word)
{
    if (word->length > SHORT_SYMBOL)
        return long_symbol_number(table, redbin_name_of(word), word->length);
    symbol wanted = short_symbol(redbin_name_of(word), word->length);
    return find_or_add(table, &wanted);
}
