#include "client/core/greeting.h"

#include "client/core/loop.h"
#include "client/core/offer.h"

#include <stdio.h>

#define NOT_A_DAEMON "what answers there is not a redrpc daemon"

enum {
    LEAST_FRAME = 64,
    DECODED_PER_FRAME = 16, /* the ratios of the default limits */
    QUEUED_PER_FRAME = 4
};

static void fail_for_silence(redrpc_connection *connection, redrpc_time silence)
{
    char text[64];
    snprintf(text, sizeof text, "no answer in %g s", redrpc_time_to_seconds(silence));
    redrpc_connection_fail(connection, REDRPC_TIMEOUT, text);
}

static void on_attempt_over(redrpc_timer *timer)
{
    redrpc_connection *connection = OWNER(timer, redrpc_connection, timer);
    fail_for_silence(connection, connection->patience);
}

void redrpc_greeting_expect(redrpc_connection *connection)
{
    redrpc_hub_after(&connection->client->hub, &connection->timer, connection->patience,
                     on_attempt_over);
}

void redrpc_greeting_start(redrpc_connection *connection)
{
    redrpc_client *client = connection->client;
    redrpc_session *session = &connection->session;
    connection->stage = STAGE_GREETING;
    if (client->options.compact)
        session->format = REDBIN_FORMAT_COMPACT;

    const redbin_value *fields = redbin_new_map(client->hub.scratch);
    if (client->name)
        fields = redbin_set(client->hub.scratch, fields, "name", client->name);
    redrpc_error why;
    if (client->credential ? !redrpc_credential_greet(client->credential, session, fields, &why)
                           : !redrpc_session_send(session, KIND_HELLO, 0, &fields, 1, &why))
        redrpc_connection_fail(connection, why.code, why.message);
}

static void become_ready(redrpc_connection *connection);

static void on_pong(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_connection *connection = OWNER(request, redrpc_connection, ping);
    if (connection->stage != STAGE_PROVING)
        return;
    /* Whatever it says, a tagged answer proves the key; the key may not be allowed to ping. */
    if (answer->code == REDRPC_CLOSING)
        redrpc_connection_fail(connection, answer->code, answer->text);
    else
        become_ready(connection);
}

static void send_ping(redrpc_connection *connection)
{
    static const redrpc_request_events events = {.item = on_pong, .end = on_pong};
    redrpc_client *client = connection->client;
    redrpc_invocation invocation = {.method = client->ping_method, .args = client->no_args};
    redrpc_error why;
    redrpc_request_forget(&connection->ping);
    if (!redrpc_request_start(&connection->ping, &connection->session, &invocation, &events, &why))
        redrpc_connection_fail(connection, why.code, why.message);
}

/* Silence counts against the daemon only from a ping on, since we may not have been listening. */
static void on_silence(redrpc_timer *timer)
{
    redrpc_connection *connection = OWNER(timer, redrpc_connection, timer);
    redrpc_hub *hub = &connection->client->hub;
    redrpc_time now = redrpc_hub_now(hub), due = connection->last_heard + connection->patience;
    if (due > now) {
        redrpc_timer_start(&hub->timers, timer, due, on_silence);
    } else if (connection->pinged_at > connection->last_heard) {
        fail_for_silence(connection, connection->patience);
    } else {
        connection->pinged_at = now;
        send_ping(connection);
        redrpc_hub_after(hub, timer, connection->patience, on_silence);
    }
}

static void become_ready(redrpc_connection *connection)
{
    redrpc_client *client = connection->client;
    connection->stage = STAGE_READY;
    connection->patience = client->hub.limits.ping;
    redrpc_timer_stop(&client->hub.timers, &connection->timer);
    if (connection->patience)
        redrpc_hub_after(&client->hub, &connection->timer, connection->patience, on_silence);
    client->current = connection;
    redrpc_dialer_succeeded(client);
    redrpc_offer_renew_all(client);
    redrpc_loop_attend_soon(client);
}

static size_t announced(const redbin_value *hello, const char *name, size_t least, size_t otherwise)
{
    int32_t number = redbin_get_integer(redbin_get(hello, name));
    return number > 0 && (size_t)number >= least ? (size_t)number : otherwise;
}

static void raise_to(size_t *limit, size_t least)
{
    if (*limit < least)
        *limit = least;
}

