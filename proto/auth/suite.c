#include "proto/auth/suite.h"

#include "proto/auth/bulk_gcm.h"

#include <sodium.h>
#include <string.h>
#include <strings.h>

enum {
    COUNTER_SIZE = 8,
    HMAC_TAG_SIZE = crypto_auth_hmacsha256_BYTES,
    AEAD_TAG_SIZE = crypto_aead_chacha20poly1305_ietf_ABYTES,
    AEAD_NONCE_SIZE = crypto_aead_chacha20poly1305_ietf_NPUBBYTES,
    /* One AES-GCM key is safe for about 350 GB, and a frame has less than 1 GiB. */
    FRAMES_A_SUBKEY = 256
};

typedef struct direction {
    uint64_t counter;
    union {
        crypto_auth_hmacsha256_state hmac; /* already keyed, which saves two blocks a frame */
        struct {
            uint8_t key[SECRET_SIZE], subkey[SECRET_SIZE];
            uint64_t subkey_end; /* the counter at which `subkey` runs out */
            bool uses_openssl;
        } aead;
    };
} direction;

typedef struct keyed_cipher {
    redrpc_cipher base;
    redrpc_vault *vault;
    direction sending, receiving;
} keyed_cipher;

_Static_assert(sizeof(keyed_cipher) <= VAULT_SLOT_SIZE, "a cipher takes one slot");
_Static_assert(sizeof(redrpc_share) <= VAULT_SLOT_SIZE, "a share takes one slot");

static void store_counter(uint8_t *bytes, uint64_t counter)
{
    for (int i = 0; i < COUNTER_SIZE; i++)
        bytes[i] = (uint8_t)(counter >> (56 - 8 * i));
}

static void compute_hmac(const direction *way, uint64_t ahead, const uint8_t *frame, size_t size,
                         uint8_t *tag)
{
    uint8_t counter[COUNTER_SIZE];
    store_counter(counter, way->counter + ahead);
    crypto_auth_hmacsha256_state state = way->hmac;
    crypto_auth_hmacsha256_update(&state, counter, sizeof counter);
    crypto_auth_hmacsha256_update(&state, frame, size - HMAC_TAG_SIZE);
    crypto_auth_hmacsha256_final(&state, tag); /* which wipes the copy */
}

static void hmac_seal(redrpc_cipher *cipher, uint8_t *frame, size_t size)
{
    direction *way = &((keyed_cipher *)cipher)->sending;
    compute_hmac(way, 0, frame, size, frame + size - HMAC_TAG_SIZE);
    way->counter++;
}

static bool hmac_verify(const redrpc_cipher *cipher, uint64_t ahead, const uint8_t *frame,
                        size_t size)
{
    if (size < FRAME_HEADER_SIZE + HMAC_TAG_SIZE)
        return false;
    uint8_t tag[HMAC_TAG_SIZE];
    compute_hmac(&((const keyed_cipher *)cipher)->receiving, ahead, frame, size, tag);
    return crypto_verify_32(tag, frame + size - HMAC_TAG_SIZE) == 0;
}

static bool hmac_open(redrpc_cipher *cipher, uint8_t *frame, size_t size)
{
    if (!hmac_verify(cipher, 0, frame, size))
        return false;
    ((keyed_cipher *)cipher)->receiving.counter++;
    return true;
}

static bool is_aes(const redrpc_cipher *cipher)
{
    return cipher->suite != &redrpc_chacha20_poly1305;
}

/* Makes the nonce of the direction's next frame, and returns the key for it. */
static const uint8_t *prepare_aead(const redrpc_cipher *cipher, direction *way, uint8_t *nonce)
{
    memset(nonce, 0, AEAD_NONCE_SIZE - COUNTER_SIZE);
    store_counter(nonce + AEAD_NONCE_SIZE - COUNTER_SIZE, way->counter);
    if (!is_aes(cipher))
        return way->aead.key;
    if (way->counter >= way->aead.subkey_end) {
        uint8_t number[COUNTER_SIZE];
        store_counter(number, way->counter / FRAMES_A_SUBKEY);
        crypto_auth_hmacsha256(way->aead.subkey, number, sizeof number, way->aead.key);
        way->aead.subkey_end = (way->counter / FRAMES_A_SUBKEY + 1) * FRAMES_A_SUBKEY;
    }
    return way->aead.subkey;
}

