#include "server/core/peer.h"

#include "proto/session/incoming.h"
#include "server/auth/gate.h"
#include "server/auth/lobby.h"
#include "server/core/accounts.h"
#include "server/core/dispatch.h"
#include "server/http/http.h"
#include "server/routing/router.h"
#include "server/transport/transport.h"

#include <stdio.h>

/* Calls that crossed our bye on the wire get `closing`, which is safe to retry, and not `lost`. */
#define LINGER_AFTER_BYE SECOND

/* One peer's output can be another's, and so on; past this the loop looks at its sockets first. */
enum {
    ROUNDS_A_TURN = 8
};

void redrpc_peer_wake(redrpc_peer *peer)
{
    if (list_empty(&peer->attention_link))
        list_append(&peer->server->attention, &peer->attention_link);
}

void redrpc_peer_close(redrpc_peer *peer, const char *reason)
{
    if (!peer->closed)
        peer->closed = reason;
    redrpc_peer_wake(peer);
}

static void on_linger_over(redrpc_timer *timer)
{
    redrpc_peer_wake(OWNER(timer, redrpc_peer, linger_timer));
}

void redrpc_peer_dismiss(redrpc_peer *peer, const char *reason)
{
    if (peer->leaving)
        return;
    peer->leaving = true;
    redrpc_session_send_bye(&peer->session, reason);
    redrpc_hub_after(&peer->server->hub, &peer->linger_timer, LINGER_AFTER_BYE, on_linger_over);
}

const redbin_value *redrpc_peer_greeting(const redrpc_peer *peer, redbin_graph *graph)
{
    const redrpc_limits *limits = &peer->server->hub.limits;
    return redbin_pack(graph, "#[version: i max-frame: i max-depth: i max-calls: i ping: t]",
                       PROTOCOL_VERSION, (int32_t)limits->max_frame, (int32_t)limits->max_depth,
                       (int32_t)limits->max_calls, redrpc_time_to_seconds(limits->ping));
}

static void on_control(redrpc_session *session, const redrpc_message *message, redbin_graph *graph,
                       const uint8_t *payload, size_t size)
{
    redrpc_peer *peer = redrpc_peer_of(session);
    if (message->kind == KIND_BYE) {
        peer->leaving = true;
        redrpc_router_withdraw(peer);
        redrpc_peer_wake(peer);
    } else if (message->kind == KIND_FAIL) {
        const char *text = redbin_get_text(graph, message->parts[1], NULL);
        redrpc_server_log_noise(peer->server, REDRPC_LOG_WARNING, "%s reports: %s", peer->address,
                                text ? text : "a failure");
    } else if (peer->greeted) {
        redrpc_session_send_fail(session, 0, REDRPC_BAD_MESSAGE, "hello comes only once");
    } else {
        peer->greeted = true;
        redrpc_gate_hello(peer, message, graph, payload, size);
    }
}

static void on_refused(redrpc_session *session, redrpc_code code, const char *reason)
{
    redrpc_peer *peer = redrpc_peer_of(session);
    peer->server->counters.refused_frames++;
    redrpc_server_log_noise(peer->server, REDRPC_LOG_WARNING, "refused a frame from %s: %s: %s",
                            peer->address, redrpc_code_name(code), reason);
}

static void on_wants_attention(redrpc_session *session)
{
    redrpc_peer_wake(redrpc_peer_of(session));
}

static const redrpc_session_events session_events = {.call = redrpc_dispatch,
                                                     .wants_attention = on_wants_attention,
                                                     .control = on_control,
                                                     .refused = on_refused};

void redrpc_peer_open(redrpc_peer *peer, redrpc_server *server, const redrpc_carrier *carrier,
                      const char *address)
{
    *peer = (redrpc_peer){
        .server = server, .carrier = carrier, .last_heard = redrpc_hub_now(&server->hub)};
    snprintf(peer->address, sizeof peer->address, "%s", address);
    redrpc_session_init(&peer->session, &server->hub, &session_events);
    list_init(&peer->attention_link);
    list_append(&server->peers, &peer->link);
    server->reconnecting_peers += carrier->reconnects;
    peer->session.trusted = carrier->trusted;
    if (!carrier->trusted)
        redrpc_gate_meet(peer);
}

void redrpc_peer_receive(redrpc_peer *peer, uint8_t *data, size_t size)
{
    if (peer->closed)
        return;
    peer->last_heard = redrpc_hub_now(&peer->server->hub);
    redrpc_session_receive(&peer->session, data, size);
    redrpc_accounts_end_run(peer->server);
    if (peer->pass.stage != STAGE_INSIDE)
        redrpc_lobby_advance(peer);
    redrpc_peer_wake(peer);
}

static void on_frame_time(redrpc_timer *timer)
{
    redrpc_peer *peer = OWNER(timer, redrpc_peer, frame_timer);
    redrpc_session_break(&peer->session, REDRPC_TIMEOUT,
                         "a frame took more than %g s to arrive (frame-time)",
                         redrpc_time_to_seconds(peer->server->settings->frame_time));
}

