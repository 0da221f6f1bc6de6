/* HTTP on the server's own listeners: a carrier for sessions, single calls, and GET /health. */
#ifndef SERVER_HTTP_HTTP_H
#define SERVER_HTTP_HTTP_H

#include "server/core/subsystem.h"

struct redrpc_http_route;

extern const redrpc_subsystem redrpc_http_subsystem;

/* For the `start` of a later subsystem. The route, as in routes.h, must be static. */
void redrpc_http_add_route(redrpc_server *server, const struct redrpc_http_route *route);
/* Lets pages that the daemon itself serves make calls. */
void redrpc_http_allow_own_origin(redrpc_server *server);

#endif
