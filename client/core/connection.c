#include "client/core/connection.h"

#include "proto/session/incoming.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#define PING_METHOD "rpc/ping"

void redrpc_connections_init(redrpc_connections *set, redrpc_loop *loop,
                             const redrpc_connection_events *events, redbin_graph *graph)
{
    set->loop = loop;
    set->events = events;
    set->ping_method = redbin_new_string(graph, PING_METHOD);
    set->no_args = redbin_new_block(graph);
    set->pong = redbin_new_word(graph, "pong");
    list_init(&set->all);
}

static redrpc_connection *connection_of(redrpc_session *session)
{
    return OWNER(session, redrpc_connection, channel.session);
}

static void fail(redrpc_connection *connection, const redrpc_error *why)
{
    redrpc_channel_fail(&connection->channel, why->code, why->message);
}

static void fail_for_silence(redrpc_timer *timer)
{
    redrpc_connection *connection = OWNER(timer, redrpc_connection, timer);
    redrpc_error why;
    redrpc_error_set(&why, REDRPC_TIMEOUT, "no answer in %g s",
                     redrpc_time_to_seconds(connection->patience));
    fail(connection, &why);
}

static void become_ready(redrpc_connection *connection);

static void on_pong(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_connection *connection = OWNER(request, redrpc_connection, ping);
    if (connection->stage != STAGE_PROVING)
        return;
    /* Whatever it says, a tagged answer proves the key; the key may not be allowed to ping. */
    if (answer->code == REDRPC_CLOSING)
        redrpc_channel_fail(&connection->channel, answer->code, answer->text);
    else
        become_ready(connection);
}

static void send_ping(redrpc_connection *connection)
{
    static const redrpc_request_events events = {.item = on_pong, .end = on_pong};
    redrpc_invocation ping = {.method = connection->set->ping_method,
                              .args = connection->set->no_args};
    redrpc_error why;
    redrpc_request_forget(&connection->ping);
    if (!redrpc_request_start(&connection->ping, &connection->channel.session, &ping, &events,
                              &why))
        fail(connection, &why);
}

/* Silence counts against the daemon only from a ping on, since we may not have been listening. */
static void on_silence(redrpc_timer *timer)
{
    redrpc_connection *connection = OWNER(timer, redrpc_connection, timer);
    redrpc_hub *hub = &connection->set->loop->hub;
    redrpc_time now = redrpc_hub_now(hub), last_heard = connection->channel.last_heard;
    if (last_heard + connection->patience > now) {
        redrpc_timer_start(&hub->timers, timer, last_heard + connection->patience, on_silence);
    } else if (connection->pinged_at > last_heard) {
        fail_for_silence(timer);
    } else {
        connection->pinged_at = now;
        send_ping(connection);
        redrpc_hub_after(hub, timer, connection->patience, on_silence);
    }
}

static void become_ready(redrpc_connection *connection)
{
    redrpc_connections *set = connection->set;
    redrpc_hub *hub = &set->loop->hub;
    connection->stage = STAGE_READY;
    connection->patience = hub->limits.ping;
    redrpc_timer_stop(&hub->timers, &connection->timer);
    if (connection->patience)
        redrpc_hub_after(hub, &connection->timer, connection->patience, on_silence);
    set->current = connection;
    set->events->ready(connection);
    redrpc_loop_attend_soon(set->loop);
}

static void on_hello(redrpc_connection *connection, const redrpc_message *hello,
                     const uint8_t *payload, size_t size)
{
    redrpc_greeting *greeting = &connection->set->greeting;
    redrpc_error why;
    connection->max_calls = redrpc_greeting_max_calls(hello);
    if (!redrpc_greeting_accept(greeting, &connection->channel.session, hello, payload, size,
                                &why)) {
        fail(connection, &why);
    } else if (greeting->credential) {
        connection->stage = STAGE_PROVING;
        send_ping(connection);
    } else {
        become_ready(connection);
    }
}

