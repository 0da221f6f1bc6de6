#include "server/http/origin.h"

#include <strings.h>

/* People may add what a browser leaves out: the scheme's usual port, and a slash. */
static bool is_same_origin(const char *listed, const char *origin)
{
    size_t size = strlen(origin);
    if (strncasecmp(listed, origin, size) != 0)
        return false;
    const char *rest = listed + size;
    const char *port = strncasecmp(origin, "https:", strlen("https:")) == 0 ? ":443" : ":80";
    if (strncmp(rest, port, strlen(port)) == 0)
        rest += strlen(port);
    return !*rest || strcmp(rest, "/") == 0;
}

/* A foreign name may be a page's own, pointed here. Then only a key keeps that page out. */
static bool is_own_origin(const redrpc_http_connection *connection)
{
    const redrpc_http_request *request = &connection->request;
    const char *host = strstr(request->origin, "://");
    return host && strcasecmp(host + 3, request->host) == 0 &&
           (!request->foreign_host || redrpc_server_has_keys(connection->server));
}

bool redrpc_http_is_origin_allowed(const redrpc_http_connection *connection)
{
    if (!connection->request.has_origin)
        return false;
    const redrpc_strings *listed = &connection->http->settings->origins;
    for (size_t i = 0; i < listed->count; i++)
        if (is_same_origin(listed->items[i], connection->request.origin))
            return true;
    return connection->http->allows_own_origin && is_own_origin(connection);
}

void redrpc_http_answer_preflight(redrpc_http_connection *connection)
{
    static const redrpc_http_response response = {
        .status = HTTP_STATUS_NO_CONTENT,
        .headers = "Access-Control-Allow-Methods: GET, POST\r\n"
                   "Access-Control-Allow-Headers: Authorization, Content-Type, Accept, "
                   "traceparent, tracestate, baggage\r\n"
                   "Access-Control-Max-Age: 600\r\n"};
    redrpc_http_respond(connection, &response);
}
