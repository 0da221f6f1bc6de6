/*
 * The two handshakes of a tunnel with a key. The relay first proves the key to the daemon. Then it
 * answers the program's hello, as a daemon would, with a key if the program asked for one.
 */
#ifndef CLIENT_CLI_RELAY_HANDSHAKE_H
#define CLIENT_CLI_RELAY_HANDSHAKE_H

#include "client/cli/relay/side.h"

/* Set the first five, and leave the rest zero. */
typedef struct handshake {
    side *program, *daemon;
    redrpc_vault *vault;
    redbin_graph *graph;
    redbin_format format;

    char key_name[MAX_KEY_NAME + 1];
    const redrpc_suite *suite;
    uint8_t *secret; /* in the vault, as is the share */
    redrpc_share *share;
    /* Payloads. The first is empty if the program has said no hello. */
    redbin_buffer program_hello, own_hello, daemon_hello;
} handshake;

/* Copies the key, and the program's hello if that is not NULL. */
bool handshake_prepare(handshake *self, const redrpc_key *key, const redrpc_suite *suite,
                       const payload *hello, redrpc_error *fault);
/* Once the daemon's side is connected: goes on. True when both sides have their ciphers. */
bool handshake_attend(handshake *self, redrpc_error *fault);
void handshake_close(handshake *self);

#endif
