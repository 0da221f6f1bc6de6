#include "server/core/peer.h"

#include "proto/util/utf8.h"
#include "server/core/accounting.h"
#include "server/core/log.h"

#include <stdio.h>

/* Calls that crossed our bye on the wire get `closing`, which is safe to retry, and not `lost`. */
#define LINGER_AFTER_BYE SECOND

/* One peer's output can be another's, and so on; past this the loop looks at its sockets first. */
enum {
    ROUNDS_A_TURN = 8
};

/* Runs one of the events of each attachment. */
#define TELL_ATTACHMENTS(peer, event)                                               \
    for (redrpc_attachment *each = (peer)->attachments, *next; each; each = next) { \
        next = each->next;                                                          \
        if (each->events->event)                                                    \
            each->events->event(each);                                              \
    }

void redrpc_peer_attach(redrpc_peer *peer, redrpc_attachment *attachment,
                        const redrpc_attachment_events *events)
{
    *attachment = (redrpc_attachment){.events = events, .next = peer->attachments};
    peer->attachments = attachment;
}

void redrpc_peer_detach(redrpc_peer *peer, redrpc_attachment *attachment)
{
    redrpc_attachment **place = &peer->attachments;
    while (*place != attachment)
        place = &(*place)->next;
    *place = attachment->next;
}

redrpc_label redrpc_peer_label(const redrpc_peer *peer)
{
    redrpc_label label;
    bool has_name = *peer->name, has_claim = *peer->claimed_key && !peer->session.proven;
    snprintf(label.text, sizeof label.text, "%s%s%s%s%s%s", peer->address,
             has_name || has_claim ? " (" : "", peer->name,
             !has_claim ? ""
             : has_name ? ", key "
                        : "key ",
             has_claim ? peer->claimed_key : "", has_name || has_claim ? ")" : "");
    return label;
}

uint64_t redrpc_caller_of(const redrpc_call *call)
{
    if (call->key_name)
        return redrpc_table_hash(&redrpc_server_of(call->hub)->lines.callers, call->key_name,
                                 strlen(call->key_name));
    const redrpc_peer *peer = redrpc_call_peer(call);
    return peer ? peer->caller : 0;
}

void redrpc_peer_ready(redrpc_peer *peer)
{
    TELL_ATTACHMENTS(peer, ready)
}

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

static void take_hello(redrpc_peer *peer, const redrpc_hello *hello)
{
    redrpc_server *server = peer->server;
    const redbin_value *name = redbin_get(hello->message->parts[0], "name");
    const char *text = name ? redbin_get_text(hello->graph, name, NULL) : NULL;
    snprintf(peer->name, sizeof peer->name, "%s", text ? text : "");
    redrpc_utf8_mend(peer->name);
    peer->greeted = true;

    EACH_SUBSYSTEM (each, server, hello) {
        if (each->hooks->hello(each->state, peer, hello))
            return;
    }
    const redbin_value *greeting = redrpc_peer_greeting(peer, server->hub.scratch);
    redrpc_error error;
    if (!redrpc_session_send(&peer->session, KIND_HELLO, 0, &greeting, 1, &error))
        redrpc_session_break(&peer->session, error.code, "%s", error.message);
}

static void on_control(redrpc_session *session, const redrpc_message *message, redbin_graph *graph,
                       const uint8_t *payload, size_t size)
{
    redrpc_peer *peer = OWNER(session, redrpc_peer, session);
    if (message->kind == KIND_BYE) {
        peer->leaving = true;
        TELL_ATTACHMENTS(peer, leaving)
        redrpc_peer_wake(peer);
    } else if (message->kind == KIND_FAIL) {
        const char *text = redbin_get_text(graph, message->parts[1], NULL);
        redrpc_server_log_noise(peer->server, REDRPC_LOG_WARNING, "%s reports: %s",
                                redrpc_peer_label(peer).text, text ? text : "a failure");
    } else if (peer->greeted) {
        redrpc_session_send_fail(session, 0, REDRPC_BAD_MESSAGE, "hello comes only once");
    } else {
        take_hello(peer, &(redrpc_hello){message, graph, payload, size});
    }
}

static void on_refused(redrpc_session *session, redrpc_code code, const char *reason)
{
    redrpc_peer *peer = OWNER(session, redrpc_peer, session);
    peer->server->counters.refused_frames++;
    redrpc_server_log_noise(peer->server, REDRPC_LOG_WARNING, "refused a frame from %s: %s: %s",
                            redrpc_peer_label(peer).text, redrpc_code_name(code), reason);
}

static void on_wants_attention(redrpc_session *session)
{
    redrpc_peer_wake(OWNER(session, redrpc_peer, session));
}

void redrpc_peers_init(redrpc_server *server, void (*dispatch)(redrpc_session *, redrpc_call *))
{
    list_init(&server->peers);
    list_init(&server->attention);
    server->peer_events = (redrpc_session_events){.call = dispatch,
                                                  .wants_attention = on_wants_attention,
                                                  .control = on_control,
                                                  .refused = on_refused};
}

