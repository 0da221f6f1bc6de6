/*
 * AES-256-GCM by OpenSSL, in place. On long frames it is several times as fast as that of libsodium
 * 1.0.18, but it takes longer to start. Safe from any thread.
 */
#ifndef PROTO_AUTH_BULK_GCM_H
#define PROTO_AUTH_BULK_GCM_H

#include <stddef.h>
#include <stdint.h>

enum {
    BULK_GCM_LEAST = 2048 /* the size of a frame from which it is worth it */
};

typedef enum redrpc_bulk_result {
    BULK_DONE,
    BULK_FAILED,  /* the payload is wiped */
    BULK_DECLINED /* nothing was changed, so libsodium may do it */
} redrpc_bulk_result;

/* A `frame` is the whole of one: length, payload and tag. */
redrpc_bulk_result redrpc_bulk_gcm_seal(const uint8_t *key, const uint8_t *nonce, uint8_t *frame,
                                        size_t size);
redrpc_bulk_result redrpc_bulk_gcm_open(const uint8_t *key, const uint8_t *nonce, uint8_t *frame,
                                        size_t size);

#endif
