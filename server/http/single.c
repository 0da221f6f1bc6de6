#include "server/http/single.h"

#include "server/http/routes.h"

#include <stdlib.h>

bool redrpc_http_admit_single(redrpc_http_connection *connection)
{
    connection->request.max_body = connection->server->hub.limits.max_frame;
    if (redrpc_server_has_keys(connection->server))
        return redrpc_http_refuse(connection, HTTP_STATUS_FORBIDDEN,
                                  "this daemon has keys, which only a session can prove");
    return redrpc_http_check_serving(connection);
}

redrpc_message redrpc_http_decode(redrpc_http_single *single, const uint8_t *frame,
                                  size_t first_items)
{
    redrpc_server *server = single->peer.server;
    redbin_read_options options = {.format = single->peer.session.format,
                                   .max_depth = server->hub.limits.max_depth,
                                   .first_items = first_items,
                                   .borrow_input = true};
    redbin_graph_reset(single->http->graph);
    redrpc_message message;
    redrpc_message_parse(&message, redbin_read(single->http->graph, frame + FRAME_HEADER_SIZE,
                                               redrpc_frame_length(frame), &options, NULL));
    return message;
}

static void let_go(redrpc_http_single *single, const char *reason)
{
    single->connection = NULL;
    redrpc_peer_close(&single->peer, reason);
}

/* Takes the buffer. Returns whether the request needs nothing more. */
static bool pass_on(redrpc_http_single *single, redbin_buffer frames)
{
    redrpc_server *server = single->peer.server;
    bool ended =
        !single->connection || (frames.size > 0 && single->relay(single, frames.data, frames.size));
    redbin_graph_reset(single->http->graph);
    redrpc_hub_give_buffer(&server->hub, &frames);
    if (ended || single->has_call)
        return ended;
    redrpc_http_respond(single->connection,
                        &(redrpc_http_response){.status = HTTP_STATUS_NO_CONTENT});
    return true;
}

static void attend(redrpc_peer *peer)
{
    redrpc_http_single *single = OWNER(peer, redrpc_http_single, peer);
    if (single->streaming && redrpc_socket_backlog(single->connection->socket) > 0)
        return;
    if (pass_on(single, redrpc_session_take_output(&peer->session)))
        let_go(single, "answered");
}

static void close_single(redrpc_peer *peer, redbin_buffer last_output)
{
    redrpc_http_single *single = OWNER(peer, redrpc_http_single, peer);
    if (peer->evicted)
        last_output.size = 0;
    if (!pass_on(single, last_output))
        redrpc_http_cut_short(single->connection);
    free(single);
}

static void on_dropped(redrpc_http_waiter *waiter)
{
    let_go(OWNER(waiter, redrpc_http_single, waiter), "its request dropped");
}

static void on_drained(redrpc_http_waiter *waiter)
{
    redrpc_peer_wake(&OWNER(waiter, redrpc_http_single, waiter)->peer);
}

void redrpc_http_start_single(redrpc_http_connection *connection, redbin_buffer *frame,
                              redrpc_http_relay *relay)
{
    static const redrpc_carrier carrier = {
        .name = "http", .attend = attend, .close = close_single, .single_message = true};

    redrpc_http_single *single = malloc(sizeof *single);
    if (!single) {
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "out of memory");
        return;
    }
    *single = (redrpc_http_single){.http = connection->http,
                                   .connection = connection,
                                   .waiter = {.dropped = on_dropped, .drained = on_drained},
                                   .relay = relay};
    connection->waiter = &single->waiter;
    redrpc_peer_open(&single->peer, connection->server, &carrier,
                     redrpc_socket_address(connection->socket));

    redrpc_frame_set_length(frame->data, frame->size - FRAME_HEADER_SIZE);
    redrpc_peer_receive(&single->peer, frame->data, frame->size);
    const redrpc_session *session = &single->peer.session;
    single->has_call =
        session->call_count > session->cast_count || session->out.size > 0 || session->broken;
}
