/* Calls for methods that connected workers serve, as the rest of the server sees them. */
#ifndef SERVER_ROUTING_ROUTER_H
#define SERVER_ROUTING_ROUTER_H

#include "server/core/peer.h"

typedef struct redrpc_router redrpc_router;
typedef struct redrpc_worker redrpc_worker;

/* NULL when out of memory. */
redrpc_router *redrpc_router_new(void);
/* Every peer must have ended. Takes NULL too. */
void redrpc_router_free(redrpc_router *router);
/* Frees its spare memory. */
void redrpc_router_trim(redrpc_router *router);

/* The handlers of rpc/register and rpc/unregister; their context is the server. */
void redrpc_router_register(redrpc_call *call, void *context);
void redrpc_router_unregister(redrpc_call *call, void *context);

/* Takes back a call that the cluster did not serve. False if no worker here has its method. */
bool redrpc_router_serve_here(redrpc_server *server, redrpc_call *call);
/* Gives a worker as many waiting calls as it has room for. */
void redrpc_router_feed(redrpc_worker *worker);
/* Fails every waiting call with `closing`; a cast goes to the cluster instead, if it can. */
void redrpc_router_refuse_waiting(redrpc_server *server);

/* Ends a peer's registrations, if it has any. The calls that it is running go on. */
void redrpc_router_withdraw(redrpc_peer *peer);
/* The same for those that its key no longer allows. */
void redrpc_router_review(redrpc_peer *peer);
/* Frees what is left of its being a worker, once its session has ended. */
void redrpc_router_forget(redrpc_peer *peer);

#endif
