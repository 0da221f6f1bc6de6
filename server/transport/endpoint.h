/* Socket addresses, and making the sockets that listen on them. */
#ifndef SERVER_TRANSPORT_ENDPOINT_H
#define SERVER_TRANSPORT_ENDPOINT_H

#include <netinet/in.h>
#include <stdbool.h>
#include <sys/socket.h>
#include <sys/un.h>

typedef struct redrpc_endpoint {
    union {
        struct sockaddr any;
        struct sockaddr_in ipv4;
        struct sockaddr_in6 ipv6;
        struct sockaddr_un path;
    } as;
    socklen_t size;
    bool is_tls;
} redrpc_endpoint;

enum {
    ENDPOINT_TEXT_SIZE = sizeof(struct sockaddr_un) + 8
};

/* Whether only this machine can reach it: loopback, or a Unix socket. */
bool redrpc_endpoint_is_local(const redrpc_endpoint *endpoint);
/* As users write addresses. */
void redrpc_endpoint_format(const redrpc_endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE]);
/* A socket bound to it, in place of a stale Unix socket if need be; or -1, with errno. */
int redrpc_endpoint_bind(const redrpc_endpoint *endpoint);

#endif
