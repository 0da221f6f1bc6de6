/* GET /health. */
#ifndef SERVER_HTTP_HEALTH_H
#define SERVER_HTTP_HEALTH_H

#include "server/http/routes.h"

extern const redrpc_http_route redrpc_http_health_route;

#endif
