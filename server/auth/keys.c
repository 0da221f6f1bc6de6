#include "server/auth/keys.h"

#include "proto/auth/handshake.h"
#include "server/core/peer.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct keys {
    redrpc_server *server;
    redrpc_keyring *ring;
    redrpc_vault vault; /* for the connections' own keys */
} keys;

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings;
    if (!redrpc_server_has_keys(server))
        return true;
    keys *self = *state = calloc(1, sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    self->server = server;
    return (self->ring = redrpc_keyring_load(server->settings->keys, error)) != NULL;
}

static void free_keys(void *state)
{
    keys *self = state;
    redrpc_keyring_free(self->ring);
    redrpc_vault_close(&self->vault);
    free(self);
}

static void peer_opened(void *state, redrpc_peer *peer)
{
    (void)state;
    if (peer->carrier->trusted)
        return;
    peer->session.hello_only = true;
    peer->session.max_receive = MAX_HELLO_SIZE;
}

static void set_key(redrpc_peer *peer, const redrpc_key *key)
{
    peer->key = key;
    peer->session.key_name = key ? key->name : NULL;
}

static bool answer_claim(keys *self, redrpc_peer *peer, const redrpc_claim *claim,
                         redrpc_error *error)
{
    redrpc_hub *hub = &self->server->hub;
    const redrpc_key *key = redrpc_keyring_find(self->ring, claim->key_name);
    set_key(peer, key);
    snprintf(peer->claimed_key, sizeof peer->claimed_key, "%s", claim->key_name);
    peer->session.max_receive = hub->limits.max_frame;
    return redrpc_handshake_answer(&peer->session, &self->vault, claim,
                                   key ? key->secret : self->ring->decoy,
                                   redrpc_peer_greeting(peer, hub->scratch), error);
}

static bool take_hello(void *state, redrpc_peer *peer, const redrpc_hello *hello)
{
    redrpc_claim claim;
    redrpc_error error;
    if (!redrpc_claim_parse(&claim, hello->message, hello->graph, hello->payload, hello->size,
                            &error) ||
        !answer_claim(state, peer, &claim, &error))
        redrpc_session_break(&peer->session, error.code, "%s", error.message);
    return true;
}

/* Moves a peer to its key in the new ring. False if that is gone, and the peer with it. */
static bool carry_over(redrpc_peer *peer, const redrpc_keyring *ring)
{
    const redrpc_key *old = peer->key;
    const redrpc_key *key = redrpc_keyring_find(ring, old->name);
    if (key && sodium_memcmp(key->secret, old->secret, SECRET_SIZE) != 0)
        key = NULL;
    if (!key)
        redrpc_session_break(&peer->session, REDRPC_DENIED, "the key %s was removed or changed",
                             old->name);
    set_key(peer, key);
    return key != NULL;
}

static bool reload(void *state, redrpc_error *error)
{
    keys *self = state;
    redrpc_server *server = self->server;
    redrpc_keyring *ring = redrpc_keyring_load(server->settings->keys, error);
    if (!ring)
        return false;

    size_t ended = 0;
    LIST_EACH (link, &server->peers) {
        redrpc_peer *peer = OWNER(link, redrpc_peer, link);
        ended += peer->key && !carry_over(peer, ring);
    }
    redrpc_keyring_free(self->ring);
    self->ring = ring;
    redrpc_server_log(server, REDRPC_LOG_INFO, "reloaded %s; keys: %zu, connections ended: %zu",
                      server->settings->keys, ring->count, ended);
    return true;
}

const redrpc_subsystem redrpc_keys_subsystem = {.start = start,
                                                .peer_opened = peer_opened,
                                                .hello = take_hello,
                                                .reload = reload,
                                                .free = free_keys};
