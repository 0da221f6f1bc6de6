#include "server/cluster/calls/forward.h"

#include "server/core/peer.h"

#include <stdlib.h>

redrpc_forward *redrpc_forward_new(redrpc_remote_method *method, redrpc_call *call)
{
    redrpc_link *spare = list_pop(&method->directory->spare_forwards);
    redrpc_forward *forward =
        spare ? OWNER(spare, redrpc_forward, place.link) : calloc(1, sizeof *forward);
    if (!forward) {
        redrpc_call_refuse(call, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    list_init(&forward->place.link);
    forward->relay.call = call;
    forward->method = method;
    forward->tries = 0;
    forward->verdict = REDRPC_OK;
    method->forward_count++;
    method->directory->forward_count++;
    return forward;
}

redrpc_call *redrpc_forward_free(redrpc_forward *forward)
{
    redrpc_remote_method *method = forward->method;
    method->forward_count--;
    method->directory->forward_count--;
    redrpc_directory_mark(method);
    list_prepend(&method->directory->spare_forwards, &forward->place.link);
    return forward->relay.call;
}

void redrpc_forward_refuse(redrpc_forward *forward, const redrpc_error *error)
{
    redrpc_call_refuse(redrpc_forward_free(forward), error->code, error->message);
}

void redrpc_forwards_trim(redrpc_directory *directory)
{
    for (redrpc_link *link; (link = list_pop(&directory->spare_forwards));)
        free(OWNER(link, redrpc_forward, place.link));
}

/* Out of its queue, or out of the returned ones. */
static redrpc_forward *withdraw(redrpc_place *place)
{
    redrpc_forward *forward = OWNER(place, redrpc_forward, place);
    if (place->line)
        redrpc_queue_remove(place);
    else
        list_remove(&place->link);
    redrpc_call_on_cancel(forward->relay.call, NULL, NULL);
    return forward;
}

static void on_cancel(redrpc_call *call, void *place)
{
    redrpc_forward_free(withdraw(place));
    redrpc_call_refuse(call, REDRPC_CANCELLED, "cancelled");
}

static void add(redrpc_forward *forward, uint64_t caller, bool at_front)
{
    if (redrpc_queue_add(&forward->method->waiting, &forward->place, caller, at_front))
        redrpc_call_on_cancel(forward->relay.call, on_cancel, &forward->place);
    else
        redrpc_call_refuse(redrpc_forward_free(forward), REDRPC_BUSY, "out of memory");
}

void redrpc_forward_enqueue(redrpc_forward *forward)
{
    redrpc_remote_method *method = forward->method;
    uint64_t caller = redrpc_caller_of(forward->relay.call);
    size_t count = method->waiting.count;
    redrpc_directory_mark(method);
    if (count >= method->directory->bus->server->settings->max_waiting) {
        redrpc_place *surplus = redrpc_queue_surplus(&method->waiting, caller);
        redrpc_call *refused = redrpc_forward_free(surplus ? withdraw(surplus) : forward);
        redrpc_fail(refused, REDRPC_BUSY, "%zu calls wait for a worker of %s (max-waiting)", count,
                    refused->name.text);
        if (!surplus)
            return;
    }
    add(forward, caller, false);
}

void redrpc_forward_requeue(redrpc_forward *forward)
{
    add(forward, redrpc_caller_of(forward->relay.call), true);
}

redrpc_forward *redrpc_forward_dequeue(redrpc_remote_method *method)
{
    return withdraw(redrpc_queue_take(&method->waiting, NULL, NULL));
}

static void on_pause_over(redrpc_call *call, void *context)
{
    (void)call;
    redrpc_forward *forward = context;
    list_append(&forward->method->returned, &forward->place.link);
    redrpc_directory_mark(forward->method);
}

void redrpc_forward_return(redrpc_forward *forward, redrpc_time pause)
{
    redrpc_call *call = forward->relay.call;
    call->started = 0;
    redrpc_call_on_cancel(call, on_cancel, &forward->place);
    if (pause > 0)
        redrpc_call_after(call, redrpc_time_to_seconds(pause), on_pause_over, forward);
    else
        on_pause_over(call, forward);
}

redrpc_forward *redrpc_forward_take_returned(redrpc_remote_method *method, bool oldest)
{
    const redrpc_link *returned = &method->returned;
    if (list_empty(returned))
        return NULL;
    return withdraw(OWNER(oldest ? returned->next : returned->previous, redrpc_place, link));
}
