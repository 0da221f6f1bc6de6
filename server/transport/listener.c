#include "server/transport/listener.h"

#include "codec/platform/socket.h"
#include "proto/tls/tls.h"
#include "proto/util/address.h"
#include "server/admission/admission.h"
#include "server/core/log.h"
#include "server/core/loop.h"
#include "server/transport/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#include <uv.h>

enum {
    ACCEPTS_A_TURN = 64,
    SPARE_DESCRIPTORS = 96, /* for files, modules and the refusals below */
    MOST_REFUSALS = 16      /* under way at once; any more are closed unanswered */
};
#define PAUSE_AFTER_FAILURE (100 * MILLISECOND)

typedef struct listener {
    uv_poll_t poll;
    redrpc_server *server;
    redrpc_transport *transport;
    redrpc_link link;
    int descriptor; /* -1 once it has stopped */
    bool owns_file;
    redrpc_endpoint endpoint;
    redrpc_timer pause_timer;
    char text[sizeof TLS_SCHEME + ENDPOINT_TEXT_SIZE];
} listener;

/* Fills `refusal` if the server is full, and returns by how many connections. */
static size_t excess(const redrpc_transport *transport, char *refusal, size_t size)
{
    size_t limit = transport->server->settings->max_connections;
    const char *limit_name = "max-connections";
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        rlim_t half = files.rlim_cur / 2;
        rlim_t usable = half > SPARE_DESCRIPTORS ? files.rlim_cur - SPARE_DESCRIPTORS : half;
        if (usable < limit) {
            limit = (size_t)usable;
            limit_name = "the limit on open file descriptors";
        }
    }
    if (transport->socket_count < limit)
        return 0;
    snprintf(refusal, size, "the daemon has %zu connections (%s)", limit, limit_name);
    return transport->socket_count - limit + 1;
}

static void take_connection(const listener *self, int descriptor, const redrpc_endpoint *from)
{
    redrpc_transport *transport = self->transport;
    char refusal[128];
    size_t over = excess(transport, refusal, sizeof refusal);
    /* Neither the dead nor those that were never admitted may keep a client out. */
    while (over && redrpc_sockets_drop_lingering(transport))
        over--;
    if (over && redrpc_admission_make_way(self->server))
        over = 0;
    ++*(over ? &transport->refused : &transport->accepted);
    if (over > MOST_REFUSALS) {
        redrpc_stream_close(descriptor);
        return;
    }

    bool is_tcp = self->endpoint.as.any.sa_family != AF_UNIX;
    char address[ENDPOINT_TEXT_SIZE];
    redrpc_endpoint_format(is_tcp ? from : &self->endpoint, address);
    redrpc_socket *socket = redrpc_socket_open(transport, descriptor, is_tcp,
                                               redrpc_endpoint_is_local(&self->endpoint), address);
    if (!socket)
        return;
    if (self->endpoint.is_tls &&
        !redrpc_socket_start_tls(socket, redrpc_admission_patience(self->server)))
        redrpc_socket_abort(socket);
    else
        redrpc_connection_open(transport, socket, over ? refusal : NULL);
}

static void on_pending(uv_poll_t *poll, int status, int events);

static void on_pause_over(redrpc_timer *timer)
{
    uv_poll_start(&OWNER(timer, listener, pause_timer)->poll, UV_READABLE, on_pending);
}

static void pause_accepting(listener *self, int cause)
{
    redrpc_server_log_noise(self->server, REDRPC_LOG_ERROR, "cannot accept on %s: %s", self->text,
                            strerror(cause));
    uv_poll_stop(&self->poll);
    redrpc_hub_after(&self->server->hub, &self->pause_timer, PAUSE_AFTER_FAILURE, on_pause_over);
}

static void on_pending(uv_poll_t *poll, int status, int events)
{
    (void)events;
    listener *self = OWNER(poll, listener, poll);
    redrpc_server_tick(self->server);
    if (status < 0) {
        pause_accepting(self, -status);
        return;
    }
    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        redrpc_endpoint from = {.size = sizeof from.as};
        int descriptor = redrpc_stream_accept(self->descriptor, &from.as.any, &from.size);
        if (descriptor >= 0) {
            const redrpc_server *server = self->server;
            if (server->phase != PHASE_DRAINING || !server->divert || self->endpoint.is_tls ||
                !server->divert(descriptor))
                take_connection(self, descriptor, &from);
        } else if (errno != EINTR && errno != ECONNABORTED) {
            if (errno != EAGAIN)
                pause_accepting(self, errno);
            return;
        }
    }
}

