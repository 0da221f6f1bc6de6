#include "server/transport/socket.h"

#include "codec/platform/socket.h"
#include "server/core/log.h"
#include "server/core/loop.h"
#include "server/transport/encryption.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <uv.h>

/* How long a closed socket may go on sending, and wait for the other end to close too. */
#define LINGER (5 * SECOND)

struct redrpc_socket {
    union {
        uv_handle_t handle;
        uv_stream_t stream;
        uv_tcp_t tcp;
        uv_pipe_t pipe;
    } uv;
    redrpc_server *server;
    redrpc_transport *transport;
    redrpc_link link, linger_link;
    const redrpc_socket_events *events; /* NULL once its owner has closed it */
    void *owner;
    redrpc_encryption encryption;
    size_t backlog;      /* that libuv holds */
    size_t orphaned;     /* its backlog when its owner closed it */
    redrpc_timer timer;  /* to report a failure, or to end a handshake or the lingering */
    const char *failure; /* why nothing more can be sent */
    bool reading, at_end, is_local, busy;
    char address[56];
};

typedef struct pending_write {
    uv_write_t request;
    redbin_buffer bytes;
} pending_write;

static void set_busy(redrpc_socket *socket, bool busy)
{
    socket->transport->busy_sockets += (size_t)busy - (size_t)socket->busy;
    socket->busy = busy;
}

static void on_closed(uv_handle_t *handle)
{
    redrpc_socket *socket = OWNER(handle, redrpc_socket, uv);
    redrpc_encryption_close(&socket->encryption);
    free(socket);
}

void redrpc_socket_abort(redrpc_socket *socket)
{
    if (uv_is_closing(&socket->uv.handle))
        return;
    socket->events = NULL;
    set_busy(socket, false);
    list_remove(&socket->link);
    list_remove(&socket->linger_link);
    redrpc_timer_stop(&socket->server->hub.timers, &socket->timer);
    socket->transport->socket_count--;
    socket->transport->orphaned_bytes -= socket->orphaned;
    uv_close(&socket->uv.handle, on_closed);
}

static void on_timer(redrpc_timer *timer)
{
    redrpc_socket *socket = OWNER(timer, redrpc_socket, timer);
    if (socket->events)
        socket->events->ended(socket->owner, socket->failure);
    else
        redrpc_socket_abort(socket);
}

static void fail(redrpc_socket *socket, int status)
{
    if (socket->failure)
        return;
    socket->failure = uv_strerror(status);
    redrpc_socket_set_reading(socket, false);
    redrpc_hub_after(&socket->server->hub, &socket->timer, 0, on_timer);
}

static void write_bytes(redrpc_socket *socket, redbin_buffer bytes, size_t start, bool at_once);

/*
 * Closing with input unread would reset the connection and could destroy our last words, so the
 * socket only stops writing, and reads on until the other end closes.
 */
static void finish_closing(redrpc_socket *socket)
{
    redrpc_tls *tls = socket->encryption.tls;
    if (tls && redrpc_socket_backlog(socket) == 0) {
        redbin_buffer records = {0};
        tls->methods->finish(tls, &records);
        write_bytes(socket, records, 0, true);
    }
    if (redrpc_socket_backlog(socket) > 0 && !socket->failure)
        return;
    set_busy(socket, false);
    uv_os_fd_t descriptor;
    if (socket->failure || socket->at_end || uv_fileno(&socket->uv.handle, &descriptor) != 0 ||
        shutdown((int)(intptr_t)descriptor, SHUT_WR) != 0)
        redrpc_socket_abort(socket);
    else if (list_empty(&socket->linger_link))
        list_append(&socket->transport->lingering, &socket->linger_link);
}

bool redrpc_sockets_drop_lingering(redrpc_transport *transport)
{
    redrpc_link *oldest = list_pop(&transport->lingering);
    if (oldest)
        redrpc_socket_abort(OWNER(oldest, redrpc_socket, linger_link));
    return oldest != NULL;
}