static void adopt_limits(redrpc_connection *connection, const redbin_value *hello)
{
    redrpc_client *client = connection->client;
    redrpc_session *session = &connection->session;
    redrpc_limits *limits = &client->hub.limits, usual = DEFAULT_LIMITS;
    size_t max_frame = announced(hello, "max-frame", LEAST_FRAME, usual.max_frame);
    session->max_send = max_frame < FRAME_CEILING ? max_frame : FRAME_CEILING;
    if (!client->options.max_frame)
        raise_to(&session->max_receive, session->max_send);
    connection->max_calls = announced(hello, "max-calls", 1, usual.max_calls);

    raise_to(&limits->max_depth, announced(hello, "max-depth", 1, usual.max_depth));
    if (session->max_receive <= SIZE_MAX / DECODED_PER_FRAME) {
        raise_to(&limits->max_decoded, session->max_receive * DECODED_PER_FRAME);
        raise_to(&limits->max_queued, session->max_receive * QUEUED_PER_FRAME);
    }
    const redbin_value *ping = redbin_get(hello, "ping");
    limits->ping = ping ? redrpc_time_from_seconds(redbin_get_float(ping)) : usual.ping;
}

static void on_hello(redrpc_connection *connection, const redrpc_message *hello,
                     const uint8_t *payload, size_t size)
{
    redrpc_credential *credential = connection->client->credential;
    int32_t version = redbin_get_integer(redbin_get(hello->parts[0], "version"));
    redrpc_error why;
    if (version != PROTOCOL_VERSION) {
        redrpc_error_set(&why, REDRPC_LOST, "the daemon speaks version %d of the protocol, not %d",
                         (int)version, PROTOCOL_VERSION);
        redrpc_connection_fail(connection, why.code, version ? why.message : NOT_A_DAEMON);
        return;
    }
    if (credential &&
        !redrpc_credential_accept(credential, &connection->session, hello, payload, size, &why)) {
        redrpc_connection_fail(connection, why.code, why.message);
        return;
    }

    adopt_limits(connection, hello->parts[0]);
    if (credential) {
        connection->stage = STAGE_PROVING;
        send_ping(connection);
    } else {
        become_ready(connection);
    }
}

static void on_bye(redrpc_connection *connection, const char *reason)
{
    redrpc_error why;
    redrpc_error_set(&why, REDRPC_CLOSING, "%s said bye: %s", connection->address, reason);
    if (connection->stage < STAGE_READY) {
        redrpc_connection_fail(connection, REDRPC_CLOSING, reason);
    } else if (connection->stage == STAGE_READY) {
        redrpc_connection_leave(connection);
        redrpc_dialer_move_on(connection->client, &why);
    }
}

static void on_complaint(redrpc_connection *connection, redrpc_code code, const char *text)
{
    if (connection->stage < STAGE_READY) {
        redrpc_connection_fail(connection, code, text);
        return;
    }
    redrpc_error_set(&connection->complaint, code, "%s", text);
    connection->complaint_frame = connection->session.frames_received;
    redrpc_loop_notify(connection->client, &connection->complaint);
}

static const char *text_of(redbin_graph *graph, const redbin_value *string)
{
    const char *text = redbin_get_text(graph, string, NULL);
    return text ? text : "no reason given";
}

void redrpc_greeting_control(redrpc_session *session, const redrpc_message *message,
                             redbin_graph *graph, const uint8_t *payload, size_t size)
{
    redrpc_connection *connection = redrpc_connection_of(session);
    if (connection->fault.code)
        return;
    if (message->kind == KIND_HELLO && connection->stage == STAGE_GREETING)
        on_hello(connection, message, payload, size);
    else if (message->kind == KIND_BYE)
        on_bye(connection, text_of(graph, message->parts[0]));
    else if (message->kind == KIND_FAIL)
        on_complaint(connection, redrpc_code_named(redbin_get_name(message->parts[0], NULL)),
                     text_of(graph, message->parts[1]));
}

void redrpc_greeting_refused(redrpc_session *session, redrpc_code code, const char *reason)
{
    redrpc_connection *connection = redrpc_connection_of(session);
    if (connection->stage >= STAGE_READY)
        return;
    if (code == REDRPC_BUSY)
        redrpc_connection_fail(connection, code, reason);
    else
        redrpc_connection_fail(connection, REDRPC_LOST, NOT_A_DAEMON);
}

void redrpc_greeting_explain(const redrpc_connection *connection, redrpc_error *why)
{
    const redrpc_session *session = &connection->session;
    if (session->broken == REDRPC_DENIED && session->cipher && !session->proven)
        redrpc_credential_blame(connection->client->credential, why);
    else if (connection->complaint.code && connection->complaint_frame == session->frames_received)
        *why = connection->complaint;
    else if (connection->fault.code)
        *why = connection->fault;
    else if (session->broken == REDRPC_TOO_LARGE && connection->stage == STAGE_GREETING)
        redrpc_error_set(why, REDRPC_LOST, NOT_A_DAEMON);
    else
        redrpc_error_set(why, REDRPC_LOST, "%s",
                         session->broken_reason ? session->broken_reason : "it was closed");
}
