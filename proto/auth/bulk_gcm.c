#include "proto/auth/bulk_gcm.h"

#include "proto/session/limits.h"

#include <limits.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <pthread.h>
#include <stdbool.h>

enum {
    TAG_SIZE = 16
};

static const EVP_CIPHER *aes_gcm; /* NULL if OpenSSL's configuration offers none */

/* OpenSSL 3 would otherwise look it up by name for each frame. */
static void find_cipher(void)
{
#if OPENSSL_VERSION_NUMBER >= 0x30000000L
    aes_gcm = EVP_CIPHER_fetch(NULL, "AES-256-GCM", NULL);
#else
    aes_gcm = EVP_aes_256_gcm();
#endif
}

static bool transform(EVP_CIPHER_CTX *context, uint8_t *frame, int payload_size, bool seals)
{
    uint8_t *payload = frame + FRAME_HEADER_SIZE, *tag = payload + payload_size;
    int written;
    return (seals || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, TAG_SIZE, tag) == 1) &&
           EVP_CipherUpdate(context, NULL, &written, frame, FRAME_HEADER_SIZE) == 1 &&
           EVP_CipherUpdate(context, payload, &written, payload, payload_size) == 1 &&
           EVP_CipherFinal_ex(context, tag, &written) == 1 &&
           (!seals || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, TAG_SIZE, tag) == 1);
}

/* A context lasts for one frame, so that no key stays outside the vault. */
static redrpc_bulk_result run(const uint8_t *key, const uint8_t *nonce, uint8_t *frame, size_t size,
                              bool seals)
{
    if (size < BULK_GCM_LEAST || size > INT_MAX)
        return BULK_DECLINED;
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_cipher);
    size_t payload_size = size - FRAME_HEADER_SIZE - TAG_SIZE;
    EVP_CIPHER_CTX *context = aes_gcm ? EVP_CIPHER_CTX_new() : NULL;
    redrpc_bulk_result result = BULK_DECLINED;
    if (context && EVP_CipherInit_ex(context, aes_gcm, NULL, key, nonce, seals) == 1)
        result = transform(context, frame, (int)payload_size, seals) ? BULK_DONE : BULK_FAILED;
    EVP_CIPHER_CTX_free(context);
    if (result == BULK_FAILED)
        OPENSSL_cleanse(frame + FRAME_HEADER_SIZE, payload_size);
    if (result != BULK_DONE)
        ERR_clear_error(); /* which TLS on this thread would take for its own */
    return result;
}

redrpc_bulk_result redrpc_bulk_gcm_seal(const uint8_t *key, const uint8_t *nonce, uint8_t *frame,
                                        size_t size)
{
    return run(key, nonce, frame, size, true);
}

redrpc_bulk_result redrpc_bulk_gcm_open(const uint8_t *key, const uint8_t *nonce, uint8_t *frame,
                                        size_t size)
{
    return run(key, nonce, frame, size, false);
}