bool redrpc_may_listen(const redrpc_transport *transport, const redrpc_endpoint *endpoint,
                       redrpc_error *error)
{
    const redrpc_server *server = transport->server;
    if (server->phase != PHASE_SERVING)
        return redrpc_error_set(error, REDRPC_CLOSING, "cannot listen: the server is stopping");
    if (endpoint->is_tls && !transport->tls)
        return redrpc_error_set(
            error, REDRPC_ERROR,
            "cannot listen with TLS: that needs the settings tls-cert and tls-key");
    if (redrpc_endpoint_is_local(endpoint) || redrpc_server_has_keys(server) ||
        server->settings->insecure || (endpoint->is_tls && transport->tls->verifies_peer))
        return true;
    char text[ENDPOINT_TEXT_SIZE];
    redrpc_endpoint_format(endpoint, text);
    return redrpc_error_set(error, REDRPC_DENIED,
                            "will not listen on %s, which is not loopback, without keys: "
                            "give --keys FILE, or --insecure to let anyone in",
                            text);
}

bool redrpc_cannot_listen(redrpc_error *error, const char *address, const char *cause)
{
    return redrpc_error_set(error, REDRPC_ERROR, "cannot listen on %s: %s", address, cause);
}

static bool start(listener *self, redrpc_error *error)
{
    int type = 0;
    socklen_t type_size = sizeof type;
    self->endpoint.size = sizeof self->endpoint.as;
    if (getsockopt(self->descriptor, SOL_SOCKET, SO_TYPE, &type, &type_size) != 0 ||
        type != SOCK_STREAM ||
        getsockname(self->descriptor, &self->endpoint.as.any, &self->endpoint.size) != 0)
        return redrpc_error_set(error, REDRPC_ERROR, "descriptor %d is not a stream socket",
                                self->descriptor);
    char text[ENDPOINT_TEXT_SIZE];
    redrpc_endpoint_format(&self->endpoint, text);
    snprintf(self->text, sizeof self->text, "%s%s", self->endpoint.is_tls ? TLS_SCHEME : "", text);
    if (!redrpc_may_listen(self->transport, &self->endpoint, error))
        return false;
    if (fcntl(self->descriptor, F_SETFD, FD_CLOEXEC) != 0 ||
        listen(self->descriptor, SOMAXCONN) != 0)
        return redrpc_cannot_listen(error, self->text, strerror(errno));
    int status =
        uv_poll_init_socket(redrpc_server_loop(self->server), &self->poll, self->descriptor);
    if (status != 0)
        return redrpc_cannot_listen(error, self->text, uv_strerror(status));
    uv_poll_start(&self->poll, UV_READABLE, on_pending);
    return true;
}

bool redrpc_listener_add(redrpc_transport *transport, int descriptor, bool owns_file, bool is_tls,
                         redrpc_error *error)
{
    listener *self = calloc(1, sizeof *self);
    if (!self) {
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    } else {
        self->server = transport->server;
        self->transport = transport;
        self->owns_file = owns_file;
        self->endpoint.is_tls = is_tls;
        self->descriptor = descriptor;
        if (start(self, error)) {
            list_append(&transport->listeners, &self->link);
            return true;
        }
    }
    redrpc_stream_close(descriptor);
    free(self);
    return false;
}

const char *redrpc_listener_address(const redrpc_transport *transport, size_t index)
{
    LIST_EACH (link, &transport->listeners)
        if (index-- == 0)
            return OWNER(link, listener, link)->text;
    return NULL;
}

void redrpc_listeners_stop(redrpc_transport *transport)
{
    LIST_EACH (link, &transport->listeners) {
        listener *self = OWNER(link, listener, link);
        if (self->descriptor < 0)
            continue;
        redrpc_timer_stop(&self->server->hub.timers, &self->pause_timer);
        uv_close((uv_handle_t *)&self->poll, NULL);
        if (self->owns_file)
            unlink(self->endpoint.as.path.sun_path);
        redrpc_stream_close(self->descriptor);
        self->descriptor = -1;
    }
}

void redrpc_listeners_free(redrpc_transport *transport)
{
    for (redrpc_link *link; (link = list_pop(&transport->listeners));)
        free(OWNER(link, listener, link));
}
