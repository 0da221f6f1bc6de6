#include "client/core/pending.h"

#include "client/core/connection.h"
#include "client/core/delivery.h"
#include "proto/session/name.h"

#include <stdlib.h>

#define FIRST_RETRY (2 * MILLISECOND)
#define LONGEST_RETRY (SECOND / 4)

enum {
    SPARE_PENDINGS = 4096,
    MAX_PENDING_BYTES = 256 << 20,
    FULL_WRITE = 64 << 10 /* waiting for more than this saves no system call */
};

static bool admits(const redrpc_client *client, const redrpc_client_request *request,
                   redrpc_error *error)
{
    redrpc_name name;
    const char *fault = redrpc_name_from_text(&name, request->method ? request->method : "");
    if (fault)
        return redrpc_error_set(error, REDRPC_BAD_MESSAGE, "%s", fault);
    if (client->closing)
        return redrpc_error_set(error, REDRPC_CANCELLED, "the client is closed");
    if (!(request->timeout >= 0))
        return redrpc_error_set(error, REDRPC_TIMEOUT, "the call to %s had no time left",
                                name.text);
    if (client->tickets.count >= client->options.max_calls)
        return redrpc_error_set(error, REDRPC_BUSY,
                                "this client has %zu calls under way (max_calls)",
                                client->tickets.count);
    if (client->pending_bytes >= MAX_PENDING_BYTES)
        return redrpc_error_set(error, REDRPC_BUSY,
                                "this client's calls hold %d MiB of arguments, which is the limit",
                                MAX_PENDING_BYTES >> 20);
    return true;
}

static redrpc_pending *allocate(redrpc_client *client)
{
    redrpc_link *spare = list_pop(&client->spare_pendings);
    client->spare_pending_count -= spare != NULL;
    return spare ? OWNER(spare, redrpc_pending, link) : malloc(sizeof(redrpc_pending));
}

redrpc_pending *redrpc_pending_new(redrpc_client *client, const redrpc_client_request *request,
                                   redrpc_manner manner, redrpc_error *error)
{
    if (!admits(client, request, error))
        return NULL;
    redrpc_result *result = redrpc_result_take(client->results);
    redrpc_pending *pending = result ? allocate(client) : NULL;
    if (!pending) {
        redrpc_result_free(result);
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }

    redrpc_time timeout =
        request->timeout > 0 ? redrpc_time_from_seconds(request->timeout) : client->timeout;
    *pending = (redrpc_pending){.client = client,
                                .manner = manner,
                                .ticket = ++client->last_ticket,
                                .event.run = redrpc_delivery_run,
                                .result = result,
                                .method = redbin_new_string(result->graph, request->method),
                                .on_item = request->on_item,
                                .on_end = request->on_end,
                                .context = request->context,
                                .timeout = timeout,
                                .deadline = redrpc_client_now(client) + timeout,
                                .tells_timeout = request->timeout > 0 || client->timeout_given,
                                .window = request->window ? request->window : DEFAULT_WINDOW};
    list_init(&pending->place);
    list_init(&pending->event.link);
    list_init(&pending->items);
    list_append(&client->pendings, &pending->link);
    redrpc_table_add(&client->tickets, &pending->node, pending->ticket);
    return pending;
}

redrpc_pending *redrpc_pending_find(const redrpc_client *client, redrpc_ticket ticket)
{
    redrpc_table_node *node = redrpc_table_find(&client->tickets, ticket);
    return node ? OWNER(node, redrpc_pending, node) : NULL;
}

/* Takes it off its connection, or out of the queue. */
static void ground(redrpc_pending *pending)
{
    redrpc_connection *connection = pending->connection;
    list_remove(&pending->place);
    if (!connection)
        return;
    redrpc_request_forget(&pending->request);
    pending->connection = NULL;
    connection->in_flight -= pending->manner != MANNER_CAST;
    if (connection->stage == STAGE_LEAVING || !list_empty(&pending->client->waiting))
        redrpc_loop_attend_soon(pending->client);
}

redrpc_result *redrpc_pending_release(redrpc_pending *pending)
{
    redrpc_client *client = pending->client;
    redrpc_result *result = pending->result;
    ground(pending);
    redrpc_timer_stop(&client->hub.timers, &pending->timer);
    redrpc_table_remove(&client->tickets, &pending->node);
    list_remove(&pending->event.link);
    list_remove(&pending->link);
    client->pending_bytes -= pending->bytes;
    if (client->spare_pending_count < SPARE_PENDINGS) {
        list_prepend(&client->spare_pendings, &pending->link);
        client->spare_pending_count++;
    } else {
        free(pending);
    }
    return result;
}

