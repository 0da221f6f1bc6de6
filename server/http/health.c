#include "server/http/health.h"

#include <stdio.h>
#include <string.h>

/* A subsystem that is in trouble does not fail it: calls still work, so a restart would not help.
 */
static void serve(redrpc_http_connection *connection)
{
    const redrpc_server *server = connection->server;
    if (server->phase != PHASE_SERVING) {
        redrpc_http_respond_with_line(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, NO_STORE,
                                      "draining");
        return;
    }
    char line[256] = "ok";
    EACH_SUBSYSTEM (each, server, health) {
        size_t size = strlen(line);
        snprintf(line + size, sizeof line - size, ", %s", each->hooks->health(each->state));
    }
    redrpc_http_respond_with_line(connection, HTTP_STATUS_OK, NO_STORE, line);
}

const redrpc_http_route redrpc_http_health_route = {
    .path = "/health", .method = HTTP_GET, .serve = serve};
