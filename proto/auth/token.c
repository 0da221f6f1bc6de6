#include "proto/auth/token.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A connection's keys are derived from the same secret, by texts that start "redrpc1 ". */
#define PREFIX "redrpc1."
#define BASE64 sodium_base64_VARIANT_URLSAFE_NO_PADDING

static size_t append_base64(char *token, size_t size, const void *bytes, size_t count)
{
    return size + strlen(sodium_bin2base64(token + size, TOKEN_SIZE - size, bytes, count, BASE64));
}

void redrpc_token_make(char token[static TOKEN_SIZE], const char *key_name, const uint8_t *secret,
                       uint64_t expiry)
{
    memset(token, 0, TOKEN_SIZE);
    memcpy(token, PREFIX, sizeof PREFIX);
    size_t size = append_base64(token, strlen(PREFIX), key_name, strnlen(key_name, MAX_KEY_NAME));
    size += (size_t)snprintf(token + size, TOKEN_SIZE - size, ".%" PRIu64 ".", expiry);
    uint8_t tag[crypto_auth_hmacsha256_BYTES];
    crypto_auth_hmacsha256(tag, (const uint8_t *)token, size, secret);
    append_base64(token, size, tag, sizeof tag);
}

static bool parse(const char *token, char name[static MAX_KEY_NAME + 1], uint64_t *expiry)
{
    if (strlen(token) >= TOKEN_SIZE || strncmp(token, PREFIX, strlen(PREFIX)) != 0)
        return false;
    const char *digits = token + strlen(PREFIX), *dot = strchr(digits, '.');
    size_t size;
    if (!dot || sodium_base642bin((uint8_t *)name, MAX_KEY_NAME, digits, (size_t)(dot - digits),
                                  NULL, &size, NULL, BASE64) != 0)
        return false;
    name[size] = '\0';
    *expiry = strtoull(dot + 1, NULL, 10);
    return true;
}

/* It makes the token again, so that no other spelling of one can pass. */
const redrpc_key *redrpc_token_check(const redrpc_keyring *ring, const char *token, uint64_t now,
                                     uint64_t *expiry, redrpc_error *error)
{
    char name[MAX_KEY_NAME + 1], given[TOKEN_SIZE] = {0}, expected[TOKEN_SIZE];
    if (!parse(token, name, expiry)) {
        redrpc_error_set(error, REDRPC_DENIED, "this is no token; `redrpc token` makes one");
        return NULL;
    }
    const redrpc_key *key = redrpc_keyring_find(ring, name);
    memcpy(given, token, strlen(token) + 1);
    redrpc_token_make(expected, name, key ? key->secret : ring->decoy, *expiry);
    bool is_genuine = sodium_memcmp(given, expected, TOKEN_SIZE) == 0 && key;
    sodium_memzero(expected, sizeof expected);
    if (is_genuine && now < *expiry)
        return key;
    redrpc_error_set(error, REDRPC_DENIED, "%s",
                     is_genuine ? "the token has expired"
                                : "the token is damaged, or its key was removed or changed");
    return NULL;
}
