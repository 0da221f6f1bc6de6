#include "codec/platform/socket.h"

#include "codec/platform/windows/sockets.h"

static void start(void)
{
    WSAStartup(MAKEWORD(2, 2), &(WSADATA){0});
}

void redrpc_winsock_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
}

static int errno_of(int cause)
{
    static const int causes[][2] = {
        {WSAEWOULDBLOCK, EAGAIN}, {WSAEINTR, EINTR},    {WSAEACCES, EACCES},   {WSAEINVAL, EINVAL},
        {WSAEMFILE, EMFILE},      {WSAENOBUFS, ENOMEM}, {WSAESHUTDOWN, EPIPE},
    };
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++)
        if (causes[i][0] == cause)
            return causes[i][1];
    return cause; /* strerror knows these too */
}

int redrpc_winsock_result(intptr_t result)
{
    if (result < 0)
        errno = errno_of(WSAGetLastError());
    return (int)result;
}

static int prepared(int fd)
{
    if (fd >= 0) {
        SetHandleInformation((HANDLE)(intptr_t)fd, HANDLE_FLAG_INHERIT, 0);
        ioctlsocket(fd, FIONBIO, &(u_long){1});
    }
    return fd;
}

int redrpc_stream_open(int family)
{
    if (family != AF_UNIX)
        return prepared(socket(family, SOCK_STREAM, 0));
    errno = EAFNOSUPPORT; /* libuv cannot serve one */
    return -1;
}

int redrpc_stream_accept(int listener, struct sockaddr *from, socklen_t *size)
{
    int fd = prepared(redrpc_winsock_result((intptr_t)accept(listener, from, size)));
    if (fd < 0 && errno == WSAECONNRESET)
        errno = ECONNABORTED;
    return fd;
}

ssize_t redrpc_stream_send(int fd, const void *bytes, size_t size)
{
    return redrpc_winsock_result(send(fd, bytes, size < INT_MAX ? (int)size : INT_MAX, 0));
}

void redrpc_stream_close(int fd)
{
    closesocket(fd);
}

int redrpc_connect(int fd, const struct sockaddr *address, size_t size)
{
    int result = redrpc_winsock_result((connect)(fd, address, (int)size));
    if (result < 0 && errno == EAGAIN)
        errno = EINPROGRESS;
    return result;
}

int redrpc_getsockopt(int fd, int level, int name, void *value, socklen_t *size)
{
    int result = redrpc_winsock_result((getsockopt)(fd, level, name, value, size));
    if (result == 0 && level == SOL_SOCKET && name == SO_ERROR)
        *(int *)value = errno_of(*(int *)value);
    return result;
}

int redrpc_setsockopt(int fd, int level, int name, const void *value, socklen_t size)
{
    /* A port can be bound again without it, and with it another program could take ours. */
    if (level == SOL_SOCKET && name == SO_REUSEADDR)
        return 0;
    DWORD milliseconds;
    if (level == SOL_SOCKET && (name == SO_RCVTIMEO || name == SO_SNDTIMEO)) {
        const struct timeval *span = value;
        milliseconds = span->tv_sec * 1000 + span->tv_usec / 1000;
        value = &milliseconds;
        size = sizeof milliseconds;
    }
    return redrpc_winsock_result((setsockopt)(fd, level, name, value, size));
}

int redrpc_poll(struct pollfd *entries, size_t count, int milliseconds)
{
    if (count > 0)
        return redrpc_winsock_result(WSAPoll(entries, (ULONG)count, milliseconds));
    Sleep((DWORD)milliseconds);
    return 0;
}
