#include "server/http/reader.h"

#include "server/core/log.h"
#include "server/http/routes.h"

#include <stdlib.h>
#include <string.h>

/* It reads on while a request waits, to learn if the client leaves; but only so far ahead. */
enum {
    MOST_AHEAD = 64 << 10,
    MOST_AHEAD_UNPROVEN = 2 << 10
};

static void stop_timer(redrpc_http_connection *connection)
{
    redrpc_timer_stop(&connection->server->hub.timers, &connection->timer);
}

static void release_body(redrpc_http_connection *connection)
{
    redrpc_hub_give_buffer(&connection->server->hub, &connection->request.body);
    redrpc_memory_trim_later(connection->server);
}

/* `end_socket` is redrpc_socket_close or redrpc_socket_abort. */
static void drop(redrpc_http_connection *connection, void (*end_socket)(redrpc_socket *socket))
{
    if (connection->waiter)
        connection->waiter->dropped(connection->waiter);
    redrpc_admission_withdraw(&connection->candidate);
    stop_timer(connection);
    release_body(connection);
    redbin_buffer_free(&connection->ahead);
    redrpc_hold(connection->server, &connection->holding, 0);
    end_socket(connection->socket);
    free(connection);
}

static void begin_request(redrpc_http_connection *connection)
{
    redrpc_http_request_init(&connection->request);
    connection->route = NULL;
    connection->key = NULL;
    connection->state = HTTP_READING;
    redrpc_http_wake_after(connection, connection->server->settings->frame_time);
}

static void invite_body(redrpc_http_connection *connection)
{
    static const char go_on[] = "HTTP/1.1 100 Continue\r\n\r\n";
    redbin_buffer bytes = redrpc_hub_take_buffer(&connection->server->hub);
    if (redbin_buffer_append(&bytes, go_on, sizeof go_on - 1))
        redrpc_socket_send(connection->socket, bytes);
    else
        redrpc_http_close_soon(connection);
}

static void take_head(redrpc_http_connection *connection)
{
    redrpc_http_request *request = &connection->request;
    request->body = redrpc_hub_take_buffer(&connection->server->hub);
    if (!redbin_buffer_append(&request->body, (uint8_t[FRAME_HEADER_SIZE]){0}, FRAME_HEADER_SIZE)) {
        redrpc_http_close_soon(connection);
        return;
    }
    /* A request without a body is judged at its end, when a refusal can keep the connection. */
    bool has_body = request->chunked || request->declared_size > 0;
    if (has_body && redrpc_http_admit(connection) && request->expects_continue)
        invite_body(connection);
}

static void take_request(redrpc_http_connection *connection)
{
    connection->state = HTTP_ANSWERING;
    stop_timer(connection);
    /* Again, since a session may have ended or a drain begun while the body came. */
    if (redrpc_http_admit(connection))
        connection->route->serve(connection);
}

static bool takes_input(const redrpc_http_connection *connection)
{
    return connection->state == HTTP_IDLE || connection->state == HTTP_READING;
}

/* Reads and serves requests until one has to wait, and returns how many bytes are left. */
static size_t take_requests(redrpc_http_connection *connection, const uint8_t *data, size_t size)
{
    while (takes_input(connection) && (size > 0 || connection->state == HTTP_READING)) {
        if (connection->state == HTTP_IDLE)
            begin_request(connection);
        redrpc_http_step step = redrpc_http_request_read(&connection->request, &data, &size);
        if (step == STEP_MORE)
            break;
        if (step == STEP_HEAD)
            take_head(connection);
        else if (step == STEP_END)
            take_request(connection);
        else
            redrpc_http_refuse_unreadable(connection);
        if (connection->state != HTTP_READING)
            release_body(connection);
    }
    return size;
}

static void limit_reading(redrpc_http_connection *connection)
{
    size_t most = redrpc_http_is_unproven(connection) ? MOST_AHEAD_UNPROVEN : MOST_AHEAD;
    redrpc_socket_set_reading(connection->socket, connection->ahead.size < most);
    redrpc_http_count_buffers(connection);
}

static void take_ahead(redrpc_http_connection *connection)
{
    redbin_buffer *ahead = &connection->ahead;
    redbin_buffer bytes = *ahead;
    *ahead = (redbin_buffer){0};
    size_t left = take_requests(connection, bytes.data, bytes.size);
    if (left > 0) {
        memmove(bytes.data, bytes.data + bytes.size - left, left);
        *ahead = (redbin_buffer){.data = bytes.data, .size = left, .capacity = bytes.capacity};
    } else {
        redbin_buffer_free(&bytes);
    }
    limit_reading(connection);
}