void redrpc_socket_close(redrpc_socket *socket)
{
    /* No peer answers for these bytes any more, so they have a bound of their own. */
    redrpc_transport *transport = socket->transport;
    size_t backlog = redrpc_socket_backlog(socket);
    if (transport->orphaned_bytes + backlog > socket->server->settings->max_queued_total) {
        redrpc_socket_abort(socket);
        return;
    }
    socket->orphaned = backlog;
    transport->orphaned_bytes += socket->orphaned;
    socket->events = NULL;
    redrpc_hub_after(&socket->server->hub, &socket->timer, LINGER, on_timer);
    redrpc_socket_set_reading(socket, true);
    finish_closing(socket);
}

static void on_space(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
    (void)suggested;
    redrpc_socket *socket = OWNER(handle, redrpc_socket, uv);
    size_t size = READ_BUFFER_SIZE;
    uint8_t *own = socket->events && socket->events->space
                       ? socket->events->space(socket->owner, &size)
                       : NULL;
    if (socket->encryption.tls)
        own = NULL;
    space->base = (char *)(own ? own : socket->transport->read_buffer);
    space->len = own || size < READ_BUFFER_SIZE ? size : READ_BUFFER_SIZE;
}

static void take_end(redrpc_socket *socket)
{
    socket->at_end = true;
    redrpc_socket_set_reading(socket, false);
    if (socket->events)
        socket->events->ended(socket->owner, "the other end closed it");
    else
        finish_closing(socket);
}

static void on_tls_end(redrpc_timer *timer)
{
    redrpc_socket *socket = OWNER(timer, redrpc_socket, timer);
    if (socket->reading)
        take_end(socket);
}

/* As with the end of a plain socket, an owner that has paused hears of it when it reads again. */
static void notice_tls_end(redrpc_socket *socket)
{
    if (socket->encryption.tls && socket->encryption.tls->ended && socket->events)
        redrpc_hub_after(&socket->server->hub, &socket->timer, 0, on_tls_end);
}

static void on_handshake_late(redrpc_timer *timer)
{
    OWNER(timer, redrpc_socket, timer)->failure = "its TLS handshake took too long";
    on_timer(timer);
}

static void take_records(redrpc_socket *socket, const uint8_t *bytes, size_t size)
{
    redrpc_hub *hub = &socket->server->hub;
    redrpc_tls *tls = socket->encryption.tls;
    redbin_buffer plain = redrpc_hub_take_buffer(hub), records = {0};
    tls->methods->decrypt(tls, bytes, size, &plain, &records);
    write_bytes(socket, records, 0, true);
    if (tls->established && socket->timer.callback == on_handshake_late)
        redrpc_timer_stop(&hub->timers, &socket->timer);
    if (plain.size > 0)
        socket->events->data(socket->owner, plain.data, plain.size);
    redrpc_hub_give_buffer(hub, &plain);

    if (tls->fault && socket->events) {
        redrpc_server_log_noise(socket->server, REDRPC_LOG_WARNING, "%s: %s", socket->address,
                                tls->reason);
        redrpc_socket_set_reading(socket, false);
        socket->events->ended(socket->owner, "TLS failed");
    } else if (socket->reading) {
        notice_tls_end(socket);
    }
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *space)
{
    redrpc_socket *socket = OWNER(stream, redrpc_socket, uv);
    redrpc_server_tick(socket->server);
    if (count > 0 && socket->events) {
        socket->server->counters.bytes_in += (size_t)count;
        if (socket->encryption.tls)
            take_records(socket, (uint8_t *)space->base, (size_t)count);
        else
            socket->events->data(socket->owner, (uint8_t *)space->base, (size_t)count);
    } else if (count == UV_EOF) {
        take_end(socket);
    } else if (count < 0) {
        fail(socket, (int)count);
    }
}

