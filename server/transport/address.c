#include "server/transport/address.h"

#include "codec/platform/socket.h"
#include "proto/util/address.h"
#include "server/transport/listener.h"

#include <errno.h>
#include <libgen.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_ADDRESSES = 256, /* of this machine, under one name */
    PORT_TRIES = 32
};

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

static redrpc_endpoint endpoint_of(const struct addrinfo *found)
{
    redrpc_endpoint endpoint = {.size = found->ai_addrlen};
    memcpy(&endpoint.as, found->ai_addr, found->ai_addrlen);
    return endpoint;
}

typedef struct bound_sockets {
    int descriptors[MOST_ADDRESSES];
    size_t count;
} bound_sockets;

static void close_from(bound_sockets *bound, size_t first)
{
    while (bound->count > first)
        redrpc_stream_close(bound->descriptors[--bound->count]);
}

/*
 * Binds every address of a name that this machine has, all with the port that the first one got.
 * Returns 0, or else binds none and returns the cause.
 */
static int bind_each(const struct addrinfo *found, bound_sockets *bound)
{
    redrpc_endpoint first = {.size = sizeof first.as};
    int absence = EADDRNOTAVAIL, cause = 0;
    for (; found && !cause; found = found->ai_next) {
        if (comes_again(found))
            continue;
        redrpc_endpoint endpoint = endpoint_of(found);
        if (bound->count) /* the port is at one place in both families */
            endpoint.as.ipv4.sin_port = first.as.ipv4.sin_port;
        int descriptor = redrpc_endpoint_bind(&endpoint);
        if (descriptor < 0 && (errno == EADDRNOTAVAIL || errno == EAFNOSUPPORT)) {
            absence = errno;
        } else if (descriptor < 0) {
            cause = errno;
        } else if (bound->count == MOST_ADDRESSES) {
            redrpc_stream_close(descriptor);
            cause = E2BIG;
        } else {
            bound->descriptors[bound->count++] = descriptor;
            if (bound->count == 1 && getsockname(descriptor, &first.as.any, &first.size) != 0)
                cause = errno;
        }
    }
    if (cause)
        close_from(bound, 0);
    return cause ? cause : bound->count ? 0 : absence;
}

static bool listen_on_each(redrpc_transport *transport, const struct addrinfo *found,
                           const char *text, bool is_tls, bool is_trial, redrpc_error *error)
{
    /* The port that the system picks for one address may be taken on another. */
    int tries = endpoint_of(found).as.ipv4.sin_port ? 1 : PORT_TRIES;
    for (const struct addrinfo *each = found; each; each = each->ai_next) {
        redrpc_endpoint endpoint = endpoint_of(each);
        endpoint.is_tls = is_tls;
        if (!redrpc_may_listen(transport, &endpoint, error))
            return false;
    }
    if (is_trial)
        return true;

    int cause;
    bound_sockets bound = {.count = 0};
    while ((cause = bind_each(found, &bound)) == EADDRINUSE && --tries > 0)
        continue;
    if (cause == E2BIG)
        return redrpc_error_set(error, REDRPC_ERROR,
                                "cannot listen on %s: it names more than %d addresses", text,
                                MOST_ADDRESSES);
    if (cause)
        return redrpc_cannot_listen(error, text, strerror(cause));

    for (size_t i = 0; i < bound.count; i++) {
        if (!redrpc_listener_add(transport, bound.descriptors[i], false, is_tls, error)) {
            close_from(&bound, i + 1);
            return false;
        }
    }
    return true;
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
