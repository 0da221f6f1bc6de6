/* From a call that has arrived to its provider. */
#ifndef SERVER_CORE_DISPATCH_H
#define SERVER_CORE_DISPATCH_H

#include "server/core/peer.h"
#include "server/core/registry.h"

/* The `call` event of a peer's session. */
void redrpc_dispatch(redrpc_session *session, redrpc_call *call);

/* A drain still takes casts: their senders could not be told to try elsewhere. */
static inline bool redrpc_dispatch_is_open(const redrpc_server *server, const redrpc_call *call)
{
    return server->phase == PHASE_SERVING || (server->phase == PHASE_DRAINING && call->id == 0);
}

static inline bool redrpc_may_dispatch_elsewhere(const redrpc_server *server,
                                                 const redrpc_call *call)
{
    return server->fallback && server->fallback->can_take(server->fallback_state, call);
}

/* Gives the call to the server's fallback. False if there is none, or it cannot take the call. */
bool redrpc_dispatch_elsewhere(redrpc_server *server, redrpc_call *call);
/* Takes a call that nothing here serves: the fallback gets it, or it fails. */
void redrpc_dispatch_unserved(redrpc_server *server, redrpc_call *call);

#endif
