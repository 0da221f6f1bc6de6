#include "server/http/connection.h"

redrpc_time redrpc_http_patience(const redrpc_http_connection *connection, redrpc_time usual)
{
    if (!redrpc_http_is_unproven(connection))
        return usual;
    redrpc_time limit = redrpc_admission_patience(connection->server);
    return limit < usual ? limit : usual;
}

void redrpc_http_wake_after(redrpc_http_connection *connection, redrpc_time usual)
{
    redrpc_hub_after(&connection->server->hub, &connection->timer,
                     redrpc_http_patience(connection, usual), connection->on_timer);
}

void redrpc_http_mark_proven(redrpc_http_connection *connection)
{
    if (!redrpc_http_is_unproven(connection))
        return;
    redrpc_admission_withdraw(&connection->candidate);
    if (connection->state == HTTP_READING)
        redrpc_http_wake_after(connection, connection->server->settings->frame_time);
}

void redrpc_http_count_buffers(redrpc_http_connection *connection)
{
    size_t body = connection->request.body.size;
    redrpc_hold(connection->server, &connection->holding,
                body + connection->ahead.size + redrpc_socket_backlog(connection->socket));
}

void redrpc_http_close_soon(redrpc_http_connection *connection)
{
    connection->state = HTTP_CLOSING;
    redrpc_http_wake_after(connection, 0);
}

void redrpc_http_cut_short(redrpc_http_connection *connection)
{
    connection->waiter = NULL;
    redrpc_http_close_soon(connection);
}

void redrpc_http_await_request(redrpc_http_connection *connection)
{
    const redrpc_server *server = connection->server;
    if (!connection->request.keep_alive || server->phase != PHASE_SERVING) {
        redrpc_http_close_soon(connection);
        return;
    }
    connection->state = HTTP_IDLE;
    redrpc_http_wake_after(connection,
                           connection->ahead.size ? 0 : connection->http->settings->session_idle);
}

/* Takes the buffer, in which writing may have failed. */
static void transmit(redrpc_http_connection *connection, redbin_buffer bytes, bool written,
                     bool last)
{
    if (last)
        connection->waiter = NULL;
    if (!written || connection->state == HTTP_CLOSING) {
        redbin_buffer_free(&bytes);
        redrpc_http_close_soon(connection);
        return;
    }

    redrpc_socket_send(connection->socket, bytes);
    connection->state = last ? HTTP_SENDING : HTTP_ANSWERING;
    if (redrpc_socket_backlog(connection->socket) > 0)
        redrpc_http_wake_after(connection, connection->server->settings->frame_time);
    else if (last)
        redrpc_http_await_request(connection);
    redrpc_http_count_buffers(connection);
}

/* Adds the bytes to the buffer. Large ones follow it to the socket in their own, without a copy. */
static bool add_body(redrpc_http_connection *connection, redbin_buffer *out, redrpc_http_bytes body)
{
    if (!body.owner || body.size < LIGHT_BYTES || connection->state == HTTP_CLOSING)
        return redbin_buffer_append(out, body.data, body.size);
    size_t start = (size_t)((const uint8_t *)body.data - body.owner->data);
    body.owner->size = start + body.size;
    redrpc_socket_send(connection->socket, *out);
    redrpc_socket_send_from(connection->socket, *body.owner, start);
    *out = *body.owner = (redbin_buffer){0};
    return true;
}

static bool add_piece(redrpc_http_connection *connection, redbin_buffer *out,
                      redrpc_http_bytes piece, bool last)
{
    return redrpc_http_write_piece_start(out, &connection->request, piece.size) &&
           add_body(connection, out, piece) &&
           redrpc_http_write_piece_end(out, &connection->request, piece.size, last);
}

void redrpc_http_respond(redrpc_http_connection *connection, const redrpc_http_response *response)
{
    redrpc_http_request *request = &connection->request;
    bool body_unread = connection->state != HTTP_ANSWERING;
    if (body_unread || (response->streamed && request->is_1_0) ||
        connection->server->phase != PHASE_SERVING)
        request->keep_alive = false;

    redbin_buffer bytes = redrpc_hub_take_buffer(&connection->server->hub);
    bool written = redrpc_http_write_head(&bytes, request, response);
    if (written && request->method != HTTP_HEAD)
        written = response->streamed ? add_piece(connection, &bytes, response->body, false)
                                     : add_body(connection, &bytes, response->body);
    transmit(connection, bytes, written, !response->streamed);
}

void redrpc_http_send_piece(redrpc_http_connection *connection, redrpc_http_bytes piece, bool last)
{
    redbin_buffer bytes = redrpc_hub_take_buffer(&connection->server->hub);
    bool written = add_piece(connection, &bytes, piece, last);
    transmit(connection, bytes, written, last);
}
