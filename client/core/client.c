/* A client's life: its options, its first connection, draining and closing. */
#include "client/core/connection.h"
#include "client/core/delivery.h"
#include "client/core/job.h"
#include "client/core/offer.h"

#include <stdlib.h>

#define DEFAULT_MAX_BACKOFF (2 * SECOND)
#define TIME_TO_CLOSE (2 * SECOND)
#define CLOSED "the client is closed"

enum {
    DEFAULT_MAX_CALLS = 1 << 16,
    MAX_SLOTS = 1 << 20
};

static void on_wake(redrpc_hub *hub)
{
    redrpc_poller_wake(&redrpc_client_of(hub)->poller);
}

/* The user may set a timer long after the last turn, and then sleep in a loop of their own. */
static void on_before_timer(redrpc_hub *hub)
{
    redrpc_client *client = redrpc_client_of(hub);
    redrpc_loop_tick(client);
    redrpc_loop_attend_soon(client);
}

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
static redrpc_client *create(const redrpc_client_options *options)
{
    static const redrpc_hub_events events = {.wake = on_wake,
                                             .hook_due = redrpc_job_hook_due,
                                             .ended = redrpc_job_ended,
                                             .before_timer = on_before_timer};
    redrpc_limits limits = DEFAULT_LIMITS;
    limits.allow_code = options->allow_code;
    limits.max_calls += options->slots;
    if (options->max_frame)
        limits.max_frame = options->max_frame;
    redrpc_client *client = calloc(1, sizeof *client);
    if (!client || !redrpc_hub_init(&client->hub, ROLE_CLIENT, &limits, &events)) {
        free(client);
        return NULL;
    }

    client->options = (redrpc_client_options){.max_frame = options->max_frame,
                                              .max_calls = options->max_calls ? options->max_calls
                                                                              : DEFAULT_MAX_CALLS,
                                              .slots = options->slots ? options->slots : 1,
                                              .compact = options->compact,
                                              .on_status = options->on_status,
                                              .context = options->context};
    client->timeout = time_or(options->timeout, limits.call_timeout);
    client->timeout_given = options->timeout > 0;
    client->max_backoff = time_or(options->max_backoff, DEFAULT_MAX_BACKOFF);
    redrpc_table_init(&client->tickets);
    redrpc_table_init(&client->offer_table);
    list_init(&client->events);
    list_init(&client->connections);
    list_init(&client->pendings);
    list_init(&client->waiting);
    list_init(&client->spare_pendings);
    list_init(&client->offers);
    list_init(&client->spare_jobs);
    return client;
}

static void release(redrpc_client *client)
{
    redrpc_hub_close(&client->hub);
    redrpc_job_free_spares(client);
    for (redrpc_link *spare; (spare = list_pop(&client->spare_pendings));)
        free(OWNER(spare, redrpc_pending, link));
    redrpc_table_close(&client->tickets);
    redrpc_table_close(&client->offer_table);
    redrpc_result_pool_close(client->results);
    redrpc_dialer_close(&client->dialer);
    redrpc_credential_free(client->credential);
    redbin_graph_free(client->constants);
    redrpc_poller_close(&client->poller);
    free(client);
}

static bool equip(redrpc_client *client, const redrpc_client_options *options, redrpc_error *error)
{
    if (!redrpc_poller_init(&client->poller, error) ||
        !redrpc_dialer_init(&client->dialer, options->address ? options->address : DEFAULT_ADDRESS,
                            error))
        return false;
    if (options->key_file && !(client->credential = redrpc_credential_load(
                                   options->key_file, options->key_name, options->suite, error)))
        return false;

    redbin_graph *constants = client->constants = redbin_graph_new();
    client->name = options->name ? redbin_new_string(constants, options->name) : NULL;
    client->no_args = redbin_new_block(constants);
    client->ping_method = redbin_new_string(constants, "rpc/ping");
    client->pong = redbin_new_word(constants, "pong");
    if (redbin_graph_error(constants))
        return redrpc_error_set(error, REDRPC_ERROR, "cannot make the client: %s",
                                redbin_graph_error(constants)->message);
    client->results = redrpc_result_pool_new();
    return client->results || redrpc_error_set(error, REDRPC_BUSY, "out of memory");
}

redrpc_client *redrpc_client_new(const redrpc_client_options *options, redrpc_error *error)
{
    static const redrpc_client_options defaults;
    if (!options)
        options = &defaults;
    if (!options_are_sound(options, error))
        return NULL;
    redrpc_client *client = create(options);
    if (!client) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    if (!equip(client, options, error)) {
        release(client);
        return NULL;
    }
    redrpc_loop_tick(client);
    redrpc_dialer_start(client);
    return client;
}

