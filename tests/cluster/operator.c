#include "tests/cluster/operator.h"

#include <check.h>
#include <sodium.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define NO_LIMITS "\"subs\":-1,\"data\":-1,\"payload\":-1"

typedef struct nkey {
    uint8_t secret[crypto_sign_SECRETKEYBYTES];
    char name[64], seed[64];
} nkey;

typedef struct token {
    char text[700];
} token;

static uint16_t crc16(const uint8_t *bytes, size_t size)
{
    uint16_t crc = 0;
    for (size_t bit = 0; bit < size * 8; bit++) {
        bool differs = crc >> 15 != (bytes[bit / 8] >> (7 - bit % 8) & 1);
        crc = (uint16_t)(crc << 1 ^ (differs ? 0x1021 : 0));
    }
    return crc;
}

/* A prefix, 32 bytes and a checksum, in base 32. */
static void spell(char *text, const uint8_t *prefix, size_t size, const uint8_t *key)
{
    uint8_t bytes[40] = {0};
    memcpy(mempcpy(bytes, prefix, size), key, 32);
    size += 32;
    uint16_t crc = crc16(bytes, size);
    bytes[size++] = (uint8_t)crc;
    bytes[size++] = (uint8_t)(crc >> 8);
    for (size_t bit = 0; bit < size * 8; bit += 5) {
        unsigned pair = (unsigned)bytes[bit / 8] << 8 | bytes[bit / 8 + 1];
        *text++ = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"[pair >> (11 - bit % 8) & 31];
    }
    *text = '\0';
}

/* Its name starts with the envelope of its role, and its seed with S and that envelope. */
static nkey nkey_new(char role)
{
    nkey key;
    uint8_t public[crypto_sign_PUBLICKEYBYTES], code = (uint8_t)(role - 'A');
    crypto_sign_keypair(public, key.secret);
    spell(key.name, (uint8_t[]){(uint8_t)(code << 3)}, 1, public);
    spell(key.seed, (uint8_t[]){('S' - 'A') << 3 | code >> 2, (uint8_t)(code << 6)}, 2, key.secret);
    return key;
}

static void add_part(token *jwt, const void *bytes, size_t size)
{
    size_t used = strlen(jwt->text);
    if (used > 0)
        jwt->text[used++] = '.';
    sodium_bin2base64(jwt->text + used, sizeof jwt->text - used, bytes, size,
                      sodium_base64_VARIANT_URLSAFE_NO_PADDING);
}

static token issue(const nkey *issuer, const nkey *subject, const char *fields)
{
    static const char header[] = "{\"typ\":\"JWT\",\"alg\":\"ed25519-nkey\"}";
    char claims[400];
    snprintf(claims, sizeof claims,
             "{\"iat\":1,\"iss\":\"%s\",\"sub\":\"%s\",\"nats\":{%s,\"version\":2}}", issuer->name,
             subject->name, fields);
    token jwt = {""};
    add_part(&jwt, header, strlen(header));
    add_part(&jwt, claims, strlen(claims));
    uint8_t signature[crypto_sign_BYTES];
    crypto_sign_detached(signature, NULL, (uint8_t *)jwt.text, strlen(jwt.text), issuer->secret);
    add_part(&jwt, signature, sizeof signature);
    return jwt;
}

nats_operator operator_new(void)
{
    ck_assert_int_ge(sodium_init(), 0);
    nkey root = nkey_new('O'), account = nkey_new('A'), user = nkey_new('U');
    token of_root = issue(&root, &root, "\"type\":\"operator\"");
    token of_account =
        issue(&root, &account, "\"type\":\"account\",\"limits\":{" NO_LIMITS ",\"conn\":-1}");
    token of_user = issue(&account, &user, "\"type\":\"user\"," NO_LIMITS);

    nats_operator made;
    snprintf(made.config, sizeof made.config,
             "operator: \"%s\"\nresolver: MEMORY\nresolver_preload: {%s: \"%s\"}\n", of_root.text,
             account.name, of_account.text);
    snprintf(made.creds, sizeof made.creds,
             "-----BEGIN NATS USER JWT-----\n%s\n------END NATS USER JWT------\n\n"
             "-----BEGIN USER NKEY SEED-----\n%s\n------END USER NKEY SEED------\n",
             of_user.text, user.seed);
    memcpy(made.seed, user.seed, sizeof made.seed);
    return made;
}
