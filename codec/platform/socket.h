/* Stream sockets that no child inherits and that never raise SIGPIPE. Failures set errno. */
#ifndef CODEC_PLATFORM_SOCKET_H
#define CODEC_PLATFORM_SOCKET_H

#include "codec/platform/time.h"

#include <stdbool.h>
#include <sys/socket.h>
#include <sys/types.h>

/* Both give a non-blocking descriptor for the caller to close, or -1. */
int redrpc_stream_open(int family);
int redrpc_stream_accept(int listener, struct sockaddr *from, socklen_t *size);

/* On Windows a socket is no file, so close would not do. */
void redrpc_stream_close(int socket);

/* As send, but a closed peer gives only EPIPE. */
ssize_t redrpc_stream_send(int socket, const void *bytes, size_t size);

typedef struct redrpc_keepalive {
    redrpc_time idle;     /* the silence before the first probe */
    redrpc_time patience; /* how long after that the peer's host has to answer */
    bool covers_writes;   /* also give up on bytes that stay unacknowledged for as long */
} redrpc_keepalive;

/* For TCP. The kernel answers these probes, so they find a dead host and never a busy process. */
void redrpc_stream_keep_alive(int socket, redrpc_keepalive keepalive);

#endif
