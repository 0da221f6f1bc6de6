/* A call's claim on a worker's slot. */
#ifndef SERVER_ROUTING_ROUTE_H
#define SERVER_ROUTING_ROUTE_H

#include "server/routing/state.h"

/* NULL when out of memory. */
redrpc_route *redrpc_route_new(redrpc_router *router, redrpc_routed_method *method,
                               redrpc_call *call);
/* Frees it, and returns its call if it still has one. */
redrpc_call *redrpc_route_free(redrpc_route *route);
/* Sends the call to a worker of its method, or ends it with the reason why it cannot. */
void redrpc_route_start(redrpc_route *route, redrpc_worker *worker);
/* Frees the spare routes. */
void redrpc_routes_trim(redrpc_router *router);

#endif
