#include "codec/base/hash.h"

#include "codec/base/bytes.h"
#include "codec/platform/entropy.h"

#include <stdatomic.h>

/* Random bits that last as long as the process, found without a system call. */
static uint64_t process_secret(void)
{
    static const char anchor;
    uint64_t secret = (uintptr_t)&anchor;
    const uint8_t *random = redrpc_process_entropy();
    /* libc guards the stack with these bytes; their product does not give them away. */
    if (random)
        secret ^= redbin_hash_mix(redbin_load64(random), redbin_load64(random + 8));
    return secret;
}

redbin_hasher redbin_hash_start(void)
{
    /* Threads that race here store the same number. */
    static _Atomic uintptr_t known;
    uintptr_t secret = atomic_load_explicit(&known, memory_order_relaxed);
    if (!secret) {
        secret = (uintptr_t)process_secret();
        atomic_store_explicit(&known, secret, memory_order_relaxed);
    }
    return (redbin_hasher){.state = redbin_hash_mix(secret, 0xD6E8FEB86659FD93u),
                           .secret = redbin_hash_mix(secret, 0xCA5A826395121157u) | 1};
}

uint64_t redbin_hash_bytes(const void *bytes, size_t size)
{
    const uint8_t *at = bytes;
    redbin_hasher hasher = redbin_hash_start();
    redbin_hash_add(&hasher, size);
    for (; size >= 8; at += 8, size -= 8)
        redbin_hash_add(&hasher, redbin_load64(at));
    uint64_t rest = 0;
    while (size > 0)
        rest = rest << 8 | at[--size];
    redbin_hash_add(&hasher, rest);
    return redbin_hash_finish(&hasher);
}
