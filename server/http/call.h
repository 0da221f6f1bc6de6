/* POST /call/METHOD: arguments and result as JSON, and a stream as lines of it. */
#ifndef SERVER_HTTP_CALL_H
#define SERVER_HTTP_CALL_H

#include "server/http/routes.h"

extern const redrpc_http_route redrpc_http_call_route;

#endif
