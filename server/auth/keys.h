/* With the setting "keys": the key file, and the handshake in which each peer proves its key. */
#ifndef SERVER_AUTH_KEYS_H
#define SERVER_AUTH_KEYS_H

#include "server/core/peer.h"

/* Its `reload` gives each peer its key's new rights, so it comes before those that follow them. */
extern const redrpc_subsystem redrpc_keys_subsystem;

/* For a server with keys: the key of a bearer token, until the next reload; or NULL. */
const struct redrpc_key *redrpc_keys_check_token(const redrpc_server *server, const char *token,
                                                 redrpc_time *time_left, redrpc_error *error);
/* Gives a new peer such a key, in place of a handshake. */
void redrpc_keys_grant(redrpc_peer *peer, const struct redrpc_key *key);

#endif
