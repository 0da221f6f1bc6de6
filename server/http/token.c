#include "server/http/token.h"

#include "server/auth/keys.h"
#include "server/http/routes.h"

/* Whether nobody else can have read the request. */
static bool is_private(const redrpc_http_connection *connection)
{
    const char *address = redrpc_socket_address(connection->socket);
    return connection->http->settings->has_tls_proxy ||
           redrpc_socket_is_secure(connection->socket) ||
           redrpc_socket_is_local(connection->socket) ||
           redrpc_http_is_loopback(address, strlen(address));
}

bool redrpc_http_admit_token(redrpc_http_connection *connection)
{
    const redrpc_http_request *request = &connection->request;
    if (!request->has_token)
        return redrpc_http_refuse(connection, HTTP_STATUS_FORBIDDEN,
                                  "this daemon has keys, which only a session or a bearer token "
                                  "can prove; `redrpc token` makes one");
    if (!is_private(connection))
        return redrpc_http_refuse(connection, HTTP_STATUS_FORBIDDEN,
                                  "a token is taken only over TLS, loopback or a Unix socket, "
                                  "unless a proxy ends TLS (tls-proxy)");
    redrpc_error error;
    connection->key = redrpc_keys_check_token(connection->server, request->token,
                                              &connection->key_time_left, &error);
    if (!connection->key)
        return redrpc_http_refuse(connection, HTTP_STATUS_UNAUTHORIZED, "%s", error.message);
    redrpc_http_mark_proven(connection);
    return true;
}