static const char *name_of(redrpc_pending *pending)
{
    const char *name = redbin_get_text(pending->result->graph, pending->method, NULL);
    return name ? name : "the method";
}

/* Its result is final. */
static void finish(redrpc_pending *pending)
{
    redrpc_client *client = pending->client;
    if (pending->manner == MANNER_CAST) {
        redrpc_error *why = &pending->result->error;
        redrpc_error_set(why, why->code, "a cast was dropped: %s", why->message);
        redrpc_loop_notify(client, why);
        redrpc_result_free(redrpc_pending_release(pending));
        return;
    }
    ground(pending);
    redrpc_timer_stop(&client->hub.timers, &pending->timer);
    pending->ended = true;
    redrpc_delivery_announce(pending);
}

void redrpc_pending_abandon(redrpc_pending *pending, redrpc_code code, const char *text)
{
    redrpc_request_cancel(&pending->request);
    redrpc_error_set(redrpc_result_fail(pending->result), code, "%s", text);
    finish(pending);
}

static void on_deadline(redrpc_timer *timer)
{
    redrpc_pending *pending = OWNER(timer, redrpc_pending, timer);
    redrpc_error *error = &pending->result->error;
    double seconds = redrpc_time_to_seconds(pending->timeout);
    if (pending->connection && pending->manner == MANNER_CAST)
        return; /* It is among the output, and cannot be taken out. */
    if (pending->connection) {
        /* Otherwise the daemon has the same deadline, and should count this as a timeout. */
        if (!pending->tells_timeout || !list_empty(&pending->place))
            redrpc_request_cancel(&pending->request);
        redrpc_error_set(error, REDRPC_TIMEOUT, "%s did not answer in %g s", name_of(pending),
                         seconds);
    } else if (!pending->refusals) {
        redrpc_error_set(error, REDRPC_TIMEOUT, "%s could not be sent in %g s: %s",
                         name_of(pending), seconds, redrpc_dialer_obstacle(pending->client));
    }
    finish(pending);
}

static void watch_deadline(redrpc_pending *pending)
{
    redrpc_timer_start(&pending->client->hub.timers, &pending->timer, pending->deadline,
                       on_deadline);
}

static void on_retry(redrpc_timer *timer)
{
    redrpc_pending *pending = OWNER(timer, redrpc_pending, timer);
    watch_deadline(pending);
    list_append(&pending->client->waiting, &pending->place);
    redrpc_loop_attend_soon(pending->client);
}

static bool is_worth_retrying(const redrpc_pending *pending, const redrpc_answer *answer)
{
    const redrpc_client *client = pending->client;
    if (pending->streamed || !answer->code_word)
        return false;
    /* Just after a daemon was replaced, its workers are still on their way back. */
    if (answer->code == REDRPC_NO_METHOD)
        return redrpc_client_now(client) < client->dialer.settled_at ||
               pending->connection->stage == STAGE_LEAVING;
    return answer->code == REDRPC_BUSY || answer->code == REDRPC_CLOSING;
}

static void on_answer(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_pending *pending = OWNER(request, redrpc_pending, request);
    redrpc_client *client = pending->client;
    if (is_worth_retrying(pending, answer)) {
        redrpc_time due = redrpc_client_now(client);
        if (pending->connection == client->current)
            due += redrpc_backoff(FIRST_RETRY, LONGEST_RETRY, pending->refusals);
        if (due < pending->deadline) {
            ground(pending);
            pending->refusals++;
            redrpc_error_set(&pending->result->error, answer->code, "%s", answer->text);
            redrpc_timer_start(&client->hub.timers, &pending->timer, due, on_retry);
            return;
        }
    }
    redrpc_result_adopt(pending->result, answer);
    finish(pending);
}

static bool has_room(const redrpc_connection *connection)
{
    return connection && !connection->fault.code && !connection->session.broken &&
           connection->in_flight < connection->max_calls &&
           !redrpc_session_congested(&connection->session);
}

