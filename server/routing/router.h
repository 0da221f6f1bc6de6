/* The provider of methods that connected workers serve. */
#ifndef SERVER_ROUTING_ROUTER_H
#define SERVER_ROUTING_ROUTER_H

#include "server/core/server.h"

extern const redrpc_subsystem redrpc_router_subsystem;

/* Takes back a call that the fallback did not serve. False if no worker here has its method. */
bool redrpc_router_serve_here(redrpc_server *server, redrpc_call *call);

#endif
