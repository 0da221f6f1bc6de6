/* Stored Redbin is sealed: a checksum follows it, which a record's size counts. */
#ifndef SERVER_STORE_DATA_SEAL_H
#define SERVER_STORE_DATA_SEAL_H

#include <redbin/buffer.h>

enum {
    SEAL_SIZE = 8
};

/* Appends the checksum. False when out of memory. */
bool redrpc_seal(redbin_buffer *bytes);
bool redrpc_seal_is_whole(const void *data, size_t size);

#endif
