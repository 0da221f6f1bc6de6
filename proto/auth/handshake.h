/* The daemon's side of the handshake, and the parts that the client's side shares. */
#ifndef PROTO_AUTH_HANDSHAKE_H
#define PROTO_AUTH_HANDSHAKE_H

#include "proto/auth/keyring.h"
#include "proto/session/session.h"

enum {
    MAX_HELLO_SIZE = 1024
};

/* What a client's hello asks for. It borrows from the message. */
typedef struct redrpc_claim {
    const char *key_name;
    const redrpc_suite *suite;
    const redrpc_suite *upgrade; /* that it offers, and this end has; or NULL */
    const uint8_t *nonce;
    const uint8_t *payload;
    size_t size;
} redrpc_claim;

/* Takes what the session's `control` event gives for a hello. */
bool redrpc_claim_parse(redrpc_claim *claim, const redrpc_message *hello, redbin_graph *graph,
                        const uint8_t *payload, size_t size, redrpc_error *error);

/*
 * Sends the daemon's hello, with a nonce added to `fields`, a map in the hub's scratch graph. The
 * session then has a cipher, which lives in the vault.
 */
bool redrpc_handshake_answer(redrpc_session *session, redrpc_vault *vault,
                             const redrpc_claim *claim, const uint8_t *secret,
                             const redbin_value *fields, redrpc_error *error);

/* The suite that a hello's `upgrade` names, if this end has it; or NULL. */
const redrpc_suite *redrpc_hello_upgrade(const redrpc_message *hello);
/* The nonce of a hello, or NULL if it has none of the right size. */
const uint8_t *redrpc_hello_nonce(const redrpc_message *hello);
/* Sends a hello with the share's nonce. The payload lasts until the session's output changes. */
const uint8_t *redrpc_hello_send(redrpc_session *session, const redbin_value *fields,
                                 const redrpc_share *share, size_t *size, redrpc_error *error);

#endif
