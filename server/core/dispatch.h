/* From a call that has arrived to its provider. */
#ifndef SERVER_CORE_DISPATCH_H
#define SERVER_CORE_DISPATCH_H

#include "proto/session/incoming.h"
#include "server/core/peer.h"
#include "server/core/registry.h"

/* The session's `call` event. */
void redrpc_dispatch(redrpc_session *session, redrpc_call *call);

/* A drain still takes casts: their senders could not be told to try elsewhere. */
static inline bool redrpc_dispatch_is_open(const redrpc_server *server, const redrpc_call *call)
{
    return server->phase == PHASE_SERVING || (server->phase == PHASE_DRAINING && call->id == 0);
}

/* Takes a call that nothing here serves: the cluster gets it, or it fails. */
void redrpc_dispatch_unserved(redrpc_server *server, redrpc_call *call);

/* redrpc_server_add, for the built-in methods too. */
bool redrpc_dispatch_add(redrpc_server *server, const redrpc_method *method, redrpc_error *error);

/* Whether a name is under rpc/, which is the daemon's own. */
bool redrpc_name_is_reserved(const char *name);

#endif
