/* POST /rpc: one bare message each way. */
#ifndef SERVER_HTTP_RPC_H
#define SERVER_HTTP_RPC_H

#include "server/http/routes.h"

extern const redrpc_http_route redrpc_http_rpc_route;

#endif