static bool is_accepted_or_denied(const void *subject)
{
    const redrpc_client *client = subject;
    return client->current || client->dialer.trouble.code == REDRPC_DENIED;
}

/* A daemon that is closing may have a successor behind the same socket. */
static bool has_tried_all(const void *subject)
{
    const redrpc_client *client = subject;
    return client->current ||
           (client->dialer.rounds > 0 && client->dialer.trouble.code != REDRPC_CLOSING);
}

redrpc_client *redrpc_client_connect(const redrpc_client_options *options, redrpc_error *error)
{
    redrpc_client *client = redrpc_client_new(options, error);
    if (!client)
        return NULL;
    /* The user does not have the client yet, and hears of a failure through the error. */
    void (*on_status)(const redrpc_error *, void *) = client->options.on_status;
    client->options.on_status = NULL;
    redrpc_loop_enter(client);
    bool patient = options && options->wait_for_daemon;
    redrpc_code code = redrpc_loop_wait(client, patient ? is_accepted_or_denied : has_tried_all,
                                        client, redrpc_client_now(client) + client->timeout);
    redrpc_loop_leave(client);
    if (client->current) {
        client->options.on_status = on_status;
        redrpc_loop_notify(client, NULL);
        return client;
    }

    if (code)
        redrpc_error_set(error, code, "no daemon in %g s: %s",
                         redrpc_time_to_seconds(client->timeout), redrpc_dialer_obstacle(client));
    else if (error)
        *error = client->dialer.trouble;
    redrpc_client_close(client);
    return NULL;
}

/* Whether the casts have left, and the answers of a worker. */
static bool has_sent_all(const void *subject)
{
    const redrpc_client *client = subject;
    LIST_EACH (link, &client->connections) {
        const redrpc_connection *connection = OWNER(link, redrpc_connection, link);
        if (connection->has_offers && redrpc_session_queued(&connection->session) > 0)
            return false;
    }
    return list_empty(&client->pendings);
}

static bool is_idle(const void *subject)
{
    const redrpc_client *client = subject;
    return list_empty(&client->offers) && client->hub.live_count == 0 && has_sent_all(client);
}

bool redrpc_client_drain(redrpc_client *client, double seconds)
{
    redrpc_loop_enter(client);
    redrpc_offer_withdraw_all(client);
    redrpc_time deadline = redrpc_client_now(client) + redrpc_time_from_seconds(seconds);
    bool drained = redrpc_loop_wait(client, is_idle, client, seconds < 0 ? NEVER : deadline) == 0;
    if (!drained) {
        redrpc_offer_drop_all(client);
        redrpc_hub_cancel_all(&client->hub, REDRPC_LOST, "the worker is shutting down");
        redrpc_loop_run_all(client);
        redrpc_loop_send(client);
    }
    redrpc_loop_leave(client);
    return drained;
}

void redrpc_client_close(redrpc_client *client)
{
    if (!client || client->closing)
        return;
    redrpc_loop_enter(client);
    client->closing = client->doomed = true;
    LIST_EACH (link, &client->pendings) {
        redrpc_pending *pending = OWNER(link, redrpc_pending, link);
        if (pending->manner != MANNER_CAST)
            redrpc_delivery_cancel(pending, CLOSED);
    }
    redrpc_loop_leave(client);
}

static bool has_hung_up(const void *subject)
{
    const redrpc_client *client = subject;
    return list_empty(&client->connections);
}

/* Only casts and answers are worth waiting for the daemon to have read. */
static void hang_up(redrpc_client *client, redrpc_time deadline)
{
    LIST_EACH (link, &client->connections) {
        redrpc_connection *connection = OWNER(link, redrpc_connection, link);
        redrpc_connection_leave(connection);
        if (!connection->has_cast && !connection->has_offers)
            redrpc_connection_end(connection);
    }
    redrpc_timer_stop(&client->hub.timers, &client->dialer.timer);
    redrpc_loop_wait(client, has_hung_up, client, deadline);
    LIST_EACH (link, &client->connections)
        redrpc_connection_end(OWNER(link, redrpc_connection, link));
}

void redrpc_client_destroy(redrpc_client *client)
{
    client->doomed = false;
    redrpc_offer_drop_all(client);
    redrpc_hub_run(&client->hub);
    redrpc_hub_cancel_all(&client->hub, REDRPC_LOST, CLOSED);
    redrpc_loop_run_all(client);

    redrpc_time deadline = redrpc_loop_tick(client) + TIME_TO_CLOSE;
    redrpc_loop_wait(client, has_sent_all, client, deadline);
    hang_up(client, deadline);
    LIST_EACH (link, &client->pendings)
        redrpc_pending_abandon(OWNER(link, redrpc_pending, link), REDRPC_CANCELLED, CLOSED);
    redrpc_loop_run_all(client);
    release(client);
}
