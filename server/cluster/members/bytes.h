/* Numbers in the cluster's own messages, which are big-endian. */
#ifndef SERVER_CLUSTER_MEMBERS_BYTES_H
#define SERVER_CLUSTER_MEMBERS_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What is left to read. Reading past the end gives zeros, and sets `is_cut`. */
typedef struct redrpc_bytes {
    const uint8_t *data;
    size_t size;
    bool is_cut;
} redrpc_bytes;

static inline uint64_t redrpc_bytes_take(redrpc_bytes *bytes, size_t width)
{
    if (bytes->size < width) {
        *bytes = (redrpc_bytes){.data = bytes->data, .is_cut = true};
        return 0;
    }
    uint64_t number = 0;
    for (size_t i = 0; i < width; i++)
        number = number << 8 | bytes->data[i];
    bytes->data += width;
    bytes->size -= width;
    return number;
}

/* Returns the end of what it wrote. */
static inline uint8_t *redrpc_bytes_put(uint8_t *at, uint64_t number, size_t width)
{
    for (size_t i = 0; i < width; i++)
        at[i] = (uint8_t)(number >> 8 * (width - 1 - i));
    return at + width;
}

#endif
