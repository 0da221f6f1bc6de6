#include "client/cli/relay/dial.h"

#include "codec/platform/socket.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/un.h>

#define TIME_FOR_ONE (30 * SECOND)
#define TIME_AMONG_SEVERAL (2 * SECOND)

static const redrpc_address *last_tried(const dial *self)
{
    return &self->addresses[(self->first + self->tried - 1) % self->count];
}

static void give_up(dial *self, stream *to, const char *cause)
{
    self->cause = cause;
    if (to->socket >= 0)
        redrpc_stream_close(to->socket);
    to->socket = -1;
}

static void start(dial *self, stream *to, const struct sockaddr *target, socklen_t size)
{
    to->socket = redrpc_stream_open(target->sa_family);
    if (to->socket < 0 || (connect(to->socket, target, size) != 0 && errno != EINPROGRESS)) {
        give_up(self, to, strerror(errno));
    } else if (target->sa_family != AF_UNIX) {
        setsockopt(to->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        redrpc_stream_keep_alive(to->socket,
                                 (redrpc_keepalive){.idle = 60 * SECOND, .patience = 30 * SECOND});
    }
}

static void take_next_address(dial *self, stream *to)
{
    self->tried++;
    const redrpc_address *address = last_tried(self);
    dial_close(self);
    if (address->is_unix) {
        struct sockaddr_un path = {.sun_family = AF_UNIX};
        memcpy(path.sun_path, address->host, sizeof path.sun_path);
        start(self, to, (struct sockaddr *)&path, sizeof path);
        return;
    }
    self->untried = self->resolved = redrpc_lookup_numeric(address);
    if (!self->resolved && !(self->lookup = redrpc_lookup_start(address, &self->lookup_fault)))
        self->cause = self->lookup_fault.message;
}

/* The resolver has time limits of its own. */
static bool is_looking_up(dial *self)
{
    if (self->lookup && self->lookup_events) {
        self->untried = self->resolved = redrpc_lookup_finish(self->lookup, &self->lookup_fault);
        self->cause = self->lookup_fault.message;
        self->lookup = NULL;
        self->lookup_events = 0;
    }
    return self->lookup != NULL;
}

static bool has_connected(dial *self, stream *to, redrpc_time now)
{
    int failure = now < self->deadline ? 0 : ETIMEDOUT;
    if (to->events) {
        getsockopt(to->socket, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure});
        to->events = 0;
        if (!failure)
            return true;
    }
    if (failure)
        give_up(self, to, strerror(failure));
    return false;
}

bool dial_attend(dial *self, stream *to, redrpc_time now, redrpc_error *fault)
{
    if (to->socket >= 0 && has_connected(self, to, now))
        return true;
    while (to->socket < 0 && !is_looking_up(self)) {
        const struct addrinfo *target = self->untried;
        if (target) {
            self->untried = target->ai_next;
            start(self, to, target->ai_addr, target->ai_addrlen);
        } else if (self->tried < self->count) {
            take_next_address(self, to);
        } else {
            const redrpc_address *address = last_tried(self);
            return redrpc_error_set(fault, REDRPC_BUSY, "the relay cannot connect to %s%s%s: %s",
                                    address->host, address->is_unix ? "" : ":",
                                    address->is_unix ? "" : address->port, self->cause);
        }
        self->deadline =
            now + (self->count > 1 || self->untried ? TIME_AMONG_SEVERAL : TIME_FOR_ONE);
    }
    return false;
}

void dial_watch(dial *self, stream *to, poller *waiting)
{
    if (self->lookup) {
        poller_watch(waiting, redrpc_lookup_fd(self->lookup), POLLIN, &self->lookup_events);
        return;
    }
    poller_watch(waiting, to->socket, POLLOUT, &to->events);
    poller_wake_at(waiting, self->deadline);
}

void dial_close(dial *self)
{
    redrpc_lookup_abandon(self->lookup);
    self->lookup = NULL;
    if (self->resolved)
        freeaddrinfo(self->resolved);
    self->resolved = self->untried = NULL;
}
