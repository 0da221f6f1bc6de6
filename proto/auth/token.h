/*
 * Bearer tokens: `redrpc1.NAME.EXPIRY.TAG`. The tag is an HMAC of the rest under the key's secret,
 * so a token tells nothing of that secret, and dies with it. Safe from any thread.
 */
#ifndef PROTO_AUTH_TOKEN_H
#define PROTO_AUTH_TOKEN_H

#include "proto/auth/keyring.h"

enum {
    TOKEN_SIZE = 176 /* with its NUL */
};

/* Times are seconds since 1970. */

void redrpc_token_make(char token[static TOKEN_SIZE], const char *key_name, const uint8_t *secret,
                       uint64_t expiry);

/* The ring's key that made it, with the expiry; or NULL. No error quotes the token. */
const redrpc_key *redrpc_token_check(const redrpc_keyring *ring, const char *token, uint64_t now,
                                     uint64_t *expiry, redrpc_error *error);

#endif
