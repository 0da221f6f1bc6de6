/* The suites: how a handshake gives a connection its keys, and how those protect its frames. */
#ifndef PROTO_AUTH_SUITE_H
#define PROTO_AUTH_SUITE_H

#include "proto/auth/vault.h"
#include "proto/session/cipher.h"
#include "proto/session/hub.h"

enum {
    SECRET_SIZE = 32,
    NONCE_SIZE = 32
};

#define SUITE_NAMES "chacha20-poly1305 or hmac-sha256"

extern const redrpc_suite redrpc_hmac_sha256, redrpc_chacha20_poly1305;

/*
 * What two ends that meant to use chacha20-poly1305 may agree on instead. NULL unless this
 * processor has instructions for it.
 */
const redrpc_suite *redrpc_suite_upgrade(void);

/* The suite that a hello may ask for by this name, in any letter case; or NULL. */
const redrpc_suite *redrpc_suite_named(const char *name);

/* One end's share of a handshake. It belongs in a slot of a vault. */
typedef struct redrpc_share {
    const redrpc_suite *suite;
    uint8_t nonce[NONCE_SIZE];
    uint8_t private_key[SECRET_SIZE], agreed[SECRET_SIZE]; /* if the nonce is a public key */
} redrpc_share;

/* Makes a fresh nonce. */
void redrpc_share_init(redrpc_share *share, const redrpc_suite *suite);
/* Takes the other end's nonce. False for a public key of low order. */
bool redrpc_share_agree(redrpc_share *share, const uint8_t *other_nonce);

/* The payloads of the two hellos, as they were sent. */
typedef struct redrpc_transcript {
    const uint8_t *client, *daemon;
    size_t client_size, daemon_size;
} redrpc_transcript;

/* The cipher of one end. It lives in the vault, which must outlast it. NULL when out of memory. */
redrpc_cipher *redrpc_cipher_new(redrpc_vault *vault, redrpc_role role, const uint8_t *secret,
                                 const redrpc_share *share, const redrpc_transcript *transcript);

#endif
