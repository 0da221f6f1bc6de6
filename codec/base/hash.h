/*
 * A fast hash for tables, keyed by a secret of the process so that a peer cannot prepare keys that
 * collide. It is not cryptographic, and its results must never leave the process.
 */
#ifndef CODEC_BASE_HASH_H
#define CODEC_BASE_HASH_H

#include <redbin/api.h>

typedef struct redbin_hasher {
    uint64_t state, secret;
} redbin_hasher;

/* Both halves of the 128-bit product, folded together. */
static inline uint64_t redbin_hash_mix(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    uint64_t high =
        (a >> 32) * (b >> 32) + ((a >> 32) * (uint32_t)b >> 32) + ((b >> 32) * (uint32_t)a >> 32);
    return a * b ^ high;
#endif
}

redbin_hasher redbin_hash_start(void);

static inline void redbin_hash_add(redbin_hasher *hasher, uint64_t word)
{
    hasher->state = redbin_hash_mix(hasher->state ^ word, hasher->secret);
}

static inline uint64_t redbin_hash_finish(const redbin_hasher *hasher)
{
    return redbin_hash_mix(hasher->state, 0x9E3779B97F4A7C15u);
}

uint64_t redbin_hash_bytes(const void *bytes, size_t size);

#endif
