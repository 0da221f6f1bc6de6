/* Sessions that requests carry: POST /session starts one, and POST /session/ID goes on with it. */
#ifndef SERVER_HTTP_SESSION_H
#define SERVER_HTTP_SESSION_H

#include "server/http/connection.h"

bool redrpc_http_admit_new_session(redrpc_http_connection *connection);
void redrpc_http_serve_new_session(redrpc_http_connection *connection);

bool redrpc_http_admit_to_session(redrpc_http_connection *connection);
void redrpc_http_serve_session(redrpc_http_connection *connection);

/* Frees the oldest ended session, with its last frames. False if there is none. */
bool redrpc_http_forget_ended_session(redrpc_server *server);

#endif
