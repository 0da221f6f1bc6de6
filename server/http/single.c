#include "server/http/single.h"

#include "server/auth/keys.h"
#include "server/http/routes.h"
#include "server/http/token.h"

#include <stdlib.h>

bool redrpc_http_admit_single(redrpc_http_connection *connection)
{
    connection->request.max_body = connection->server->hub.limits.max_frame;
    return (!redrpc_server_has_keys(connection->server) || redrpc_http_admit_token(connection)) &&
           redrpc_http_check_serving(connection);
}

static void let_go(redrpc_http_single *single, const char *reason)
{
    single->connection = NULL;
    redrpc_timer_stop(&single->peer.server->hub.timers, &single->timer);
    redrpc_peer_close(&single->peer, reason);
}

/* Whether an answer may yet come, as opposed to a message that nothing answers. */
static bool is_under_way(const redrpc_session *session)
{
    return session->call_count > 0 || session->held || !list_empty(&session->deferred);
}

/* Takes the buffer. Returns whether the request needs nothing more. */
static bool pass_on(redrpc_http_single *single, redbin_buffer frames)
{
    bool ended =
        !single->connection || (frames.size > 0 && single->exchange->relay(single, &frames));
    redrpc_hub_give_buffer(&single->peer.server->hub, &frames);
    return ended;
}

static void attend(redrpc_peer *peer)
{
    redrpc_http_single *single = OWNER(peer, redrpc_http_single, peer);
    if (single->streaming && redrpc_socket_backlog(single->connection->socket) > 0)
        return;
    if (pass_on(single, redrpc_session_take_output(&peer->session))) {
        let_go(single, "answered");
    } else if (!is_under_way(&peer->session) && peer->session.out.size == 0) {
        redrpc_http_respond(single->connection,
                            &(redrpc_http_response){.status = HTTP_STATUS_NO_CONTENT});
        let_go(single, "nothing answers it");
    }
}

static void close_single(redrpc_peer *peer, redbin_buffer last_output)
{
    redrpc_http_single *single = OWNER(peer, redrpc_http_single, peer);
    if (peer->evicted)
        last_output.size = 0;
    if (!pass_on(single, last_output))
        redrpc_http_cut_short(single->connection);
    redrpc_timer_stop(&peer->server->hub.timers, &single->timer);
    redrpc_timer_stop(&peer->server->hub.timers, &single->expiry_timer);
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

/* A stream must not outlast the token that opened it. */
static void on_expiry(redrpc_timer *timer)
{
    redrpc_session *session = &OWNER(timer, redrpc_http_single, expiry_timer)->peer.session;
    LIST_ROTATE (link, &session->calls) {
        redrpc_call *call = OWNER(link, redrpc_call, session_link);
        if (call->deadline == NEVER)
            redrpc_call_cancel(call, REDRPC_DENIED, "the token has expired");
    }
}

void redrpc_http_start_single(redrpc_http_connection *connection,
                              const redrpc_http_exchange *exchange, const redrpc_syntax *syntax)
{
    static const redrpc_carrier carrier = {.name = "http",
                                           .attend = attend,
                                           .close = close_single,
                                           .may_offload = true,
                                           .single_message = true};

    redrpc_http_single *single = malloc(sizeof *single);
    if (!single) {
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "out of memory");
        return;
    }
    *single = (redrpc_http_single){.http = connection->http,
                                   .connection = connection,
                                   .waiter = {.dropped = on_dropped, .drained = on_drained},
                                   .exchange = exchange};
    connection->waiter = &single->waiter;
    redrpc_peer_open(&single->peer, connection->server, &carrier,
                     redrpc_socket_address(connection->socket));

    single->peer.trace = connection->request.trace;
    if (connection->key) {
        redrpc_keys_grant(&single->peer, connection->key);
        redrpc_hub_after(&connection->server->hub, &single->expiry_timer, connection->key_time_left,
                         on_expiry);
    }
    single->peer.session.syntax = syntax;
    if (exchange->prepare)
        exchange->prepare(single);
    redbin_buffer *frame = &connection->request.body;
    redrpc_frame_set_length(frame->data, frame->size - FRAME_HEADER_SIZE);
    redrpc_peer_receive_buffer(&single->peer, frame, 0);
}
