#include "proto/auth/credential.h"

#include "proto/auth/handshake.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct redrpc_credential {
    char name[MAX_KEY_NAME + 1];
    const redrpc_suite *suite;
    const redrpc_suite *upgrade; /* to offer; or NULL */
    redrpc_vault vault;
    uint8_t *secret;     /* in the vault, as is the share */
    redrpc_share *share; /* from our hello until the daemon's */
    size_t hello_size;
    uint8_t hello[MAX_HELLO_SIZE];
};

static void copy_key(redrpc_credential *credential, const redrpc_key *key)
{
    memcpy(credential->name, key->name, sizeof credential->name);
    memcpy(credential->secret, key->secret, SECRET_SIZE);
}

static redrpc_credential *adopt_key(const redrpc_key *key, const redrpc_suite *suite,
                                    redrpc_error *error)
{
    redrpc_credential *credential = calloc(1, sizeof *credential);
    if (!credential || !(credential->secret = redrpc_vault_take(&credential->vault))) {
        free(credential);
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        return NULL;
    }
    copy_key(credential, key);
    credential->suite = suite;
    return credential;
}

redrpc_credential *redrpc_credential_load(const char *path, const char *key_name,
                                          const char *suite_name, redrpc_error *error)
{
    const redrpc_suite *suite =
        suite_name ? redrpc_suite_named(suite_name) : &redrpc_chacha20_poly1305;
    if (!suite) {
        redrpc_error_set(error, REDRPC_ERROR, "there is no suite %s: use " SUITE_NAMES, suite_name);
        return NULL;
    }
    redrpc_keyring *ring = redrpc_keyring_load(path, error);
    const redrpc_key *key = ring ? redrpc_keyring_choose(ring, path, key_name, error) : NULL;
    redrpc_credential *credential = key ? adopt_key(key, suite, error) : NULL;
    redrpc_keyring_free(ring);
    if (credential && !suite_name)
        credential->upgrade = redrpc_suite_upgrade();
    return credential;
}

bool redrpc_credential_reload(redrpc_credential *credential, const char *path, bool keeps_name,
                              redrpc_error *error)
{
    redrpc_keyring *ring = redrpc_keyring_load(path, error);
    if (!ring)
        return false;
    const char *name = keeps_name || ring->count > 1 ? credential->name : NULL;
    const redrpc_key *key = redrpc_keyring_choose(ring, path, name, error);
    if (key)
        copy_key(credential, key);
    redrpc_keyring_free(ring);
    return key != NULL;
}

void redrpc_credential_free(redrpc_credential *credential)
{
    if (credential)
        redrpc_vault_close(&credential->vault);
    free(credential);
}

const char *redrpc_credential_name(const redrpc_credential *credential)
{
    return credential->name;
}

bool redrpc_credential_greet(redrpc_credential *credential, redrpc_session *session,
                             const redbin_value *fields, redrpc_error *error)
{
    redbin_graph *graph = session->hub->scratch;
    if (!credential->share && !(credential->share = redrpc_vault_take(&credential->vault))) {
        redbin_graph_reset(graph);
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    }
    redrpc_share_init(credential->share, credential->suite);
    fields = redbin_set(graph, fields, "key", redbin_new_string(graph, credential->name));
    fields = redbin_set(graph, fields, "suite", redbin_new_word(graph, credential->suite->name));
    if (credential->upgrade)
        fields =
            redbin_set(graph, fields, "upgrade", redbin_new_word(graph, credential->upgrade->name));

    size_t size;
    const uint8_t *payload = redrpc_hello_send(session, fields, credential->share, &size, error);
    if (!payload)
        return false;
    if (size > MAX_HELLO_SIZE) {
        session->out.size -= FRAME_HEADER_SIZE + size;
        return redrpc_error_set(error, REDRPC_TOO_LARGE,
                                "the client's name is too long for a hello with a key");
    }
    memcpy(credential->hello, payload, size);
    credential->hello_size = size;
    session->hello_only = true;
    return true;
}

static bool take_answer(redrpc_credential *credential, redrpc_session *session,
                        const uint8_t *nonce, const redrpc_transcript *transcript,
                        redrpc_error *error)
{
    if (!nonce)
        return redrpc_error_set(error, REDRPC_DENIED,
                                "the daemon has no keys, so a client with the key \"%s\" will not "
                                "talk to it",
                                credential->name);
    if (!redrpc_share_agree(credential->share, nonce))
        return redrpc_error_set(error, REDRPC_DENIED, "the daemon's public key is of low order");
    session->cipher = redrpc_cipher_new(&credential->vault, ROLE_CLIENT, credential->secret,
                                        credential->share, transcript);
    if (!session->cipher)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    session->hello_only = false;
    return true;
}

bool redrpc_credential_accept(redrpc_credential *credential, redrpc_session *session,
                              const redrpc_message *hello, const uint8_t *payload, size_t size,
                              redrpc_error *error)
{
    if (!credential->share)
        return redrpc_error_set(error, REDRPC_DENIED, "the daemon said hello twice");
    redrpc_transcript transcript = {.client = credential->hello,
                                    .client_size = credential->hello_size,
                                    .daemon = payload,
                                    .daemon_size = size};
    if (credential->upgrade && redrpc_hello_upgrade(hello))
        credential->share->suite = credential->upgrade;
    bool accepted = take_answer(credential, session, redrpc_hello_nonce(hello), &transcript, error);
    redrpc_vault_give_back(&credential->vault, credential->share);
    credential->share = NULL;
    return accepted;
}

void redrpc_credential_blame(const redrpc_credential *credential, redrpc_error *error)
{
    redrpc_error_set(error, REDRPC_DENIED,
                     "wrong key: the daemon has no key named \"%s\", or has another secret for it",
                     credential->name);
}
