/* Which web pages may call. */
#ifndef SERVER_HTTP_ORIGIN_H
#define SERVER_HTTP_ORIGIN_H

#include "server/http/connection.h"

bool redrpc_http_is_origin_allowed(const redrpc_http_connection *connection);
/* Answers a browser that asks whether its page, which is allowed, may send a request. */
void redrpc_http_answer_preflight(redrpc_http_connection *connection);

#endif
