#include "codec/platform/socket.h"

#include <unistd.h>

int redrpc_stream_open(int family)
{
    return socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

int redrpc_stream_accept(int listener, struct sockaddr *from, socklen_t *size)
{
    return accept4(listener, from, size, SOCK_NONBLOCK | SOCK_CLOEXEC);
}

ssize_t redrpc_stream_send(int socket, const void *bytes, size_t size)
{
    return send(socket, bytes, size, MSG_NOSIGNAL);
}

void redrpc_stream_close(int socket)
{
    close(socket);
}