static void time_partial_frame(redrpc_peer *peer)
{
    redrpc_hub *hub = &peer->server->hub;
    const redrpc_session *session = &peer->session;
    if (session->in.size == 0 || session->held) {
        redrpc_timer_stop(&hub->timers, &peer->frame_timer);
    } else if (!peer->frame_timer.callback || peer->frames_at_timer != session->frames_received) {
        peer->frames_at_timer = session->frames_received;
        redrpc_hub_after(hub, &peer->frame_timer, peer->server->settings->frame_time,
                         on_frame_time);
    }
}

static void set_buffered(redrpc_peer *peer, size_t bytes)
{
    peer->server->buffered_bytes += bytes - peer->buffered_bytes;
    peer->buffered_bytes = bytes;
}

/* Tools such as nc close their sending half and read on, and should hear why no reply comes. */
static void report_lost_calls(redrpc_session *session)
{
    LIST_EACH (link, &session->calls) {
        const redrpc_call *call = OWNER(link, redrpc_call, session_link);
        if (call->id && !redrpc_call_cancelled(call))
            redrpc_session_send_fail(session, call->id, REDRPC_LOST,
                                     "the caller stopped sending, which ends its calls: keep both "
                                     "directions open until the last answer");
    }
}

static void end(redrpc_peer *peer)
{
    redrpc_server *server = peer->server;
    redrpc_session *session = &peer->session;
    if (session->broken)
        redrpc_server_log_noise(server, REDRPC_LOG_WARNING, "closed %s: %s", peer->address,
                                session->broken_reason ? session->broken_reason : "out of memory");
    else
        redrpc_server_log(server, REDRPC_LOG_DEBUG, "closed %s: %s", peer->address, peer->closed);

    if (peer->hung_up && !session->broken)
        report_lost_calls(session);
    redbin_buffer last_output = redrpc_session_take_output(session);
    redrpc_router_withdraw(peer);
    if (peer->carrier->ending)
        peer->carrier->ending(peer);
    redrpc_session_end(session, "the connection has ended");
    redrpc_router_forget(peer);
    redrpc_lobby_leave(peer);

    redrpc_timer_stop(&server->hub.timers, &peer->frame_timer);
    redrpc_timer_stop(&server->hub.timers, &peer->linger_timer);
    set_buffered(peer, 0);
    server->reconnecting_peers -= peer->carrier->reconnects;
    list_remove(&peer->link);
    list_remove(&peer->attention_link);
    peer->carrier->close(peer, last_output);
}

static bool is_done(const redrpc_peer *peer)
{
    const redrpc_session *session = &peer->session;
    return peer->leaving && !peer->linger_timer.callback && !session->held &&
           session->call_count == 0 && list_empty(&session->requests) && session->unsent == 0;
}

static void attend(redrpc_peer *peer)
{
    redrpc_session *session = &peer->session;
    if (peer->closed || session->broken) {
        end(peer);
        return;
    }

    peer->carrier->attend(peer);
    bool was_held = session->held;
    redrpc_session_resume(session);
    if (was_held && !session->held)
        redrpc_peer_wake(peer);
    if (peer->worker)
        redrpc_router_feed(peer->worker);

    time_partial_frame(peer);
    set_buffered(peer, session->in.size + redrpc_session_queued(session));
    if (is_done(peer))
        redrpc_peer_close(peer, "bye");
}

/* The peer that holds the most goes, so that the others need not be refused. */
static void evict_largest(redrpc_server *server)
{
    redrpc_peer *largest = NULL;
    LIST_EACH (link, &server->peers) {
        redrpc_peer *peer = OWNER(link, redrpc_peer, link);
        if (!largest || peer->buffered_bytes > largest->buffered_bytes)
            largest = peer;
    }
    size_t most = largest ? largest->buffered_bytes : 0;
    if (redrpc_http_evict(server, most) || most == 0)
        return;
    largest->evicted = redrpc_session_queued(&largest->session) > 0;
    redrpc_session_break(&largest->session, REDRPC_TOO_LARGE,
                         "buffers hold over %zu bytes (max-queued-total), this connection's most",
                         server->settings->max_queued_total);
    redrpc_peer_wake(largest);
}

void redrpc_peers_attend(redrpc_server *server)
{
    /* HTTP requests can fill the buffers while no peer asks for attention. */
    while (list_empty(&server->attention) &&
           server->buffered_bytes > server->settings->max_queued_total)
        evict_largest(server);
    for (unsigned round = 0; !list_empty(&server->attention); round++) {
        if (round == ROUNDS_A_TURN) {
            redrpc_transport_wake(server);
            return;
        }
        redrpc_link waiting;
        list_move(&waiting, &server->attention);
        for (redrpc_link *link; (link = list_pop(&waiting));)
            attend(OWNER(link, redrpc_peer, attention_link));
        if (server->buffered_bytes > server->settings->max_queued_total)
            evict_largest(server);
        redrpc_server_tidy_later(server);
    }
}