static void on_evict(redrpc_holding *holding)
{
    redrpc_peer *peer = OWNER(holding, redrpc_peer, holding);
    peer->evicted = redrpc_session_queued(&peer->session) > 0;
    redrpc_session_break(&peer->session, REDRPC_TOO_LARGE,
                         "buffers hold over %zu bytes (max-queued-total), this connection's most",
                         peer->server->settings->max_queued_total);
    redrpc_peer_wake(peer);
}

static void on_tighten(redrpc_holding *holding)
{
    redrpc_session *session = &OWNER(holding, redrpc_peer, holding)->session;
    redrpc_buffer_tighten(&session->in);
    redrpc_buffer_tighten(&session->out);
}

void redrpc_peer_open(redrpc_peer *peer, redrpc_server *server, const redrpc_carrier *carrier,
                      const char *address)
{
    static const redrpc_holding_events holding_events = {on_evict, on_tighten};
    *peer = (redrpc_peer){.server = server,
                          .carrier = carrier,
                          .opened = redrpc_hub_now(&server->hub),
                          .last_heard = redrpc_hub_now(&server->hub),
                          .holding.events = &holding_events,
                          .input_room = SIZE_MAX};
    snprintf(peer->address, sizeof peer->address, "%s", address);
    redrpc_session_init(&peer->session, &server->hub, &server->peer_events);
    peer->session.trusted = carrier->trusted;
    peer->session.may_offload = carrier->may_offload;
    peer->caller = peer->session.number + UINT64_C(1);
    list_init(&peer->attention_link);
    list_append(&server->peers, &peer->link);
    EACH_SUBSYSTEM (each, server, peer_opened)
        each->hooks->peer_opened(each->state, peer);
}

static void note_received(redrpc_peer *peer)
{
    redrpc_accounting_end_run(peer->server);
    TELL_ATTACHMENTS(peer, received)
    redrpc_peer_wake(peer);
}

void redrpc_peer_receive(redrpc_peer *peer, uint8_t *data, size_t size)
{
    if (peer->closed)
        return;
    peer->last_heard = redrpc_hub_now(&peer->server->hub);
    redrpc_session_receive(&peer->session, data, size);
    note_received(peer);
}

void redrpc_peer_receive_buffer(redrpc_peer *peer, redbin_buffer *bytes, size_t start)
{
    if (peer->closed)
        return;
    peer->last_heard = redrpc_hub_now(&peer->server->hub);
    redrpc_session_receive_buffer(&peer->session, bytes, start);
    note_received(peer);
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
        redrpc_server_log_noise(server, REDRPC_LOG_WARNING, "closed %s: %s",
                                redrpc_peer_label(peer).text,
                                session->broken_reason ? session->broken_reason : "out of memory");
    else
        redrpc_server_log(server, REDRPC_LOG_DEBUG, "closed %s: %s", redrpc_peer_label(peer).text,
                          peer->closed);

    if (peer->hung_up && !session->broken)
        report_lost_calls(session);
    redbin_buffer last_output = redrpc_session_take_output(session);
    TELL_ATTACHMENTS(peer, leaving)
    if (peer->carrier->ending)
        peer->carrier->ending(peer);
    redrpc_session_end(session, "the connection has ended");
    TELL_ATTACHMENTS(peer, ended)

    redrpc_timer_stop(&server->hub.timers, &peer->frame_timer);
    redrpc_timer_stop(&server->hub.timers, &peer->linger_timer);
    redrpc_hold(server, &peer->holding, 0);
    list_remove(&peer->link);
    list_remove(&peer->attention_link);
    peer->carrier->close(peer, last_output);
}

static bool is_done(const redrpc_peer *peer)
{
    const redrpc_session *session = &peer->session;
    return peer->leaving && !peer->linger_timer.callback && !session->held &&
           session->call_count == 0 && list_empty(&session->requests) && session->unsent == 0 &&
           list_empty(&session->deferred);
}

static void attend(redrpc_peer *peer)
{
    redrpc_session *session = &peer->session;
    if (peer->closed || session->broken) {
        /* One that has only stopped sending still gets the answers that are being written. */
        if (!peer->hung_up || list_empty(&session->deferred) ||
            peer->server->phase == PHASE_STOPPED)
            end(peer);
        return;
    }

    peer->carrier->attend(peer);
    bool was_held = session->held;
    redrpc_session_resume(session);
    if (was_held && !session->held)
        note_received(peer);
    redrpc_peer_ready(peer);

    time_partial_frame(peer);
    redrpc_hold(peer->server, &peer->holding,
                redrpc_session_stashed(session) + redrpc_session_queued(session));
    if (is_done(peer))
        redrpc_peer_close(peer, "bye");
}

void redrpc_peers_attend(redrpc_server *server)
{
    /* Holdings that are no peer's can fill the buffers while no peer asks for attention. */
    while (list_empty(&server->attention) && redrpc_memory_evict(server))
        continue;
    for (unsigned round = 0; round < ROUNDS_A_TURN && !list_empty(&server->attention); round++) {
        redrpc_link waiting;
        list_move(&waiting, &server->attention);
        for (redrpc_link *link; (link = list_pop(&waiting));)
            attend(OWNER(link, redrpc_peer, attention_link));
        redrpc_memory_evict(server);
        redrpc_memory_trim_later(server);
    }
}