static void on_bye(redrpc_connection *connection, const char *reason)
{
    if (connection->stage < STAGE_READY) {
        redrpc_channel_fail(&connection->channel, REDRPC_CLOSING, reason);
    } else if (connection->stage == STAGE_READY) {
        redrpc_error why;
        redrpc_error_set(&why, REDRPC_CLOSING, "%s said bye: %s", connection->address, reason);
        redrpc_connection_leave(connection);
        connection->set->events->lost(connection, &why);
    }
}

static void on_complaint(redrpc_connection *connection, redrpc_code code, const char *text)
{
    if (connection->stage < STAGE_READY) {
        redrpc_channel_fail(&connection->channel, code, text);
        return;
    }
    redrpc_error_set(&connection->complaint, code, "%s", text);
    connection->complaint_frame = connection->channel.session.frames_received;
    connection->set->events->complained(connection, &connection->complaint);
}

static const char *text_of(redbin_graph *graph, const redbin_value *string)
{
    const char *text = redbin_get_text(graph, string, NULL);
    return text ? text : "no reason given";
}

static void on_control(redrpc_session *session, const redrpc_message *message, redbin_graph *graph,
                       const uint8_t *payload, size_t size)
{
    redrpc_connection *connection = connection_of(session);
    if (connection->channel.fault.code)
        return;
    if (message->kind == KIND_HELLO && connection->stage == STAGE_GREETING)
        on_hello(connection, message, payload, size);
    else if (message->kind == KIND_BYE)
        on_bye(connection, text_of(graph, message->parts[0]));
    else if (message->kind == KIND_FAIL)
        on_complaint(connection, redrpc_code_named(redbin_get_name(message->parts[0], NULL)),
                     text_of(graph, message->parts[1]));
}

static void on_refused(redrpc_session *session, redrpc_code code, const char *reason)
{
    redrpc_connection *connection = connection_of(session);
    if (connection->stage >= STAGE_READY)
        return;
    if (code == REDRPC_BUSY)
        redrpc_channel_fail(&connection->channel, code, reason);
    else
        redrpc_channel_fail(&connection->channel, REDRPC_LOST, NOT_A_DAEMON);
}

static void on_call(redrpc_session *session, redrpc_call *call)
{
    redrpc_connection *connection = connection_of(session);
    if (connection->stage < STAGE_READY && !session->proven)
        redrpc_call_refuse(call, REDRPC_DENIED, "a call came before the hello");
    else if (strcasecmp(redrpc_call_method(call), PING_METHOD) == 0)
        redrpc_call_end(call, &(redrpc_answer){.value = connection->set->pong});
    else
        connection->set->events->call(connection, call);
}

static void on_wants_attention(redrpc_session *session)
{
    redrpc_loop_attend_soon(connection_of(session)->set->loop);
}

static void greet(redrpc_connection *connection)
{
    redrpc_error why;
    connection->stage = STAGE_GREETING;
    if (!redrpc_greeting_send(&connection->set->greeting, &connection->channel.session,
                              connection->channel.tls ? NULL : connection->address, &why))
        fail(connection, &why);
}

static void on_socket_ready(redrpc_watch *watch, const redrpc_pollset_event *event)
{
    redrpc_connection *connection = OWNER(watch, redrpc_connection, channel.watch);
    redrpc_channel *channel = &connection->channel;
    if (connection->stage == STAGE_CONNECTING && redrpc_channel_has_connected(channel))
        greet(connection);
    if (event->readable || event->hung_up)
        redrpc_channel_read(channel, connection->set->input, event->hung_up);
    if (event->writable)
        redrpc_loop_attend_soon(channel->loop);
    if (redrpc_channel_is_over(channel))
        redrpc_connection_attend(connection);
}

