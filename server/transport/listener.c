/* Listening sockets. They accept by themselves, since libuv hides running out of descriptors. */
#include "proto/util/address.h"
#include "server/auth/lobby.h"
#include "server/http/http.h"
#include "server/transport/endpoint.h"
#include "server/transport/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    ACCEPTS_A_TURN = 64,
    SPARE_DESCRIPTORS = 96, /* for files, modules and the refusals below */
    MOST_REFUSALS = 16      /* under way at once; any more are closed unanswered */
};
#define PAUSE_AFTER_FAILURE (100 * MILLISECOND)

typedef struct listener {
    uv_poll_t poll;
    redrpc_server *server;
    redrpc_link link;
    int descriptor; /* -1 once it has stopped */
    bool owns_file;
    redrpc_endpoint endpoint;
    redrpc_timer pause_timer;
    char text[ENDPOINT_TEXT_SIZE];
} listener;

/* Fills `refusal` if the server is full, and returns by how many connections. */
static size_t excess(const redrpc_server *server, char *refusal, size_t size)
{
    size_t limit = server->settings->max_connections;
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
    if (server->counters.connections < limit)
        return 0;
    snprintf(refusal, size, "the daemon has %zu connections (%s)", limit, limit_name);
    return server->counters.connections - limit + 1;
}

static void welcome(const listener *door, int descriptor, const redrpc_endpoint *from)
{
    redrpc_server *server = door->server;
    char refusal[128];
    size_t over = excess(server, refusal, sizeof refusal);
    /* Neither the dead nor those without a key may keep a client out. */
    while (over && redrpc_sockets_drop_lingering(server))
        over--;
    if (over && (redrpc_lobby_make_way(server) || redrpc_http_make_way(server)))
        over = 0;
    ++*(over ? &server->counters.connections_refused : &server->counters.connections_accepted);
    if (over > MOST_REFUSALS) {
        close(descriptor);
        return;
    }

    bool is_tcp = door->endpoint.as.any.sa_family != AF_UNIX;
    char address[ENDPOINT_TEXT_SIZE];
    redrpc_endpoint_format(is_tcp ? from : &door->endpoint, address);
    redrpc_socket *socket = redrpc_socket_open(server, descriptor, is_tcp,
                                               redrpc_endpoint_is_local(&door->endpoint), address);
    if (socket)
        redrpc_connection_open(server, socket, over ? refusal : NULL);
}

static void on_pending(uv_poll_t *poll, int status, int events);

static void on_pause_over(redrpc_timer *timer)
{
    uv_poll_start(&OWNER(timer, listener, pause_timer)->poll, UV_READABLE, on_pending);
}

static void pause_accepting(listener *door, int cause)
{
    redrpc_server_log_noise(door->server, REDRPC_LOG_ERROR, "cannot accept on %s: %s", door->text,
                            strerror(cause));
    uv_poll_stop(&door->poll);
    redrpc_hub_after(&door->server->hub, &door->pause_timer, PAUSE_AFTER_FAILURE, on_pause_over);
}

static void on_pending(uv_poll_t *poll, int status, int events)
{
    (void)events;
    listener *door = OWNER(poll, listener, poll);
    redrpc_transport_tick(door->server);
    if (status < 0) {
        pause_accepting(door, -status);
        return;
    }
    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        redrpc_endpoint from = {.size = sizeof from.as};
        int descriptor = accept4(door->descriptor, &from.as.any, &from.size, SOCK_CLOEXEC);
        if (descriptor >= 0) {
            welcome(door, descriptor, &from);
        } else if (errno != EINTR && errno != ECONNABORTED) {
            if (errno != EAGAIN)
                pause_accepting(door, errno);
            return;
        }
    }
}

bool redrpc_transport_may_listen(const redrpc_server *server, const redrpc_endpoint *endpoint,
                                 redrpc_error *error)
{
    if (server->phase != PHASE_SERVING)
        return redrpc_error_set(error, REDRPC_CLOSING, "cannot listen: the server is stopping");
    if (redrpc_endpoint_is_local(endpoint) || redrpc_server_has_keys(server) ||
        server->settings->insecure)
        return true;
    char text[ENDPOINT_TEXT_SIZE];
    redrpc_endpoint_format(endpoint, text);
    return redrpc_error_set(error, REDRPC_DENIED,
                            "will not listen on %s, which is not loopback, without keys: "
                            "give --keys FILE, or --insecure to let anyone in",
                            text);
}

static bool cannot_listen(redrpc_error *error, const char *address, const char *cause)
{
    return redrpc_error_set(error, REDRPC_ERROR, "cannot listen on %s: %s", address, cause);
}