void redrpc_socket_set_reading(redrpc_socket *socket, bool reading)
{
    reading = reading && !socket->at_end && !socket->failure;
    if (reading == socket->reading)
        return;
    socket->reading = reading;
    if (reading) {
        uv_read_start(&socket->uv.stream, on_space, on_read);
        notice_tls_end(socket);
    } else {
        uv_read_stop(&socket->uv.stream);
    }
}

/* Each slice but the last waits for the write before it, which lets the loop turn. */
static void encrypt_more(redrpc_socket *socket)
{
    redrpc_encryption *encryption = &socket->encryption;
    if (encryption->waiting.size == 0 || socket->backlog > 0)
        return;
    redbin_buffer records = redrpc_encryption_next(encryption, &socket->server->hub);
    if (encryption->tls->fault)
        fail(socket, UV_EPROTO);
    write_bytes(socket, records, 0, encryption->waiting.size == 0);
}

static void on_written(uv_write_t *request, int status)
{
    pending_write *pending = OWNER(request, pending_write, request);
    redrpc_socket *socket = OWNER(request->handle, redrpc_socket, uv);
    socket->backlog -= pending->bytes.size;
    redrpc_hub_give_buffer(&socket->server->hub, &pending->bytes);
    free(pending);

    if (uv_is_closing(&socket->uv.handle))
        return;
    redrpc_server_tick(socket->server);
    if (status < 0) {
        fail(socket, status);
        return;
    }
    encrypt_more(socket);
    if (socket->events)
        socket->events->sent(socket->owner);
    else
        finish_closing(socket);
}

/* Takes the buffer if it succeeds. */
static int write_later(redrpc_socket *socket, redbin_buffer *bytes, size_t sent)
{
    pending_write *pending = malloc(sizeof *pending);
    if (!pending)
        return UV_ENOMEM;
    redrpc_buffer_tighten(bytes);
    uv_buf_t rest = {.base = (char *)bytes->data + sent, .len = bytes->size - sent};
    int status = uv_write(&pending->request, &socket->uv.stream, &rest, 1, on_written);
    if (status != 0) {
        free(pending);
        return status;
    }
    socket->backlog += bytes->size;
    pending->bytes = *bytes;
    *bytes = (redbin_buffer){0};
    return 0;
}

static void write_bytes(redrpc_socket *socket, redbin_buffer bytes, size_t start, bool at_once)
{
    redrpc_server *server = socket->server;
    if (bytes.size > start && !socket->failure) {
        server->counters.bytes_out += bytes.size - start;
        server->counters.writes++;
        uv_buf_t all = {.base = (char *)bytes.data + start, .len = bytes.size - start};
        int status = at_once ? uv_try_write(&socket->uv.stream, &all, 1) : 0;
        if (status == UV_EAGAIN)
            status = 0;
        if (status >= 0 && (size_t)status < all.len)
            status = write_later(socket, &bytes, start + (size_t)status);
        if (status < 0)
            fail(socket, status);
    }
    redrpc_hub_give_buffer(&server->hub, &bytes);
}

void redrpc_socket_send(redrpc_socket *socket, redbin_buffer bytes)
{
    redrpc_socket_send_from(socket, bytes, 0);
}

void redrpc_socket_send_from(redrpc_socket *socket, redbin_buffer bytes, size_t start)
{
    redrpc_hub *hub = &socket->server->hub;
    const redrpc_tls *tls = socket->encryption.tls;
    if (!tls)
        write_bytes(socket, bytes, start, true);
    else if (bytes.size <= start || !tls->established || tls->fault || socket->failure)
        redrpc_hub_give_buffer(hub, &bytes);
    else if (redrpc_encryption_queue(&socket->encryption, hub, bytes, start))
        encrypt_more(socket);
    else
        fail(socket, UV_ENOMEM);
}

