#include "proto/auth/handshake.h"

#include <string.h>

const redrpc_suite *redrpc_hello_upgrade(const redrpc_message *hello)
{
    const redrpc_suite *ours = redrpc_suite_upgrade();
    return ours && redbin_is_named(redbin_get(hello->parts[0], "upgrade"), ours->name) ? ours
                                                                                       : NULL;
}

const uint8_t *redrpc_hello_nonce(const redrpc_message *hello)
{
    const redbin_value *nonce = redbin_get(hello->parts[0], "nonce");
    size_t size = 0;
    const uint8_t *bytes = redbin_get_bytes(nonce, &size);
    return redbin_type_of(nonce) == REDBIN_BINARY && size == NONCE_SIZE ? bytes : NULL;
}

const uint8_t *redrpc_hello_send(redrpc_session *session, const redbin_value *fields,
                                 const redrpc_share *share, size_t *size, redrpc_error *error)
{
    redbin_graph *graph = session->hub->scratch;
    fields = redbin_set(graph, fields, "nonce", redbin_new_binary(graph, share->nonce, NONCE_SIZE));
    size_t start = session->out.size + FRAME_HEADER_SIZE;
    if (!redrpc_session_send(session, KIND_HELLO, 0, &fields, 1, error))
        return NULL;
    *size = session->out.size - start;
    return session->out.data + start;
}

/* The text of a string or a word in a hello, or NULL. */
static const char *text_field(const redrpc_message *hello, redbin_graph *graph, const char *name)
{
    size_t size;
    const char *text = redbin_get_text(graph, redbin_get(hello->parts[0], name), &size);
    return text && strlen(text) == size ? text : NULL;
}

bool redrpc_claim_parse(redrpc_claim *claim, const redrpc_message *hello, redbin_graph *graph,
                        const uint8_t *payload, size_t size, redrpc_error *error)
{
    const char *suite_name = text_field(hello, graph, "suite");
    *claim = (redrpc_claim){.key_name = text_field(hello, graph, "key"),
                            .suite = suite_name ? redrpc_suite_named(suite_name) : NULL,
                            .nonce = redrpc_hello_nonce(hello),
                            .payload = payload,
                            .size = size};
    if (claim->suite == &redrpc_chacha20_poly1305)
        claim->upgrade = redrpc_hello_upgrade(hello);
    if (!claim->key_name)
        return redrpc_error_set(error, REDRPC_DENIED, "a key is required, and none was given");
    if (!claim->suite)
        return redrpc_error_set(error, REDRPC_DENIED, "the hello's suite must be " SUITE_NAMES);
    if (!claim->nonce)
        return redrpc_error_set(error, REDRPC_DENIED,
                                "the hello's nonce must be a binary! of %d bytes", NONCE_SIZE);
    return true;
}

static bool answer_with(redrpc_session *session, redrpc_vault *vault, const redrpc_claim *claim,
                        const uint8_t *secret, const redbin_value *fields, redrpc_share *share,
                        redrpc_error *error)
{
    redbin_graph *graph = session->hub->scratch;
    if (claim->upgrade)
        fields = redbin_set(graph, fields, "upgrade", redbin_new_word(graph, claim->upgrade->name));
    redrpc_share_init(share, claim->upgrade ? claim->upgrade : claim->suite);
    if (!redrpc_share_agree(share, claim->nonce))
        return redrpc_error_set(error, REDRPC_DENIED, "the hello's public key is of low order");

    size_t output_before = session->out.size;
    redrpc_transcript transcript = {.client = claim->payload, .client_size = claim->size};
    transcript.daemon = redrpc_hello_send(session, fields, share, &transcript.daemon_size, error);
    if (!transcript.daemon)
        return false;
    session->cipher = redrpc_cipher_new(vault, ROLE_DAEMON, secret, share, &transcript);
    if (!session->cipher) {
        session->out.size = output_before; /* no untagged frame may follow the hello */
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    }
    session->hello_only = false;
    return true;
}

bool redrpc_handshake_answer(redrpc_session *session, redrpc_vault *vault,
                             const redrpc_claim *claim, const uint8_t *secret,
                             const redbin_value *fields, redrpc_error *error)
{
    redrpc_share *share = redrpc_vault_take(vault);
    bool answered = share ? answer_with(session, vault, claim, secret, fields, share, error)
                          : redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    redrpc_vault_give_back(vault, share);
    redbin_graph_reset(session->hub->scratch);
    return answered;
}
