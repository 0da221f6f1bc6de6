/* A child that another thread starts between the two steps of opening inherits the socket. */
#include "codec/platform/socket.h"

#include <fcntl.h>
#include <unistd.h>

static int prepared(int socket)
{
    if (socket >= 0) {
        fcntl(socket, F_SETFD, FD_CLOEXEC);
        fcntl(socket, F_SETFL, O_NONBLOCK);
#ifdef SO_NOSIGPIPE
        setsockopt(socket, SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
#endif
    }
    return socket;
}

int redrpc_stream_open(int family)
{
    return prepared(socket(family, SOCK_STREAM, 0));
}

int redrpc_stream_accept(int listener, struct sockaddr *from, socklen_t *size)
{
    return prepared(accept(listener, from, size));
}

ssize_t redrpc_stream_send(int socket, const void *bytes, size_t size)
{
#ifdef SO_NOSIGPIPE
    return send(socket, bytes, size, 0);
#else
    return send(socket, bytes, size, MSG_NOSIGNAL);
#endif
}

void redrpc_stream_close(int socket)
{
    close(socket);
}
