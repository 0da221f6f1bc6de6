#include "server/store/data/seal.h"

#include <sodium.h>
#include <string.h>

_Static_assert(SEAL_SIZE == crypto_shorthash_BYTES, "a seal is one SipHash");

/* It is to find accidents, so the key is no secret. */
static void checksum(uint8_t *sum, const void *data, size_t size)
{
    static const uint8_t key[crypto_shorthash_KEYBYTES];
    crypto_shorthash(sum, data, size, key);
}

bool redrpc_seal(redbin_buffer *bytes)
{
    uint8_t sum[SEAL_SIZE];
    checksum(sum, bytes->data, bytes->size);
    return redbin_buffer_append(bytes, sum, sizeof sum);
}

bool redrpc_seal_is_whole(const void *data, size_t size)
{
    uint8_t sum[SEAL_SIZE];
    if (size <= SEAL_SIZE)
        return false;
    checksum(sum, data, size - SEAL_SIZE);
    return memcmp(sum, (const uint8_t *)data + size - SEAL_SIZE, SEAL_SIZE) == 0;
}
