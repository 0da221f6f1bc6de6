#include "server/auth/gate.h"

#include "proto/auth/handshake.h"
#include "server/auth/lobby.h"
#include "server/routing/router.h"

#include <sodium.h>
#include <stdlib.h>
#include <strings.h>

typedef struct redrpc_gate {
    redrpc_keyring *ring;
    redrpc_vault vault; /* for the connections' own keys */
} redrpc_gate;

bool redrpc_gate_open(redrpc_server *server, redrpc_error *error)
{
    if (!redrpc_server_has_keys(server))
        return true;
    if (!(server->gate = calloc(1, sizeof *server->gate)) ||
        !(server->lobby = redrpc_lobby_new(server)))
        return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    server->gate->ring = redrpc_keyring_load(server->settings->keys, error);
    return server->gate->ring != NULL;
}

void redrpc_gate_close(redrpc_server *server)
{
    if (!server->gate)
        return;
    redrpc_keyring_free(server->gate->ring);
    redrpc_vault_close(&server->gate->vault);
    free(server->gate);
    free(server->lobby);
}

void redrpc_gate_meet(redrpc_peer *peer)
{
    if (!peer->server->gate)
        return;
    peer->session.hello_only = true;
    peer->session.max_receive = MAX_HELLO_SIZE;
    redrpc_lobby_enter(peer);
}

static void set_key(redrpc_peer *peer, const redrpc_key *key)
{
    peer->pass.key = key;
    peer->session.key_name = key ? key->name : NULL;
}

static bool answer_claim(redrpc_peer *peer, const redrpc_claim *claim, redrpc_error *error)
{
    redrpc_hub *hub = &peer->server->hub;
    redrpc_gate *gate = peer->server->gate;
    const redrpc_key *key = redrpc_keyring_find(gate->ring, claim->key_name);
    set_key(peer, key);
    peer->session.max_receive = hub->limits.max_frame;
    return redrpc_handshake_answer(&peer->session, &gate->vault, claim,
                                   key ? key->secret : gate->ring->decoy,
                                   redrpc_peer_greeting(peer, hub->scratch), error);
}

static bool answer_plainly(redrpc_peer *peer, redrpc_error *error)
{
    const redbin_value *greeting = redrpc_peer_greeting(peer, peer->server->hub.scratch);
    return redrpc_session_send(&peer->session, KIND_HELLO, 0, &greeting, 1, error);
}

void redrpc_gate_hello(redrpc_peer *peer, const redrpc_message *hello, redbin_graph *graph,
                       const uint8_t *payload, size_t size)
{
    redrpc_claim claim;
    redrpc_error error;
    bool answered = peer->server->gate
                        ? redrpc_claim_parse(&claim, hello, graph, payload, size, &error) &&
                              answer_claim(peer, &claim, &error)
                        : answer_plainly(peer, &error);
    if (!answered)
        redrpc_session_break(&peer->session, error.code, "%s", error.message);
}

/* What any client needs. Registering is ruled by the key's other list. */
static bool is_open_to_every_key(const char *method)
{
    static const char *const names[] = {"rpc/ping", "rpc/methods", "rpc/register",
                                        "rpc/unregister"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcasecmp(method, names[i]) == 0)
            return true;
    return false;
}

static const redrpc_key *proven_key(const redrpc_peer *peer)
{
    return peer->session.proven ? peer->pass.key : NULL;
}

bool redrpc_gate_may_call(const redrpc_peer *peer, const char *method)
{
    if (!peer->server->gate)
        return true;
    const redrpc_key *key = proven_key(peer);
    return key && (redrpc_patterns_match(&key->may_call, method) || is_open_to_every_key(method));
}

bool redrpc_gate_may_register(const redrpc_peer *peer, const char *method)
{
    if (!peer->server->gate)
        return true;
    const redrpc_key *key = proven_key(peer);
    return key && redrpc_patterns_match(&key->may_register, method);
}

/* Moves a peer to its key in the new ring. False if that is gone, and the peer with it. */
static bool carry_over(redrpc_peer *peer, const redrpc_keyring *ring)
{
    const redrpc_key *old = peer->pass.key;
    const redrpc_key *key = redrpc_keyring_find(ring, old->name);
    if (key && sodium_memcmp(key->secret, old->secret, SECRET_SIZE) != 0)
        key = NULL;
    if (!key)
        redrpc_session_break(&peer->session, REDRPC_DENIED, "the key %s was removed or changed",
                             old->name);
    set_key(peer, key);
    redrpc_router_review(peer);
    return key != NULL;
}

bool redrpc_server_reload_keys(redrpc_server *server, redrpc_error *error)
{
    if (!server->gate)
        return redrpc_error_set(error, REDRPC_ERROR, "the server has no key file");
    redrpc_keyring *ring = redrpc_keyring_load(server->settings->keys, error);
    if (!ring)
        return false;

    size_t ended = 0;
    LIST_EACH (link, &server->peers) {
        redrpc_peer *peer = OWNER(link, redrpc_peer, link);
        ended += peer->pass.key && !carry_over(peer, ring);
    }
    redrpc_keyring_free(server->gate->ring);
    server->gate->ring = ring;
    redrpc_server_log(server, REDRPC_LOG_INFO, "reloaded %s; keys: %zu, connections ended: %zu",
                      server->settings->keys, ring->count, ended);
    return true;
}
