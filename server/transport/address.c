#include "server/transport/address.h"

#include "proto/util/address.h"
#include "server/transport/listener.h"

#include <errno.h>
#include <libgen.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool listen_on_path(redrpc_transport *transport, const char *path, const char *text,
                           redrpc_error *error)
{
    redrpc_endpoint endpoint = {.as.path.sun_family = AF_UNIX, .size = sizeof endpoint.as.path};
    memcpy(endpoint.as.path.sun_path, path, strlen(path) + 1);
    int descriptor = redrpc_endpoint_bind(&endpoint);
    if (descriptor < 0)
        return redrpc_cannot_listen(error, text, strerror(errno));
    if (redrpc_listener_add(transport, descriptor, true, false, error))
        return true;
    unlink(path);
    return false;
}

/* A hosts file may give a name the same address twice. */
static bool comes_again(const struct addrinfo *found)
{
    for (const struct addrinfo *later = found->ai_next; later; later = later->ai_next)
        if (later->ai_addrlen == found->ai_addrlen &&
            memcmp(later->ai_addr, found->ai_addr, found->ai_addrlen) == 0)
            return true;
    return false;
}

/* On every address of a name that this machine has, all with the port that the first one got. */
static bool listen_on_each(redrpc_transport *transport, const struct addrinfo *found,
                           const char *text, bool is_tls, bool is_trial, redrpc_error *error)
{
    const redrpc_endpoint *first = NULL;
    int cause = EADDRNOTAVAIL;
    for (; found; found = found->ai_next) {
        redrpc_endpoint endpoint = {.size = found->ai_addrlen, .is_tls = is_tls};
        memcpy(&endpoint.as, found->ai_addr, found->ai_addrlen);
        if (first) /* the port is at one place in both families */
            endpoint.as.ipv4.sin_port = first->as.ipv4.sin_port;
        if (!redrpc_may_listen(transport, &endpoint, error))
            return false;
        if (is_trial || comes_again(found))
            continue;

        int descriptor = redrpc_endpoint_bind(&endpoint);
        if (descriptor < 0) {
            cause = errno;
            if (cause != EADDRNOTAVAIL && cause != EAFNOSUPPORT)
                return redrpc_cannot_listen(error, text, strerror(cause));
            continue;
        }
        const redrpc_endpoint *bound =
            redrpc_listener_add(transport, descriptor, false, is_tls, error);
        if (!bound)
            return false;
        first = first ? first : bound;
    }
    return is_trial || first || redrpc_cannot_listen(error, text, strerror(cause));
}

bool redrpc_is_tls_port(const redrpc_transport *transport, int descriptor)
{
    redrpc_endpoint bound = {.size = sizeof bound.as};
    if (getsockname(descriptor, &bound.as.any, &bound.size) != 0 ||
        bound.as.any.sa_family == AF_UNIX)
        return false;
    const redrpc_strings *named = &transport->server->settings->listen;
    for (size_t i = 0; i < named->count; i++) {
        redrpc_address address;
        if (redrpc_address_parse(&address, named->items[i], NULL) && address.is_tls &&
            strtol(address.port, NULL, 10) == ntohs(bound.as.ipv4.sin_port))
            return true;
    }
    return false;
}

bool redrpc_listen_at(redrpc_transport *transport, const char *text, bool is_trial,
                      redrpc_error *error)
{
    redrpc_address address;
    if (!redrpc_address_parse(&address, text, error))
        return false;
    if (address.is_unix && is_trial)
        return access(dirname(address.host), F_OK) == 0 ||
               redrpc_cannot_listen(error, text, strerror(errno));
    if (address.is_unix)
        return listen_on_path(transport, address.host, text, error);

    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *found;
    int status = getaddrinfo(address.host, address.port, &hints, &found);
    if (status != 0)
        return redrpc_cannot_listen(error, text, gai_strerror(status));
    bool listening = listen_on_each(transport, found, text, address.is_tls, is_trial, error);
    freeaddrinfo(found);
    return listening;
}
