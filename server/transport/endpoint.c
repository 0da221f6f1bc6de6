#include "server/transport/endpoint.h"

#include "codec/platform/socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LOOPBACK_NETWORK = 127
};

bool redrpc_endpoint_is_local(const redrpc_endpoint *endpoint)
{
    const struct in6_addr *ipv6 = &endpoint->as.ipv6.sin6_addr;
    switch (endpoint->as.any.sa_family) {
    case AF_INET:
        return ntohl(endpoint->as.ipv4.sin_addr.s_addr) >> 24 == LOOPBACK_NETWORK;
    case AF_INET6:
        return IN6_IS_ADDR_LOOPBACK(ipv6) ||
               (IN6_IS_ADDR_V4MAPPED(ipv6) && ipv6->s6_addr[12] == LOOPBACK_NETWORK);
    default:
        return endpoint->as.any.sa_family == AF_UNIX;
    }
}

void redrpc_endpoint_format(const redrpc_endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE])
{
    char host[INET6_ADDRSTRLEN];
    if (endpoint->as.any.sa_family == AF_INET) {
        inet_ntop(AF_INET, &endpoint->as.ipv4.sin_addr, host, sizeof host);
        snprintf(text, ENDPOINT_TEXT_SIZE, "%s:%u", host, ntohs(endpoint->as.ipv4.sin_port));
    } else if (endpoint->as.any.sa_family == AF_INET6) {
        inet_ntop(AF_INET6, &endpoint->as.ipv6.sin6_addr, host, sizeof host);
        snprintf(text, ENDPOINT_TEXT_SIZE, "[%s]:%u", host, ntohs(endpoint->as.ipv6.sin6_port));
    } else {
        snprintf(text, ENDPOINT_TEXT_SIZE, "unix:%.*s", (int)sizeof endpoint->as.path.sun_path,
                 endpoint->as.path.sun_path);
    }
}

/* A socket file that a dead process left behind: nobody answers on it. */
static bool is_stale(const redrpc_endpoint *endpoint)
{
    struct stat status;
    if (lstat(endpoint->as.path.sun_path, &status) != 0 || !S_ISSOCK(status.st_mode))
        return false;
    int probe = redrpc_stream_open(AF_UNIX);
    if (probe < 0)
        return false;
    bool refused = connect(probe, &endpoint->as.any, endpoint->size) != 0 && errno == ECONNREFUSED;
    redrpc_stream_close(probe);
    return refused;
}

int redrpc_endpoint_bind(const redrpc_endpoint *endpoint)
{
    int family = endpoint->as.any.sa_family;
    if (family == AF_UNIX && is_stale(endpoint))
        unlink(endpoint->as.path.sun_path);
    int descriptor = redrpc_stream_open(family);
    if (descriptor < 0)
        return -1;

    const int on = 1;
    if (family != AF_UNIX)
        setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    /* So that [::] and 0.0.0.0 can both be named, and each means what it says. */
    if (family == AF_INET6)
        setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on);
    if (bind(descriptor, &endpoint->as.any, endpoint->size) == 0)
        return descriptor;
    int cause = errno;
    redrpc_stream_close(descriptor);
    errno = cause;
    return -1;
}