static void receive(redrpc_http_connection *connection, const uint8_t *data, size_t size)
{
    size_t left = connection->ahead.size ? size : take_requests(connection, data, size);
    if (connection->request.keep_alive &&
        !redbin_buffer_append(&connection->ahead, data + size - left, left))
        redrpc_http_close_soon(connection);
    limit_reading(connection);
}

static void refuse_slow_request(redrpc_http_connection *connection)
{
    redrpc_time usual = connection->server->settings->frame_time;
    redrpc_time limit = redrpc_http_patience(connection, usual);
    redrpc_http_refuse(
        connection, HTTP_STATUS_REQUEST_TIMEOUT, "the request took more than %g s to arrive (%s)",
        redrpc_time_to_seconds(limit), limit == usual ? "frame-time" : "handshake-time");
}

static void on_timer(redrpc_timer *timer)
{
    redrpc_http_connection *connection = OWNER(timer, redrpc_http_connection, timer);
    if (connection->state == HTTP_READING)
        refuse_slow_request(connection);
    else if (connection->state == HTTP_IDLE && connection->ahead.size > 0)
        take_ahead(connection);
    else if (redrpc_socket_backlog(connection->socket) > 0)
        drop(connection, redrpc_socket_abort);
    else
        drop(connection, redrpc_socket_close);
}

/* With `may_linger`, its socket stays until the refusal has left. */
static void expel(redrpc_http_connection *connection, const char *reason, bool may_linger)
{
    redrpc_server_log_noise(connection->server, REDRPC_LOG_WARNING, "closed %s: %s",
                            redrpc_socket_address(connection->socket), reason);
    bool can_answer = connection->state == HTTP_READING;
    if (can_answer)
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "%s", reason);
    drop(connection, can_answer && may_linger ? redrpc_socket_close : redrpc_socket_abort);
}

static void on_expel(redrpc_candidate *candidate, const char *reason)
{
    expel(OWNER(candidate, redrpc_http_connection, candidate), reason, false);
}

static void on_evict(redrpc_holding *holding)
{
    redrpc_http_connection *connection = OWNER(holding, redrpc_http_connection, holding);
    expel(connection,
          "all buffers together are full (max-queued-total), and this connection's hold most",
          !redrpc_http_is_unproven(connection));
}

static void on_tighten(redrpc_holding *holding)
{
    redrpc_buffer_tighten(&OWNER(holding, redrpc_http_connection, holding)->request.body);
}

static uint8_t *on_space(void *owner, size_t *size)
{
    const redrpc_http_connection *connection = owner;
    bool in_body = connection->request.body.data != NULL;
    *size = redrpc_http_is_unproven(connection) && !in_body ? MOST_AHEAD_UNPROVEN : SIZE_MAX;
    return NULL;
}

static void on_data(void *owner, uint8_t *data, size_t size)
{
    receive(owner, data, size);
}

static void on_sent(void *owner)
{
    redrpc_http_connection *connection = owner;
    redrpc_http_count_buffers(connection);
    if (redrpc_socket_backlog(connection->socket) > 0)
        return;
    if (connection->state == HTTP_SENDING) {
        redrpc_http_await_request(connection);
    } else if (connection->state == HTTP_ANSWERING) {
        stop_timer(connection);
        if (connection->waiter && connection->waiter->drained)
            connection->waiter->drained(connection->waiter);
    }
}

static void on_ended(void *owner, const char *reason)
{
    (void)reason;
    drop(owner, redrpc_socket_close);
}

static void on_drain(void *owner)
{
    redrpc_http_connection *connection = owner;
    if (connection->state == HTTP_IDLE)
        redrpc_http_close_soon(connection);
}

void redrpc_http_read_from(redrpc_http *http, redrpc_socket *socket, const uint8_t *data,
                           size_t size, const char *refusal)
{
    static const redrpc_socket_events events = {
        .space = on_space, .data = on_data, .sent = on_sent, .ended = on_ended, .drain = on_drain};
    static const redrpc_holding_events holding_events = {on_evict, on_tighten};

    redrpc_http_connection *connection = calloc(1, sizeof *connection);
    if (!connection) {
        redrpc_socket_abort(socket);
        return;
    }
    connection->server = http->server;
    connection->http = http;
    connection->socket = socket;
    connection->on_timer = on_timer;
    connection->holding.events = &holding_events;
    connection->candidate.expel = on_expel;
    if (redrpc_server_has_keys(http->server))
        redrpc_admission_enter(http->server, &connection->candidate);
    redrpc_socket_set_owner(socket, &events, connection);
    begin_request(connection);
    if (refusal)
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "%s", refusal);
    else if (size >= strlen("REDBIN") && memcmp(data, "REDBIN", strlen("REDBIN")) == 0)
        redrpc_http_refuse(connection, HTTP_STATUS_BAD_REQUEST,
                           "a frame starts with its payload's length, in 4 bytes, big-endian");
    else
        receive(connection, data, size);
}
