#include "codec/base/memo.h"

#include "codec/base/hash.h"

enum {
    FIRST_TABLE = 128
};

static redbin_memo_entry *probe(redbin_memo_entry *table, size_t capacity, const void *address,
                                uintptr_t qualifier)
{
    uint64_t hash = redbin_hash_mix((uintptr_t)address, 0x9E3779B97F4A7C15u);
    hash = redbin_hash_mix(hash ^ qualifier, 0xD6E8FEB86659FD93u);
    for (size_t i = (size_t)hash;; i++) {
        redbin_memo_entry *entry = &table[i & (capacity - 1)];
        if (!entry->address || (entry->address == address && entry->qualifier == qualifier))
            return entry;
    }
}

static bool grow(redbin_memo *memo)
{
    size_t capacity = memo->table ? memo->capacity * 2 : FIRST_TABLE;
    redbin_memo_entry *table = calloc(capacity, sizeof *table);
    if (!table)
        return false;
    const redbin_memo_entry *old = memo->table ? memo->table : memo->first;
    size_t old_size = memo->table ? memo->capacity : memo->count;
    for (size_t i = 0; i < old_size; i++) {
        if (old[i].address)
            *probe(table, capacity, old[i].address, old[i].qualifier) = old[i];
    }
    free(memo->table);
    memo->table = table;
    memo->capacity = capacity;
    return true;
}

static __attribute__((noinline)) uintptr_t *table_slot(redbin_memo *memo, const void *address,
                                                       uintptr_t qualifier)
{
    if (memo->count * 2 >= memo->capacity && !grow(memo))
        return NULL;
    redbin_memo_entry *entry = probe(memo->table, memo->capacity, address, qualifier);
    if (!entry->address) {
        *entry = (redbin_memo_entry){address, qualifier, 0};
        memo->count++;
    }
    return &entry->value;
}

uintptr_t *redbin_memo_slot(redbin_memo *memo, const void *address, uintptr_t qualifier)
{
    if (memo->table)
        return table_slot(memo, address, qualifier);
    for (size_t i = 0; i < memo->count; i++) {
        if (memo->first[i].address == address && memo->first[i].qualifier == qualifier)
            return &memo->first[i].value;
    }
    if (memo->count == REDBIN_MEMO_INLINE)
        return table_slot(memo, address, qualifier);
    memo->first[memo->count] = (redbin_memo_entry){address, qualifier, 0};
    return &memo->first[memo->count++].value;
}

uintptr_t redbin_memo_find(const redbin_memo *memo, const void *address, uintptr_t qualifier)
{
    if (memo->table)
        return probe(memo->table, memo->capacity, address, qualifier)->value;
    for (size_t i = 0; i < memo->count; i++) {
        if (memo->first[i].address == address && memo->first[i].qualifier == qualifier)
            return memo->first[i].value;
    }
    return 0;
}
