/* POST /call/METHOD: arguments and result as JSON, and a stream as lines of it. */
#ifndef SERVER_HTTP_CALL_H
#define SERVER_HTTP_CALL_H

#include "server/http/json.h"
#include "server/http/routes.h"

extern const redrpc_http_route redrpc_http_call_route;

/*
 * Serves a request that redrpc_http_admit_single took, by a call whose arguments are its body. The
 * syntax is redrpc_json_syntax, or one that writes as it does.
 */
void redrpc_http_call_in_json(redrpc_http_connection *connection, const redrpc_json_call *call,
                              const redrpc_syntax *syntax);

#endif
