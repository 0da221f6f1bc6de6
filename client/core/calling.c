/* The public ways to make a call: blocking, started, and cast. */
#include "client/core/delivery.h"
#include "client/core/parts.h"
#include "client/core/sending.h"
#include "client/core/wait.h"

/* Where a call's arguments come from: a format and its values, or else the request. */
typedef struct packing {
    const char *format;
    va_list values;
} packing;

static const redbin_value *arguments_for(redrpc_pending *pending,
                                         const redrpc_client_request *request, packing *packed)
{
    redbin_graph *graph = pending->result->graph;
    if (packed && packed->format)
        return redbin_vpack_items(graph, packed->format, packed->values);
    if (!request->args)
        return pending->set->dialer->connections->no_args;
    /* Nothing tells when a cast is done with its arguments, so it never borrows them. */
    bool borrows = pending->manner == MANNER_AWAITED ||
                   (request->borrow_args && pending->manner != MANNER_CAST);
    return borrows ? request->args : redbin_copy(graph, request->args);
}

static redrpc_ticket submit(redrpc_client *client, const redrpc_client_request *request,
                            packing *packed, redrpc_manner manner, redrpc_error *error)
{
    redrpc_scope scope;
    redrpc_loop_enter(&client->loop, &scope);
    redrpc_pending *pending = redrpc_pending_new(&client->calls, request, manner, error);
    redrpc_ticket ticket = pending ? pending->ticket : 0;
    if (pending && !redrpc_sending_start(pending, arguments_for(pending, request, packed), error))
        ticket = 0;
    redrpc_loop_leave(&scope);
    return ticket;
}

static redrpc_result *await(redrpc_scope *scope, redrpc_pending *pending)
{
    while (!pending->ended || !list_empty(&pending->items)) {
        if (redrpc_loop_report_stop(scope) ||
            redrpc_wait_until(scope, redrpc_pending_is_due, pending, NEVER) != REDRPC_OK) {
            redrpc_delivery_cancel(pending, "interrupted");
            redrpc_loop_send(scope->loop);
        } else if (!list_empty(&pending->items)) {
            redrpc_delivery_pass_item(pending);
            redrpc_loop_tick(scope->loop);
        }
    }
    return redrpc_pending_release(pending);
}

static redrpc_result *call(redrpc_client *client, const redrpc_client_request *request,
                           packing *packed)
{
    redrpc_scope scope;
    redrpc_loop_enter(&client->loop, &scope);
    scope.is_told = true;
    redrpc_error error;
    redrpc_pending *pending = NULL;
    if (!client->loop.closing && redrpc_loop_report_stop(&scope))
        redrpc_error_set(&error, REDRPC_CANCELLED, "interrupted");
    else if ((pending = redrpc_pending_new(&client->calls, request, MANNER_AWAITED, &error)))
        pending->waiter = &scope;

    redrpc_result *result =
        pending && redrpc_sending_start(pending, arguments_for(pending, request, packed), &error)
            ? await(&scope, pending)
            : redrpc_result_of_error(client->calls.results, &error);
    redrpc_loop_leave(&scope);
    return result;
}

redrpc_result *redrpc_client_call(redrpc_client *client, const char *method, const char *format,
                                  ...)
{
    packing packed = {.format = format};
    va_start(packed.values, format);
    redrpc_result *result = call(client, &(redrpc_client_request){.method = method}, &packed);
    va_end(packed.values);
    return result;
}

redrpc_result *redrpc_client_call_with(redrpc_client *client, const redrpc_client_request *request)
{
    return call(client, request, NULL);
}

redrpc_ticket redrpc_client_start(redrpc_client *client, const redrpc_client_request *request,
                                  redrpc_error *error)
{
    return submit(client, request, NULL, MANNER_STARTED, error);
}

redrpc_ticket redrpc_client_start_pack(redrpc_client *client, const redrpc_client_request *request,
                                       redrpc_error *error, const char *format, ...)
{
    packing packed = {.format = format};
    va_start(packed.values, format);
    redrpc_ticket ticket = submit(client, request, &packed, MANNER_STARTED, error);
    va_end(packed.values);
    return ticket;
}

bool redrpc_client_cast(redrpc_client *client, const char *method, redrpc_error *error,
                        const char *format, ...)
{
    packing packed = {.format = format};
    va_start(packed.values, format);
    redrpc_ticket ticket =
        submit(client, &(redrpc_client_request){.method = method}, &packed, MANNER_CAST, error);
    va_end(packed.values);
    return ticket != 0;
}

bool redrpc_client_cast_with(redrpc_client *client, const redrpc_client_request *request,
                             redrpc_error *error)
{
    return submit(client, request, NULL, MANNER_CAST, error) != 0;
}

static redrpc_pending *find_started(const redrpc_client *client, redrpc_ticket ticket)
{
    redrpc_pending *pending = redrpc_pending_find(&client->calls, ticket);
    return pending && pending->manner == MANNER_STARTED ? pending : NULL;
}

void redrpc_client_cancel(redrpc_client *client, redrpc_ticket ticket)
{
    redrpc_loop_lock(&client->loop);
    redrpc_pending *pending = find_started(client, ticket);
    if (pending)
        redrpc_delivery_cancel(pending, "cancelled by the caller");
    redrpc_loop_unlock(&client->loop);
}

void redrpc_client_pause(redrpc_client *client, redrpc_ticket ticket, bool paused)
{
    redrpc_loop_lock(&client->loop);
    redrpc_pending *pending = find_started(client, ticket);
    if (pending) {
        pending->paused = paused;
        redrpc_pending_announce(pending);
    }
    redrpc_loop_unlock(&client->loop);
}