static void aead_seal(redrpc_cipher *cipher, uint8_t *frame, size_t size)
{
    direction *way = &((keyed_cipher *)cipher)->sending;
    uint8_t nonce[AEAD_NONCE_SIZE], *payload = frame + FRAME_HEADER_SIZE;
    const uint8_t *key = prepare_aead(cipher, way, nonce);
    way->counter++;
#if REDRPC_TLS
    if (way->aead.uses_openssl && redrpc_bulk_gcm_seal(key, nonce, frame, size) != BULK_DECLINED)
        return;
#endif
    size_t payload_size = size - FRAME_HEADER_SIZE - AEAD_TAG_SIZE;
    (is_aes(cipher) ? crypto_aead_aes256gcm_encrypt_detached
                    : crypto_aead_chacha20poly1305_ietf_encrypt_detached)(
        payload, payload + payload_size, NULL, payload, payload_size, frame, FRAME_HEADER_SIZE,
        NULL, nonce, key);
}

/* `plain` is the frame's own payload; with NULL, libsodium only checks the tag. */
static bool decrypt(const redrpc_cipher *cipher, direction *way, const uint8_t *frame, size_t size,
                    uint8_t *plain)
{
    uint8_t nonce[AEAD_NONCE_SIZE];
    const uint8_t *key = prepare_aead(cipher, way, nonce);
#if REDRPC_TLS
    redrpc_bulk_result result =
        plain && way->aead.uses_openssl
            ? redrpc_bulk_gcm_open(key, nonce, plain - FRAME_HEADER_SIZE, size)
            : BULK_DECLINED;
    if (result != BULK_DECLINED)
        return result == BULK_DONE;
#endif
    return size >= FRAME_HEADER_SIZE + AEAD_TAG_SIZE &&
           (is_aes(cipher) ? crypto_aead_aes256gcm_decrypt_detached
                           : crypto_aead_chacha20poly1305_ietf_decrypt_detached)(
               plain, NULL, frame + FRAME_HEADER_SIZE, size - FRAME_HEADER_SIZE - AEAD_TAG_SIZE,
               frame + size - AEAD_TAG_SIZE, frame, FRAME_HEADER_SIZE, nonce, key) == 0;
}

static bool aead_verify(const redrpc_cipher *cipher, uint64_t ahead, const uint8_t *frame,
                        size_t size)
{
    direction later = ((const keyed_cipher *)cipher)->receiving;
    later.counter += ahead;
    bool is_good = decrypt(cipher, &later, frame, size, NULL);
    sodium_memzero(&later, sizeof later);
    return is_good;
}

static bool aead_open(redrpc_cipher *cipher, uint8_t *frame, size_t size)
{
    direction *way = &((keyed_cipher *)cipher)->receiving;
    if (!decrypt(cipher, way, frame, size, frame + FRAME_HEADER_SIZE))
        return false;
    way->counter++;
    return true;
}

static redrpc_cipher *cipher_copy(const redrpc_cipher *cipher)
{
    const keyed_cipher *original = (const keyed_cipher *)cipher;
    keyed_cipher *copy = redrpc_vault_take(original->vault);
    return copy ? memcpy(copy, original, sizeof *copy) : NULL;
}

static void cipher_skip(redrpc_cipher *cipher, bool is_sent)
{
    keyed_cipher *self = (keyed_cipher *)cipher;
    (is_sent ? &self->sending : &self->receiving)->counter++;
}

static void cipher_free(redrpc_cipher *cipher)
{
    redrpc_vault_give_back(((keyed_cipher *)cipher)->vault, cipher);
}

const redrpc_suite redrpc_hmac_sha256 = {.name = "hmac-sha256",
                                         .tag_size = HMAC_TAG_SIZE,
                                         .seal = hmac_seal,
                                         .open = hmac_open,
                                         .verify = hmac_verify,
                                         .copy = cipher_copy,
                                         .skip = cipher_skip,
                                         .free = cipher_free};