static bool start(listener *door, redrpc_error *error)
{
    int type = 0;
    socklen_t type_size = sizeof type;
    door->endpoint.size = sizeof door->endpoint.as;
    if (getsockopt(door->descriptor, SOL_SOCKET, SO_TYPE, &type, &type_size) != 0 ||
        type != SOCK_STREAM ||
        getsockname(door->descriptor, &door->endpoint.as.any, &door->endpoint.size) != 0)
        return redrpc_error_set(error, REDRPC_ERROR, "descriptor %d is not a stream socket",
                                door->descriptor);
    redrpc_endpoint_format(&door->endpoint, door->text);
    if (!redrpc_transport_may_listen(door->server, &door->endpoint, error))
        return false;
    if (fcntl(door->descriptor, F_SETFD, FD_CLOEXEC) != 0 ||
        listen(door->descriptor, SOMAXCONN) != 0)
        return cannot_listen(error, door->text, strerror(errno));
    int status = uv_poll_init_socket(&door->server->transport->loop, &door->poll, door->descriptor);
    if (status != 0)
        return cannot_listen(error, door->text, uv_strerror(status));
    uv_poll_start(&door->poll, UV_READABLE, on_pending);
    return true;
}

static listener *add_listener(redrpc_server *server, int descriptor, redrpc_error *error)
{
    listener *door = calloc(1, sizeof *door);
    if (!door) {
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    } else {
        door->server = server;
        door->descriptor = descriptor;
        if (start(door, error)) {
            list_append(&server->transport->listeners, &door->link);
            return door;
        }
    }
    close(descriptor);
    free(door);
    return NULL;
}

bool redrpc_server_listen_on(redrpc_server *server, int descriptor, redrpc_error *error)
{
    return add_listener(server, descriptor, error) != NULL;
}

static bool listen_on_path(redrpc_server *server, const char *path, const char *text,
                           redrpc_error *error)
{
    redrpc_endpoint endpoint = {.as.path.sun_family = AF_UNIX, .size = sizeof endpoint.as.path};
    memcpy(endpoint.as.path.sun_path, path, strlen(path) + 1);
    int descriptor = redrpc_endpoint_bind(&endpoint);
    if (descriptor < 0)
        return cannot_listen(error, text, strerror(errno));
    listener *door = add_listener(server, descriptor, error);
    if (door)
        door->owns_file = true;
    else
        unlink(path);
    return door != NULL;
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
static bool listen_on_each(redrpc_server *server, const struct addrinfo *found, const char *text,
                           redrpc_error *error)
{
    const listener *first = NULL;
    int cause = EADDRNOTAVAIL;
    for (; found; found = found->ai_next) {
        if (comes_again(found))
            continue;
        redrpc_endpoint endpoint = {.size = found->ai_addrlen};
        memcpy(&endpoint.as, found->ai_addr, found->ai_addrlen);
        if (first) /* the port is at one place in both families */
            endpoint.as.ipv4.sin_port = first->endpoint.as.ipv4.sin_port;
        if (!redrpc_transport_may_listen(server, &endpoint, error))
            return false;

        int descriptor = redrpc_endpoint_bind(&endpoint);
        if (descriptor < 0) {
            cause = errno;
            if (cause != EADDRNOTAVAIL && cause != EAFNOSUPPORT)
                return cannot_listen(error, text, strerror(cause));
            continue;
        }
        const listener *door = add_listener(server, descriptor, error);
        if (!door)
            return false;
        first = first ? first : door;
    }
    return first || cannot_listen(error, text, strerror(cause));
}

static bool listen_on(redrpc_server *server, const char *text, redrpc_error *error)
{
    redrpc_address address;
    if (!redrpc_address_parse(&address, text, error))
        return false;
    if (address.is_unix)
        return listen_on_path(server, address.host, text, error);

    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *found;
    int status = getaddrinfo(address.host, address.port, &hints, &found);
    if (status != 0)
        return cannot_listen(error, text, gai_strerror(status));
    bool listening = listen_on_each(server, found, text, error);
    freeaddrinfo(found);
    return listening;
}

bool redrpc_server_listen(redrpc_server *server, const char *address, redrpc_error *error)
{
    const redrpc_strings *named = &server->settings->listen;
    if (address || named->count == 0)
        return listen_on(server, address ? address : DEFAULT_ADDRESS, error);
    for (size_t i = 0; i < named->count; i++)
        if (!listen_on(server, named->items[i], error))
            return false;
    return true;
}

const char *redrpc_server_address(const redrpc_server *server, size_t index)
{
    LIST_EACH (link, &server->transport->listeners)
        if (index-- == 0)
            return OWNER(link, listener, link)->text;
    return NULL;
}

void redrpc_transport_stop_listening(redrpc_server *server)
{
    LIST_EACH (link, &server->transport->listeners) {
        listener *door = OWNER(link, listener, link);
        if (door->descriptor < 0)
            continue;
        redrpc_timer_stop(&server->hub.timers, &door->pause_timer);
        uv_close((uv_handle_t *)&door->poll, NULL);
        if (door->owns_file)
            unlink(door->endpoint.as.path.sun_path);
        close(door->descriptor);
        door->descriptor = -1;
    }
}

void redrpc_listeners_free(redrpc_server *server)
{
    for (redrpc_link *link; (link = list_pop(&server->transport->listeners));)
        free(OWNER(link, listener, link));
}
