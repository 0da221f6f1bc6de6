/* Sessions that requests carry: POST /session starts one, and POST /session/ID goes on with it. */
#ifndef SERVER_HTTP_SESSION_H
#define SERVER_HTTP_SESSION_H

#include "server/http/routes.h"

extern const redrpc_http_route redrpc_http_new_session_route, redrpc_http_session_route;

/* Frees the oldest ended session, with its last frames. False if there is none. */
bool redrpc_http_forget_ended_session(redrpc_http *http);

#endif
