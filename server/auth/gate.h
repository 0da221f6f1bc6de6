/* Who may come in, and what each may do. */
#ifndef SERVER_AUTH_GATE_H
#define SERVER_AUTH_GATE_H

#include "server/core/peer.h"

/* Reads the keys that the settings name. */
bool redrpc_gate_open(redrpc_server *server, redrpc_error *error);
/* Every peer must have ended. */
void redrpc_gate_close(redrpc_server *server);

/* For a new peer. If the daemon has keys, it may only say hello, and waits in the lobby. */
void redrpc_gate_meet(redrpc_peer *peer);
/* Answers a peer's first hello. `payload` is the message as it was sent. */
void redrpc_gate_hello(redrpc_peer *peer, const redrpc_message *hello, redbin_graph *graph,
                       const uint8_t *payload, size_t size);

/* The names are valid, and in any letter case. */
bool redrpc_gate_may_call(const redrpc_peer *peer, const char *method);
bool redrpc_gate_may_register(const redrpc_peer *peer, const char *method);

#endif
