/* What a peer's key lets it do. On a daemon without keys, every peer may do everything. */
#ifndef SERVER_CORE_RIGHTS_H
#define SERVER_CORE_RIGHTS_H

#include "proto/auth/keyring.h"
#include "server/core/peer.h"

/* Names are valid, and in any letter case. A NULL peer has no right where there are keys. */

bool redrpc_may(const redrpc_server *server, const redrpc_peer *peer, redrpc_right right,
                const char *name);
/* Whether it has the right to some name that starts so. The start may be empty. */
bool redrpc_may_some(const redrpc_server *server, const redrpc_peer *peer, redrpc_right right,
                     const char *start);

#endif