const redrpc_suite redrpc_chacha20_poly1305 = {.name = "chacha20-poly1305",
                                               .tag_size = AEAD_TAG_SIZE,
                                               .seal = aead_seal,
                                               .open = aead_open,
                                               .verify = aead_verify,
                                               .copy = cipher_copy,
                                               .skip = cipher_skip,
                                               .free = cipher_free};

const redrpc_suite *redrpc_suite_upgrade(void)
{
    static const redrpc_suite aes256_gcm = {.name = "aes256-gcm",
                                            .tag_size = AEAD_TAG_SIZE,
                                            .has_bundles = true,
                                            .seal = aead_seal,
                                            .open = aead_open,
                                            .verify = aead_verify,
                                            .copy = cipher_copy,
                                            .skip = cipher_skip,
                                            .free = cipher_free};
    return crypto_aead_aes256gcm_is_available() ? &aes256_gcm : NULL;
}

const redrpc_suite *redrpc_suite_named(const char *name)
{
    static const redrpc_suite *const suites[] = {&redrpc_chacha20_poly1305, &redrpc_hmac_sha256,
                                                 NULL};
    const redrpc_suite *const *suite = suites;
    while (*suite && strcasecmp(name, (*suite)->name) != 0)
        suite++;
    return *suite;
}

static bool encrypts(const redrpc_suite *suite)
{
    return suite != &redrpc_hmac_sha256;
}

void redrpc_share_init(redrpc_share *share, const redrpc_suite *suite)
{
    share->suite = suite;
    if (encrypts(suite)) {
        randombytes_buf(share->private_key, sizeof share->private_key);
        crypto_scalarmult_base(share->nonce, share->private_key);
    } else {
        randombytes_buf(share->nonce, sizeof share->nonce);
    }
}

bool redrpc_share_agree(redrpc_share *share, const uint8_t *other_nonce)
{
    return !encrypts(share->suite) ||
           crypto_scalarmult(share->agreed, share->private_key, other_nonce) == 0;
}

static void derive(direction *way, const char *label, const uint8_t *secret,
                   const redrpc_share *share, const redrpc_transcript *transcript)
{
    crypto_auth_hmacsha256_state state;
    crypto_auth_hmacsha256_init(&state, secret, SECRET_SIZE);
    crypto_auth_hmacsha256_update(&state, (const uint8_t *)label, strlen(label));
    crypto_auth_hmacsha256_update(&state, transcript->client, transcript->client_size);
    crypto_auth_hmacsha256_update(&state, transcript->daemon, transcript->daemon_size);
    way->counter = 0;
    if (encrypts(share->suite)) {
        crypto_auth_hmacsha256_update(&state, share->agreed, sizeof share->agreed);
        crypto_auth_hmacsha256_final(&state, way->aead.key);
        way->aead.subkey_end = 0;
    } else {
        uint8_t key[SECRET_SIZE];
        crypto_auth_hmacsha256_final(&state, key);
        crypto_auth_hmacsha256_init(&way->hmac, key, sizeof key);
        sodium_memzero(key, sizeof key);
    }
}

redrpc_cipher *redrpc_cipher_new(redrpc_vault *vault, redrpc_role role, const uint8_t *secret,
                                 const redrpc_share *share, const redrpc_transcript *transcript)
{
    keyed_cipher *cipher = redrpc_vault_take(vault);
    if (!cipher)
        return NULL;
    cipher->base.suite = share->suite;
    cipher->vault = vault;
    bool is_client = role == ROLE_CLIENT;
    derive(is_client ? &cipher->sending : &cipher->receiving, "redrpc1 client", secret, share,
           transcript);
    derive(is_client ? &cipher->receiving : &cipher->sending, "redrpc1 server", secret, share,
           transcript);
    /* OpenSSL frees its tables at exit, when the threads of a client's program may still run. */
    if (encrypts(share->suite))
        cipher->sending.aead.uses_openssl = cipher->receiving.aead.uses_openssl =
            !is_client && is_aes(&cipher->base);
    return &cipher->base;
}