static bool send_on(redrpc_pending *pending, redrpc_connection *connection, redrpc_error *error)
{
    static const redrpc_request_events events = {.item = redrpc_delivery_take_item,
                                                 .end = on_answer};
    redrpc_session *session = &connection->session;
    redrpc_invocation invocation = {
        .method = pending->method,
        .args = pending->args,
        .timeout = pending->tells_timeout ? pending->deadline - redrpc_hub_now(session->hub) : 0,
        .window = pending->window == DEFAULT_WINDOW ? 0 : pending->window};
    bool is_cast = pending->manner == MANNER_CAST;
    redrpc_error why;
    if (is_cast ? !redrpc_session_cast(session, &invocation, &why)
                : !redrpc_request_start(&pending->request, session, &invocation, &events, &why))
        return redrpc_error_set(error, why.code, "the call to %s cannot be sent: %s",
                                name_of(pending), why.message);

    pending->connection = connection;
    pending->frame_end = connection->written + redrpc_session_queued(session);
    list_append(&connection->unwritten, &pending->place);
    connection->in_flight += !is_cast;
    connection->has_cast |= is_cast;
    return true;
}

static bool arguments_are_sound(const redrpc_pending *pending, redrpc_error *error)
{
    const redbin_error *unbuilt = redbin_graph_error(pending->result->graph);
    if (unbuilt)
        return redrpc_error_set(error,
                                unbuilt->status == REDBIN_NO_MEMORY ? REDRPC_BUSY : REDRPC_BAD_ARGS,
                                "cannot build the arguments: %s", unbuilt->message);
    return redbin_type_of(pending->args) == REDBIN_BLOCK ||
           redrpc_error_set(error, REDRPC_BAD_ARGS, "the arguments must be a block!");
}

static bool send_or_queue(redrpc_pending *pending, redrpc_error *error)
{
    redrpc_client *client = pending->client;
    redrpc_loop_catch_up(client);
    if (list_empty(&client->waiting) && has_room(client->current) &&
        redrpc_client_now(client) < pending->deadline)
        return send_on(pending, client->current, error);
    list_append(&client->waiting, &pending->place);
    redrpc_loop_attend_soon(client);
    return true;
}

bool redrpc_pending_launch(redrpc_pending *pending, const redbin_value *args, redrpc_error *error)
{
    redrpc_client *client = pending->client;
    pending->args = args;
    if (!arguments_are_sound(pending, error) || !send_or_queue(pending, error)) {
        redrpc_result_free(redrpc_pending_release(pending));
        return false;
    }
    pending->bytes = redbin_graph_size(pending->result->graph);
    client->pending_bytes += pending->bytes;
    watch_deadline(pending);

    const redrpc_connection *connection = client->current;
    if (connection && !connection->wants_room &&
        (connection->session.out.size >= FULL_WRITE || !list_empty(&client->waiting)))
        redrpc_loop_send(client);
    return true;
}

static redrpc_pending *pending_at(redrpc_link *place)
{
    return OWNER(place, redrpc_pending, place);
}

void redrpc_pending_send_waiting(redrpc_client *client)
{
    while (!list_empty(&client->waiting) && has_room(client->current)) {
        redrpc_pending *pending = pending_at(list_pop(&client->waiting));
        pending->tells_timeout = true;
        if (redrpc_client_now(client) >= pending->deadline)
            on_deadline(&pending->timer);
        else if (!send_on(pending, client->current, &pending->result->error))
            finish(pending);
    }
}

void redrpc_pending_fail_waiting(redrpc_client *client, const redrpc_error *why)
{
    while (!list_empty(&client->waiting))
        redrpc_pending_abandon(pending_at(client->waiting.next), why->code, why->message);
}

void redrpc_pending_note_written(redrpc_connection *connection)
{
    LIST_EACH (place, &connection->unwritten) {
        redrpc_pending *pending = pending_at(place);
        if (pending->frame_end > connection->written)
            break;
        list_remove(place);
        if (pending->manner == MANNER_CAST)
            redrpc_result_free(redrpc_pending_release(pending));
    }
}

void redrpc_pending_take_back(redrpc_connection *connection)
{
    while (!list_empty(&connection->unwritten)) {
        redrpc_pending *pending = pending_at(connection->unwritten.previous);
        ground(pending);
        watch_deadline(pending);
        list_prepend(&connection->client->waiting, &pending->place);
    }
}
