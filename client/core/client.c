/* Making a client: its options, the events that connect its parts, and its first connection. */
#include "client/core/closing.h"
#include "client/core/sending.h"
#include "client/core/wait.h"

#include <stdlib.h>

#define DEFAULT_MAX_BACKOFF (2 * SECOND)

enum {
    DEFAULT_MAX_CALLS = 1 << 16,
    MAX_SLOTS = 1 << 20
};

static redrpc_loop *loop_of(redrpc_hub *hub)
{
    return OWNER(hub, redrpc_loop, hub);
}

static void on_wake(redrpc_hub *hub)
{
    redrpc_loop_wake(loop_of(hub));
}

/* The user may set a timer long after the last turn. */
static void on_before_timer(redrpc_hub *hub)
{
    redrpc_loop_tick(loop_of(hub));
}

static void on_lock(redrpc_hub *hub)
{
    redrpc_loop_lock(loop_of(hub));
}

static void on_unlock(redrpc_hub *hub)
{
    redrpc_loop_unlock(loop_of(hub));
}

static const redrpc_hub_events hub_events = {.wake = on_wake,
                                             .before_timer = on_before_timer,
                                             .lock = on_lock,
                                             .unlock = on_unlock,
                                             .hook_due = redrpc_served_hook_due,
                                             .ended = redrpc_served_ended};

static redrpc_client *client_of(const redrpc_connection *connection)
{
    return OWNER(connection->set, redrpc_client, connections);
}

static void on_ready(redrpc_connection *connection)
{
    redrpc_dialer_succeeded(&client_of(connection)->dialer);
    redrpc_registrations_renew(&client_of(connection)->methods);
}

static void on_failed(redrpc_connection *connection, const redrpc_error *why)
{
    redrpc_dialer_failed(&client_of(connection)->dialer, why);
}

static void on_lost(redrpc_connection *connection, const redrpc_error *why)
{
    redrpc_dialer_move_on(&client_of(connection)->dialer, why);
}

static void on_complained(redrpc_connection *connection, const redrpc_error *why)
{
    redrpc_status_trouble(&client_of(connection)->status, why);
}

static void on_call(redrpc_connection *connection, redrpc_call *call)
{
    redrpc_served_accept(&client_of(connection)->served, call);
}

static void on_written(redrpc_connection *connection)
{
    redrpc_sending_note_written(&client_of(connection)->calls, connection);
}

static void on_ending(redrpc_connection *connection)
{
    redrpc_sending_take_back(&client_of(connection)->calls, connection);
}

static const redrpc_connection_events connection_events = {.ready = on_ready,
                                                           .failed = on_failed,
                                                           .lost = on_lost,
                                                           .complained = on_complained,
                                                           .call = on_call,
                                                           .written = on_written,
                                                           .ending = on_ending};

/* A caller should not spend its whole timeout on a key that is wrong. */
static void on_denied(redrpc_dialer *dialer)
{
    redrpc_sending_refuse_waiting(&OWNER(dialer, redrpc_client, dialer)->calls, &dialer->trouble);
}

static void on_send(redrpc_loop *loop)
{
    redrpc_client *client = OWNER(loop, redrpc_client, loop);
    redrpc_sending_resume(&client->calls);
    loop->needs_attention = false;
    LIST_EACH (link, &client->connections.all)
        redrpc_connection_attend(OWNER(link, redrpc_connection, link));
}

static void release(redrpc_client *client)
{
    redrpc_dialer_close(&client->dialer);
    redrpc_loop_close(&client->loop);
    redrpc_served_close(&client->served);
    redrpc_registrations_close(&client->methods);
    redrpc_pendings_close(&client->calls);
    redrpc_trust_close(&client->connections.trust);
    redrpc_greeting_close(&client->connections.greeting);
    redbin_graph_free(client->constants);
    free(client);
}

static void on_destroy(redrpc_scope *scope)
{
    redrpc_client *client = OWNER(scope->loop, redrpc_client, loop);
    redrpc_closing_finish(client, scope);
    redrpc_loop_unlock(&client->loop);
    release(client);
}

static const redrpc_loop_events loop_events = {.send = on_send, .destroy = on_destroy};

static bool options_are_sound(const redrpc_client_options *options, redrpc_error *error)
{
    const char *fault = NULL;
    if (!(options->timeout >= 0) || !(options->max_backoff >= 0))
        fault = "timeout and max_backoff must be 0 or more seconds";
    else if (options->max_frame > FRAME_CEILING)
        fault = "max_frame must be below 1 GiB";
    else if (options->slots > MAX_SLOTS)
        fault = "slots must be at most 1,048,576";
    else if (!options->key_file && (options->key_name || options->suite))
        fault = "a key name or a suite needs a key file";
    return !fault || redrpc_error_set(error, REDRPC_ERROR, "%s", fault);
}

static redrpc_time time_or(double seconds, redrpc_time otherwise)
{
    redrpc_time time = redrpc_time_from_seconds(seconds);
    return seconds == 0 ? otherwise : time > MILLISECOND ? time : MILLISECOND;
}