size_t redrpc_socket_send_around(redrpc_socket *socket, const redbin_buffer *bytes, redbin_gap *gap)
{
    if (socket->encryption.tls || socket->failure)
        return 0;
    size_t gap_end = gap->offset + gap->size;
    const uv_buf_t parts[] = {
        {.base = (char *)bytes->data, .len = gap->offset},
        {.base = (char *)gap->bytes, .len = gap->size},
        {.base = (char *)bytes->data + gap_end, .len = bytes->size - gap_end}};
    int status = uv_try_write(&socket->uv.stream, parts, sizeof parts / sizeof *parts);
    if (status < 0 && status != UV_EAGAIN)
        fail(socket, status);
    size_t sent = status > 0 ? (size_t)status : 0;
    socket->server->counters.bytes_out += sent;
    socket->server->counters.writes++;
    size_t covered = sent < gap->offset ? 0 : sent < gap_end ? sent - gap->offset : gap->size;
    *gap = (redbin_gap){gap->offset + covered, gap->bytes + covered, gap->size - covered};
    return sent;
}

bool redrpc_socket_start_tls(redrpc_socket *socket, redrpc_time patience)
{
    redrpc_tls_context *context = socket->transport->tls;
    socket->encryption.tls = context->open(context, NULL);
    redrpc_hub_after(&socket->server->hub, &socket->timer, patience, on_handshake_late);
    return socket->encryption.tls != NULL;
}

redrpc_socket *redrpc_socket_open(redrpc_transport *transport, int descriptor, bool is_tcp,
                                  bool is_local, const char *address)
{
    redrpc_socket *socket = calloc(1, sizeof *socket);
    if (!socket) {
        redrpc_stream_close(descriptor);
        return NULL;
    }
    redrpc_server *server = socket->server = transport->server;
    socket->transport = transport;
    socket->is_local = is_local;
    snprintf(socket->address, sizeof socket->address, "%s", address);
    list_append(&transport->sockets, &socket->link);
    list_init(&socket->linger_link);
    transport->socket_count++;
    set_busy(socket, true);

    uv_loop_t *loop = redrpc_server_loop(server);
    if (is_tcp) {
        uv_tcp_init(loop, &socket->uv.tcp);
        uv_tcp_nodelay(&socket->uv.tcp, true);
        redrpc_stream_keep_alive(descriptor,
                                 (redrpc_keepalive){.idle = server->hub.limits.ping,
                                                    .patience = server->settings->ping_timeout,
                                                    .covers_writes = true});
    } else {
        uv_pipe_init(loop, &socket->uv.pipe, false);
    }
    if ((is_tcp ? uv_tcp_open(&socket->uv.tcp, descriptor)
                : uv_pipe_open(&socket->uv.pipe, descriptor)) != 0) {
        redrpc_stream_close(descriptor);
        redrpc_socket_abort(socket);
        return NULL;
    }
    return socket;
}

void redrpc_socket_set_owner(redrpc_socket *socket, const redrpc_socket_events *events, void *owner)
{
    socket->events = events;
    socket->owner = owner;
}

size_t redrpc_socket_backlog(const redrpc_socket *socket)
{
    return socket->backlog + socket->encryption.waiting.size;
}

const char *redrpc_socket_address(const redrpc_socket *socket)
{
    return socket->address;
}

bool redrpc_socket_is_local(const redrpc_socket *socket)
{
    return socket->is_local;
}

bool redrpc_socket_is_secure(const redrpc_socket *socket)
{
    return socket->encryption.tls != NULL;
}

bool redrpc_socket_is_handshaking(const redrpc_socket *socket)
{
    return socket->encryption.tls && !socket->encryption.tls->established;
}

void redrpc_sockets_drain(redrpc_transport *transport)
{
    LIST_ROTATE (link, &transport->sockets) {
        redrpc_socket *socket = OWNER(link, redrpc_socket, link);
        if (socket->events && socket->events->drain)
            socket->events->drain(socket->owner);
    }
}

void redrpc_sockets_abort(redrpc_transport *transport)
{
    LIST_ROTATE (link, &transport->sockets) {
        redrpc_socket *socket = OWNER(link, redrpc_socket, link);
        if (socket->events)
            socket->events->ended(socket->owner, "the daemon stopped");
        redrpc_socket_abort(socket);
    }
}
