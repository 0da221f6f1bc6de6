/*
 * Winsock as POSIX has it: a socket is an int, and a failure sets errno. A socket is still no file,
 * so close it with redrpc_stream_close, and use neither read nor write on it.
 */
#ifndef CODEC_PLATFORM_WINDOWS_SOCKETS_H
#define CODEC_PLATFORM_WINDOWS_SOCKETS_H

#include <winsock2.h>

#include <afunix.h>
#include <ws2tcpip.h>

#define SHUT_WR SD_SEND
#define MSG_DONTWAIT 0 /* each of ours is non-blocking */
#ifndef TCP_KEEPIDLE   /* Windows 10 has these, but older headers do not */
#define TCP_KEEPIDLE 3
#define TCP_KEEPCNT 16
#define TCP_KEEPINTVL 17
#endif
#define IN_LOOPBACKNET 127
#define EAI_SYSTEM (-1) /* never given */
typedef ULONG nfds_t;

/* Starts Winsock once, for as long as the process lasts. */
void redrpc_winsock_start(void);
/* What a call of Winsock gave, with errno set if that was a failure. */
int redrpc_winsock_result(intptr_t result);

int redrpc_connect(int fd, const struct sockaddr *address, size_t size);
int redrpc_getsockopt(int fd, int level, int name, void *value, socklen_t *size);
int redrpc_setsockopt(int fd, int level, int name, const void *value, socklen_t size);
int redrpc_poll(struct pollfd *entries, size_t count, int milliseconds);

#define socket(...) (redrpc_winsock_start(), redrpc_winsock_result((intptr_t)socket(__VA_ARGS__)))
#define getaddrinfo(...) (redrpc_winsock_start(), getaddrinfo(__VA_ARGS__))
#define bind(...) redrpc_winsock_result(bind(__VA_ARGS__))
#define listen(...) redrpc_winsock_result(listen(__VA_ARGS__))
#define recv(fd, bytes, size, flags) \
    redrpc_winsock_result(           \
        recv(fd, (char *)(bytes), (size) < INT_MAX ? (int)(size) : INT_MAX, flags))
#define connect(...) redrpc_connect(__VA_ARGS__)
#define getsockopt(...) redrpc_getsockopt(__VA_ARGS__)
#define setsockopt(...) redrpc_setsockopt(__VA_ARGS__)
#define poll(...) redrpc_poll(__VA_ARGS__)

#endif
