#include "server/auth/gate.h"

bool redrpc_gate_open(redrpc_server *server, redrpc_error *error)
{
    return !redrpc_server_has_keys(server) ||
           redrpc_error_set(error, REDRPC_ERROR, "this build cannot use keys");
}

void redrpc_gate_hello(redrpc_peer *peer, const redrpc_message *hello, redbin_graph *graph,
                       const uint8_t *payload, size_t size)
{
    (void)hello, (void)graph, (void)payload, (void)size;
    const redbin_value *greeting = redrpc_peer_greeting(peer, peer->server->hub.scratch);
    redrpc_error error;
    if (!redrpc_session_send(&peer->session, KIND_HELLO, 0, &greeting, 1, &error))
        redrpc_session_break(&peer->session, error.code, "%s", error.message);
}

bool redrpc_gate_may_call(const redrpc_peer *peer, const char *method)
{
    (void)method;
    return !redrpc_server_has_keys(peer->server);
}

bool redrpc_gate_may_register(const redrpc_peer *peer, const char *method)
{
    return redrpc_gate_may_call(peer, method);
}
