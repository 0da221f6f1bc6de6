/* Sessions that requests carry: POST /session starts one, and POST /session/ID goes on with it. */
#ifndef SERVER_HTTP_SESSION_H
#define SERVER_HTTP_SESSION_H

#include "server/http/routes.h"

extern const redrpc_http_route redrpc_http_new_session_route, redrpc_http_session_route;

/* Gives up the session that has waited longest for its frames to be fetched. False if there is
 * none. */
bool redrpc_http_drop_spare_session(redrpc_http *http);

#endif
