/* A build without HTTP, in which a request is refused as a frame with a bad length. */
#include "server/http/http.h"

bool redrpc_http_starts_with(uint8_t byte)
{
    (void)byte;
    return false;
}

bool redrpc_http_open(redrpc_server *server)
{
    (void)server;
    return true;
}

void redrpc_http_close(redrpc_server *server)
{
    (void)server;
}

void redrpc_http_adopt(redrpc_server *server, redrpc_socket *socket, const uint8_t *data,
                       size_t size, const char *refusal)
{
    (void)server, (void)data, (void)size, (void)refusal;
    redrpc_socket_abort(socket);
}

bool redrpc_http_make_way(redrpc_server *server)
{
    (void)server;
    return false;
}

bool redrpc_http_evict(redrpc_server *server, size_t rival)
{
    (void)server, (void)rival;
    return false;
}

void redrpc_http_tighten(redrpc_server *server)
{
    (void)server;
}
