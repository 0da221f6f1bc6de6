/* Requests that bring a bearer token, on a daemon with keys. */
#ifndef SERVER_HTTP_TOKEN_H
#define SERVER_HTTP_TOKEN_H

#include "server/http/connection.h"

/* Sets the connection's key from the token; or refuses the request, and returns false. */
bool redrpc_http_admit_token(redrpc_http_connection *connection);

#endif
