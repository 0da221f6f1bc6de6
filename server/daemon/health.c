#include "server/daemon/health.h"

#include "codec/platform/socket.h"
#include "proto/util/address.h"
#include "server/settings/settings.h"
#include "server/transport/endpoint.h"

#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#define REQUEST "GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
#define HEALTHY "HTTP/1.1 200"

static const struct timeval patience = {.tv_sec = 3};

/* This and the next give NULL, or what went wrong. */
static const char *ask(const struct sockaddr *address, socklen_t size, bool only_connects)
{
    char answer[sizeof HEALTHY] = {0};
    int link = socket(address->sa_family, SOCK_STREAM, 0);
    bool answered = link >= 0 &&
                    setsockopt(link, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
                    setsockopt(link, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
                    connect(link, address, size) == 0 &&
                    (only_connects || (redrpc_stream_send(link, REQUEST, strlen(REQUEST)) > 0 &&
                                       recv(link, answer, strlen(HEALTHY), MSG_WAITALL) >= 0));
    int cause = errno;
    if (link >= 0)
        redrpc_stream_close(link);
    if (!answered)
        return cause == EAGAIN || cause == EINPROGRESS ? "no answer in time" : strerror(cause);
    return only_connects || strcmp(answer, HEALTHY) == 0 ? NULL
                                                         : "its answer to GET /health is not 200";
}

static const char *ask_at(const redrpc_address *address)
{
    if (address->is_unix) {
        redrpc_endpoint endpoint = {.as.path.sun_family = AF_UNIX};
        memcpy(endpoint.as.path.sun_path, address->host, strlen(address->host) + 1);
        return ask(&endpoint.as.any, sizeof endpoint.as.path, false);
    }
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *found;
    int status = getaddrinfo(address->host, address->port, &hints, &found);
    if (status != 0)
        return gai_strerror(status);
    const char *fault = ask(found->ai_addr, found->ai_addrlen, address->is_tls);
    for (const struct addrinfo *next = found->ai_next; fault && next; next = next->ai_next)
        fault = ask(next->ai_addr, next->ai_addrlen, address->is_tls);
    freeaddrinfo(found);
    return fault;
}

bool health_probe(const redrpc_settings *settings, redrpc_error *error)
{
    /* The probe has no certificate, so it asks the first plain address if there is one. */
    const char *text;
    redrpc_address address;
    size_t tried = 0;
    do {
        text = settings->listen.count ? settings->listen.items[tried] : DEFAULT_ADDRESS;
        if (!redrpc_address_parse(&address, text, error))
            return false;
    } while (address.is_tls && ++tried < settings->listen.count);
    const char *fault = ask_at(&address);
    return !fault || redrpc_error_set(error, REDRPC_ERROR, "%s is not healthy: %s", text, fault);
}
