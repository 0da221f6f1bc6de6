/* Broadcasts, and subscriptions: streams that are resumed on each new connection. */
#include <redrpc/topic.h>

#include "client/core/delivery.h"
#include "client/core/parts.h"
#include "client/core/sending.h"
#include "client/core/wait.h"

#include <stdlib.h>

enum {
    SUBSCRIPTION_WINDOW = 256
};

static bool fail_as(redrpc_error *error, const redrpc_result *failure)
{
    return redrpc_error_set(error, redrpc_result_code(failure), "%s",
                            redrpc_result_message(failure));
}

static int broadcast(redrpc_client *client, const redbin_value *args, redrpc_error *error)
{
    redrpc_result *result = redrpc_client_call_with(
        client, &(redrpc_client_request){.method = "rpc/broadcast", .args = args});
    int32_t takers = -1;
    if (!redrpc_result_unpack(result, "i", &takers))
        fail_as(error, result);
    redrpc_result_free(result);
    return takers;
}

int redrpc_client_broadcast(redrpc_client *client, const char *topic, redrpc_error *error,
                            const char *format, ...)
{
    /* A spare result lends its graph, so that a small broadcast allocates nothing. */
    redrpc_result *spare = redrpc_result_take(client->calls.results);
    if (!spare) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return -1;
    }
    va_list values;
    va_start(values, format);
    const redbin_value *value = redbin_vpack(spare->graph, format, values);
    va_end(values);
    const redbin_value *args = redbin_pack_items(spare->graph, "s v", topic ? topic : "", value);
    int takers = args ? broadcast(client, args, error) : -1;
    if (!args)
        redrpc_error_set(error, REDRPC_BAD_ARGS, "cannot build the message: %s",
                         redbin_graph_error(spare->graph)->message);
    redrpc_result_free(spare);
    return takers;
}

typedef struct subscriber {
    redrpc_client *client;
    redrpc_client_subscription wanted; /* its pattern is not kept */
    bool was_ready;
    uint64_t missed; /* since the last message */
} subscriber;

static void pass_message(subscriber *self, redrpc_result *item, const redbin_value *topic)
{
    redbin_graph *graph = item->graph;
    const redbin_value *from = redbin_get(item->value, "from");
    redrpc_topic_message message = {.topic = redbin_get_text(graph, topic, NULL),
                                    .value = redbin_get(item->value, "value"),
                                    .from = from ? redbin_get_text(graph, from, NULL) : NULL,
                                    .missed = self->missed,
                                    .graph = graph,
                                    .item = item};
    if (message.missed)
        redbin_set(graph, item->value, "missed", redbin_new_int64(graph, (int64_t)message.missed));
    /* A message that cannot be handed over is one more that was missed. */
    bool is_whole = message.topic && message.value && (message.from || !from);
    self->missed = is_whole ? 0 : self->missed + 1;
    if (is_whole)
        self->wanted.on_message(&message, self->wanted.context);
}

static void on_item(redrpc_result *item, void *context)
{
    subscriber *self = context;
    int64_t missed;
    if (redbin_try_int64(redbin_get(item->value, "missed"), &missed) && missed > 0)
        self->missed += (uint64_t)missed;

    const redbin_value *topic = redbin_get(item->value, "topic");
    if (topic) {
        pass_message(self, item, topic);
    } else if (redbin_get(item->value, "ready")) {
        bool is_back = self->was_ready;
        self->was_ready = true;
        self->missed += is_back;
        if (is_back && self->wanted.on_resume)
            self->wanted.on_resume(self->wanted.context);
    }
}

static void on_end(redrpc_result *result, void *context)
{
    subscriber *self = context;
    redrpc_code code = redrpc_result_code(result);
    if (self->wanted.on_end) {
        self->wanted.on_end(result, self->wanted.context);
    } else if (code != REDRPC_OK && code != REDRPC_CANCELLED) {
        redrpc_error why;
        redrpc_error_set(&why, code, "a subscription has ended: %s", redrpc_result_message(result));
        redrpc_loop_lock(&self->client->loop);
        redrpc_status_trouble(&self->client->status, &why);
        redrpc_loop_unlock(&self->client->loop);
    }
    free(self);
}

static void explain_delay(redrpc_pending *pending, redrpc_code code, redrpc_error *error)
{
    redrpc_dialer *dialer = pending->set->dialer;
    if (code == REDRPC_CANCELLED)
        redrpc_error_set(error, code, "interrupted");
    else if (pending->refusals)
        fail_as(error, pending->result);
    else
        redrpc_error_set(
            error, code, "no subscription in %g s: %s", redrpc_time_to_seconds(dialer->timeout),
            pending->connection ? "the daemon has not answered" : redrpc_dialer_obstacle(dialer));
}

/* Its callbacks start only after this, so none can run before the user has the ticket. */
static bool await_ready(redrpc_scope *scope, redrpc_pending *pending, redrpc_error *error)
{
    redrpc_code code =
        redrpc_wait_until(scope, redrpc_pending_is_due, pending,
                          redrpc_loop_now(scope->loop) + pending->set->dialer->timeout);
    if (!list_empty(&pending->items)) {
        pending->manner = MANNER_STARTED;
        redrpc_pending_announce(pending);
        return true;
    }
    if (code)
        explain_delay(pending, code, error);
    else if (redrpc_result_code(pending->result))
        fail_as(error, pending->result);
    else
        redrpc_error_set(error, REDRPC_ERROR, "the subscription ended before it was ready");
    redrpc_delivery_cancel(pending, "given up");
    redrpc_result_free(redrpc_pending_release(pending));
    return false;
}

static redrpc_ticket subscribe(subscriber *self, redrpc_scope *scope, redrpc_error *error)
{
    const redrpc_client_subscription *wanted = &self->wanted;
    redrpc_client_request request = {.method = "rpc/subscribe",
                                     .timeout = wanted->timeout,
                                     .window =
                                         wanted->window ? wanted->window : SUBSCRIPTION_WINDOW,
                                     .on_item = on_item,
                                     .on_end = on_end,
                                     .context = self,
                                     .open_ended = true};
    redrpc_pending *pending =
        redrpc_pending_new(&self->client->calls, &request, MANNER_AWAITED, error);
    if (!pending)
        return 0;
    pending->waiter = scope;
    pending->resumes = true;
    const redbin_value *args = redbin_pack_items(pending->result->graph, "s", wanted->pattern);
    if (!redrpc_sending_start(pending, args, error) || !await_ready(scope, pending, error))
        return 0;
    self->client->status.prints_denials = true;
    return pending->ticket;
}

redrpc_ticket redrpc_client_subscribe(redrpc_client *client,
                                      const redrpc_client_subscription *subscription,
                                      redrpc_error *error)
{
    if (!subscription->pattern || !subscription->on_message) {
        redrpc_error_set(error, REDRPC_BAD_ARGS, "a subscription needs a pattern and on_message");
        return 0;
    }
    subscriber *self = malloc(sizeof *self);
    if (!self) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return 0;
    }
    *self = (subscriber){.client = client, .wanted = *subscription};
    redrpc_scope scope;
    redrpc_loop_enter(&client->loop, &scope);
    redrpc_ticket ticket = subscribe(self, &scope, error);
    redrpc_loop_leave(&scope);
    if (!ticket)
        free(self);
    return ticket;
}