bool redrpc_connection_start(redrpc_connections *set, const char *address,
                             const struct addrinfo *target, const char *tls_host,
                             redrpc_time patience, redrpc_error *why)
{
    static const redrpc_session_events events = {.call = on_call,
                                                 .wants_attention = on_wants_attention,
                                                 .control = on_control,
                                                 .refused = on_refused};
    redrpc_connection *connection = malloc(sizeof *connection);
    if (!connection)
        return redrpc_error_set(why, REDRPC_BUSY, "out of memory");
    *connection = (redrpc_connection){.channel.watch.ready = on_socket_ready,
                                      .set = set,
                                      .address = address,
                                      .patience = patience};
    redrpc_tls *tls = tls_host ? redrpc_trust_open(&set->trust, tls_host) : NULL;
    if (tls_host && !tls
            ? !redrpc_error_set(why, REDRPC_BUSY, "out of memory")
            : !redrpc_channel_open(&connection->channel, set->loop, target, tls, &events, why)) {
        free(connection);
        return false;
    }
    list_init(&connection->unwritten);
    list_append(&set->all, &connection->link);
    redrpc_hub_after(&set->loop->hub, &connection->timer, patience, fail_for_silence);
    return true;
}

void redrpc_connection_leave(redrpc_connection *connection)
{
    if (connection->set->current == connection)
        connection->set->current = NULL;
    connection->stage = STAGE_LEAVING;
    redrpc_loop_attend_soon(connection->set->loop);
}

/* The best account of why the connection is over. */
static void explain(const redrpc_connection *connection, redrpc_error *why)
{
    const redrpc_session *session = &connection->channel.session;
    if (session->broken == REDRPC_DENIED && session->cipher && !session->proven)
        redrpc_greeting_blame_key(&connection->set->greeting, why);
    else if (connection->complaint.code && connection->complaint_frame == session->frames_received)
        *why = connection->complaint;
    else if (connection->channel.fault.code)
        *why = connection->channel.fault;
    else if (session->broken == REDRPC_TOO_LARGE && connection->stage == STAGE_GREETING)
        redrpc_error_set(why, REDRPC_LOST, NOT_A_DAEMON);
    else
        redrpc_error_set(why, REDRPC_LOST, "%s",
                         session->broken_reason ? session->broken_reason : "it was closed");
}

void redrpc_connection_end(redrpc_connection *connection)
{
    redrpc_connections *set = connection->set;
    redrpc_error why;
    explain(connection, &why);
    if (connection->stage < STAGE_READY) {
        set->events->failed(connection, &why);
    } else {
        redrpc_error_set(&why, REDRPC_LOST, "lost the connection to %s: %s", connection->address,
                         why.message);
        if (connection->stage == STAGE_READY)
            set->events->lost(connection, &why);
    }

    redrpc_connection_leave(connection);
    set->events->ending(connection);
    redrpc_channel_close(&connection->channel, why.message);
    redrpc_timer_stop(&set->loop->hub.timers, &connection->timer);
    list_remove(&connection->link);
    free(connection);
}

/* A worker waits for the daemon to hang up, since that may still hold calls for it. */
static bool has_finished(const redrpc_connection *connection)
{
    return connection->stage == STAGE_LEAVING && connection->in_flight == 0 &&
           redrpc_session_queued(&connection->channel.session) == 0 &&
           (!connection->has_registered || connection->set->loop->closing);
}

static void flush(redrpc_connection *connection)
{
    redrpc_channel *channel = &connection->channel;
    uint64_t before = channel->written;
    int failure = redrpc_channel_write(channel);
    if (channel->written != before)
        connection->set->events->written(connection);
    if (failure) {
        redrpc_channel_read(channel, connection->set->input, true);
        redrpc_channel_fail(channel, REDRPC_LOST, strerror(failure));
        return;
    }
    redrpc_session_resume(&channel->session);
    if (has_finished(connection))
        redrpc_channel_shut_down(channel);
}

void redrpc_connection_attend(redrpc_connection *connection)
{
    if (connection->stage != STAGE_CONNECTING && !connection->channel.fault.code)
        flush(connection);
    if (redrpc_channel_is_over(&connection->channel))
        redrpc_connection_end(connection);
}
