/* What a session needs of an authentication suite, once the handshake has given it keys. */
#ifndef PROTO_SESSION_CIPHER_H
#define PROTO_SESSION_CIPHER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct redrpc_cipher redrpc_cipher;

/* A `frame` is the whole of one: length, payload and tag. */
typedef struct redrpc_suite {
    const char *name;
    size_t tag_size;
    bool has_bundles; /* see bundle.h */
    /* Fills in the tag, and may encrypt the payload in place. */
    void (*seal)(redrpc_cipher *cipher, uint8_t *frame, size_t size);
    /* Checks the tag, and may decrypt in place. The counter moves only on success. */
    bool (*open)(redrpc_cipher *cipher, uint8_t *frame, size_t size);
    /* Checks the tag of the frame that is `ahead` frames after the next, and changes nothing. */
    bool (*verify)(const redrpc_cipher *cipher, uint64_t ahead, const uint8_t *frame, size_t size);
    /* For another thread to seal or open one frame with. NULL when out of memory. */
    redrpc_cipher *(*copy)(const redrpc_cipher *cipher);
    /* Counts a frame that a copy seals, or opens. */
    void (*skip)(redrpc_cipher *cipher, bool is_sent);
    void (*free)(redrpc_cipher *cipher);
} redrpc_suite;

/* The start of each suite's own state. */
struct redrpc_cipher {
    const redrpc_suite *suite;
};

#endif
