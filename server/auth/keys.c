#include "server/auth/keys.h"

#include "proto/auth/handshake.h"
#include "proto/auth/token.h"
#include "server/auth/quotas.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct keys {
    redrpc_server *server;
    redrpc_keyring *ring;
    redrpc_quotas quotas;
    redrpc_vault vault; /* for the connections' own keys */
} keys;

static redrpc_keyring *load_ring(keys *self, redrpc_error *error)
{
    redrpc_keyring *ring = redrpc_keyring_load(self->server->settings->keys, error);
    if (!ring || redrpc_quotas_prepare(&self->quotas, ring))
        return ring;
    redrpc_keyring_free(ring);
    redrpc_out_of_memory(error);
    return NULL;
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings;
    if (!redrpc_server_has_keys(server))
        return true;
    keys *self = *state = calloc(1, sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    self->server = server;
    redrpc_quotas_init(&self->quotas);
    if (!(self->ring = load_ring(self, error)))
        return false;
    redrpc_quotas_follow(&self->quotas, self->ring);
    return true;
}

static void free_keys(void *state)
{
    keys *self = state;
    redrpc_keyring_free(self->ring);
    redrpc_quotas_close(&self->quotas);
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

static void set_key(const keys *self, redrpc_peer *peer, const redrpc_key *key)
{
    peer->key = key;
    peer->quota = key ? redrpc_quota_of(&self->quotas, key) : NULL;
    peer->session.key_name = key ? key->name : NULL;
}

const redrpc_key *redrpc_keys_check_token(const redrpc_server *server, const char *token,
                                          redrpc_time *time_left, redrpc_error *error)
{
    const keys *self = redrpc_server_state(server, &redrpc_keys_subsystem);
    uint64_t now = (uint64_t)time(NULL), expiry;
    const redrpc_key *key = redrpc_token_check(self->ring, token, now, &expiry, error);
    if (key)
        *time_left = redrpc_time_from_seconds((double)(expiry - now));
    return key;
}

void redrpc_keys_grant(redrpc_peer *peer, const redrpc_key *key)
{
    set_key(redrpc_server_state(peer->server, &redrpc_keys_subsystem), peer, key);
    peer->session.hello_only = false;
    peer->session.proven = true;
    peer->session.max_receive = peer->server->hub.limits.max_frame;
}

static bool answer_claim(keys *self, redrpc_peer *peer, const redrpc_claim *claim,
                         redrpc_error *error)
{
    redrpc_hub *hub = &self->server->hub;
    const redrpc_key *key = redrpc_keyring_find(self->ring, claim->key_name);
    set_key(self, peer, key);
    snprintf(peer->claimed_key, sizeof peer->claimed_key, "%s", claim->key_name);
    peer->session.max_receive = hub->limits.max_frame;
    return redrpc_handshake_answer(&peer->session, &self->vault, claim,
                                   key ? key->secret : self->ring->decoy,
                                   redrpc_peer_greeting(peer, hub->scratch), error);
}

static bool take_hello(void *state, redrpc_peer *peer, const redrpc_hello *hello)
{
    if (peer->session.proven) /* by a token, and it cannot change its key */
        return false;
    redrpc_claim claim;
    redrpc_error error;
    if (!redrpc_claim_parse(&claim, hello->message, hello->graph, hello->payload, hello->size,
                            &error) ||
        !answer_claim(state, peer, &claim, &error))
        redrpc_session_break(&peer->session, error.code, "%s", error.message);
    return true;
}

/* The key of the new ring that has the old one's name and secret, or NULL. */
static const redrpc_key *successor(const redrpc_key *old, const redrpc_keyring *ring)
{
    const redrpc_key *key = old ? redrpc_keyring_find(ring, old->name) : NULL;
    return key && sodium_memcmp(key->secret, old->secret, SECRET_SIZE) == 0 ? key : NULL;
}

/* A call that still waits must not start once its right is gone, though its sender has left. */
static void refuse_waiting_calls(const keys *self, const redrpc_keyring *ring)
{
    LIST_ROTATE (link, &self->server->hub.live_calls) {
        redrpc_call *call = OWNER(link, redrpc_call, hub_link);
        if (call->started || !call->quota) /* with a quota, its key is of our ring */
            continue;
        const redrpc_key *key = successor(redrpc_keyring_find(self->ring, call->key_name), ring);
        if (!key || !redrpc_patterns_match(&key->rights[RIGHT_CALL], call->name.text))
            redrpc_call_cancel(call, REDRPC_DENIED, "the key lost its right while the call waited");
    }
}

/* Moves a peer to its key in the new ring. False if that is gone, and the peer with it. */
static bool carry_over(const keys *self, redrpc_peer *peer, const redrpc_keyring *ring)
{
    const redrpc_key *old = peer->key, *key = successor(old, ring);
    /* To a lone request this is the outcome of its call, which may have run. */
    redrpc_code code = peer->carrier->single_message ? REDRPC_LOST : REDRPC_DENIED;
    if (!key)
        redrpc_session_break(&peer->session, code, "the key %s was removed or changed", old->name);
    set_key(self, peer, key);
    return key != NULL;
}

static bool reload(void *state, redrpc_error *error)
{
    keys *self = state;
    redrpc_server *server = self->server;
    redrpc_keyring *ring = load_ring(self, error);
    if (!ring)
        return false;

    refuse_waiting_calls(self, ring);
    size_t ended = 0;
    LIST_EACH (link, &server->peers) {
        redrpc_peer *peer = OWNER(link, redrpc_peer, link);
        ended += peer->key && !carry_over(self, peer, ring);
    }
    redrpc_keyring_free(self->ring);
    self->ring = ring;
    redrpc_quotas_follow(&self->quotas, ring);
    redrpc_server_log(server, REDRPC_LOG_INFO, "reloaded %s; keys: %zu, connections ended: %zu",
                      server->settings->keys, ring->count, ended);
    return true;
}

static void report(const void *state, redrpc_report *report)
{
    const keys *self = state;
    if (self)
        redrpc_quotas_report(&self->quotas, report);
}

const redrpc_subsystem redrpc_keys_subsystem = {.start = start,
                                                .peer_opened = peer_opened,
                                                .hello = take_hello,
                                                .reload = reload,
                                                .free = free_keys,
                                                .report = report};
