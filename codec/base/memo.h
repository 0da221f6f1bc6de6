/*
 * What a walk remembers of the places it has been: a map from an address, and a number that
 * qualifies it, to a number. The first few entries need no allocation and no hashing.
 */
#ifndef CODEC_BASE_MEMO_H
#define CODEC_BASE_MEMO_H

#include <redbin/api.h>

#include <stdlib.h>

enum {
    REDBIN_MEMO_INLINE = 16
};

typedef struct redbin_memo_entry {
    const void *address;
    uintptr_t qualifier, value;
} redbin_memo_entry;

/* All zeros is an empty memo; redbin_memo_init makes one faster. */
typedef struct redbin_memo {
    redbin_memo_entry *table;
    size_t count, capacity;
    redbin_memo_entry first[REDBIN_MEMO_INLINE];
} redbin_memo;

static inline void redbin_memo_init(redbin_memo *memo)
{
    memo->table = NULL;
    memo->count = memo->capacity = 0;
}

static inline void redbin_memo_free(redbin_memo *memo)
{
    if (memo->table)
        free(memo->table);
}

/*
 * The value under this key, which is 0 if the key is new. The pointer holds until the next call.
 * NULL when out of memory. `address` must not be NULL.
 */
uintptr_t *redbin_memo_slot(redbin_memo *memo, const void *address, uintptr_t qualifier);
/* The value under this key, or 0. It adds nothing. */
uintptr_t redbin_memo_find(const redbin_memo *memo, const void *address, uintptr_t qualifier);

#endif