/* Makes a client that `release` can take, or none. */
static redrpc_client *create(const redrpc_client_options *options, redrpc_error *error)
{
    redbin_error why;
    if (!redbin_check_currencies(options->currencies, &why)) {
        redrpc_error_set(error, REDRPC_BAD_ARGS, "currencies: %s", why.message);
        return NULL;
    }
    redrpc_limits limits = DEFAULT_LIMITS;
    limits.currencies = options->currencies;
    limits.allow_code = options->allow_code;
    limits.max_calls += options->slots;
    if (options->max_frame)
        limits.max_frame = options->max_frame;
    redrpc_client *client = calloc(1, sizeof *client);
    if (!client) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    redrpc_loop *loop = &client->loop;
    if (!redrpc_loop_init(loop, &limits, &hub_events, &loop_events, error)) {
        free(client);
        return NULL;
    }

    loop->shared = options->shared;
    client->constants = redbin_graph_new();
    client->status = (redrpc_status){.loop = loop, .context = options->context};
    redrpc_connections_init(&client->connections, loop, &connection_events, client->constants);
    client->dialer =
        (redrpc_dialer){.connections = &client->connections,
                        .status = &client->status,
                        .timeout = time_or(options->timeout, limits.call_timeout),
                        .max_backoff = time_or(options->max_backoff, DEFAULT_MAX_BACKOFF),
                        .on_denied = on_denied};
    redrpc_pendings_init(&client->calls, &client->dialer);
    client->calls.results = redrpc_result_pool_new();
    client->calls.max_calls = options->max_calls ? options->max_calls : DEFAULT_MAX_CALLS;
    client->calls.timeout_given = options->timeout > 0;
    redrpc_registrations_init(&client->methods, &client->dialer,
                              options->slots ? options->slots : 1);
    redrpc_served_init(&client->served, loop, &client->methods);
    return client;
}

static bool start(redrpc_client *client, const redrpc_client_options *options, redrpc_error *error)
{
    if (!client->constants || !client->calls.results)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    redrpc_loop_tick(&client->loop);
    if (!redrpc_dialer_start(&client->dialer, options->address ? options->address : DEFAULT_ADDRESS,
                             error) ||
        !redrpc_trust_init(&client->connections.trust, options, client->dialer.has_tls,
                           client->constants, error) ||
        !redrpc_greeting_init(&client->connections.greeting, options, client->constants, error))
        return false;
    client->status.callback = options->on_status;
    const redbin_error *unbuilt = redbin_graph_error(client->constants);
    return !unbuilt ||
           redrpc_error_set(error, REDRPC_ERROR, "cannot make the client: %s", unbuilt->message);
}

redrpc_client *redrpc_client_new(const redrpc_client_options *options, redrpc_error *error)
{
    static const redrpc_client_options defaults;
    if (!options)
        options = &defaults;
    redrpc_client *client = options_are_sound(options, error) ? create(options, error) : NULL;
    if (!client || start(client, options, error))
        return client;
    release(client);
    return NULL;
}

static bool is_accepted_or_denied(const void *subject)
{
    const redrpc_client *client = subject;
    return client->connections.current || client->dialer.trouble.code == REDRPC_DENIED;
}

/* A daemon that is closing may have a successor behind the same socket. */
static bool has_tried_all(const void *subject)
{
    const redrpc_client *client = subject;
    return client->connections.current ||
           (client->dialer.rounds > 0 && client->dialer.trouble.code != REDRPC_CLOSING);
}

static bool await_daemon(redrpc_client *client, redrpc_scope *scope, bool patient,
                         redrpc_error *error)
{
    redrpc_dialer *dialer = &client->dialer;
    redrpc_code code = redrpc_wait_until(scope, patient ? is_accepted_or_denied : has_tried_all,
                                         client, redrpc_loop_now(&client->loop) + dialer->timeout);
    if (client->connections.current)
        return true;
    if (code)
        return redrpc_error_set(error, code, "no daemon in %g s: %s",
                                redrpc_time_to_seconds(dialer->timeout),
                                redrpc_dialer_obstacle(dialer));
    return redrpc_error_set(error, dialer->trouble.code, "%s", dialer->trouble.message);
}

redrpc_client *redrpc_client_connect(const redrpc_client_options *options, redrpc_error *error)
{
    redrpc_client *client = redrpc_client_new(options, error);
    if (!client)
        return NULL;
    redrpc_scope scope;
    redrpc_loop_enter(&client->loop, &scope);
    /* The user does not have the client yet, and hears of a failure through the error. */
    client->status.callback = NULL;
    bool connected = await_daemon(client, &scope, options && options->wait_for_daemon, error);
    if (connected && options) {
        client->status.callback = options->on_status;
        redrpc_status_connected(&client->status);
    }
    redrpc_loop_leave(&scope);
    if (connected)
        return client;
    redrpc_client_close(client);
    return NULL;
}
