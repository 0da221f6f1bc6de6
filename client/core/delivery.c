#include "client/core/delivery.h"

/* In halves, so that the producer need not stop while our word is on its way. */
static void make_room(redrpc_pending *pending)
{
    if (++pending->consumed < pending->window - pending->window / 2)
        return;
    redrpc_request_more(&pending->request, pending->consumed);
    pending->unreturned -= pending->consumed;
    pending->consumed = 0;
}

void redrpc_delivery_take_item(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_pending *pending = OWNER(request, redrpc_pending, request);
    redrpc_result *item = NULL;
    pending->streamed = true;
    pending->refusals = 0;
    if (answer->code) {
        redrpc_pending_abandon(pending, answer->code, answer->text);
    } else if (pending->unreturned++ == pending->window) {
        redrpc_pending_abandon(pending, REDRPC_ERROR, "more items came than the window allows");
    } else if (!pending->on_item) {
        make_room(pending);
    } else if (!(item = redrpc_result_take(pending->set->results))) {
        redrpc_pending_abandon(pending, REDRPC_ERROR, "out of memory");
    } else {
        redrpc_result_adopt(item, answer);
        list_append(&pending->items, &item->link);
        redrpc_pending_announce(pending);
    }
}

void redrpc_delivery_pass_item(redrpc_pending *pending)
{
    redrpc_result *item = OWNER(list_pop(&pending->items), redrpc_result, link);
    pending->delivering = true;
    redrpc_tracing tracing;
    redrpc_loop_begin_callback(pending->set->loop, &tracing, &pending->trace);
    redrpc_result_lend(item, pending->on_item, pending->context);
    redrpc_loop_end_callback(pending->set->loop, &tracing);
    pending->delivering = false;
    make_room(pending);
}

void redrpc_delivery_run(redrpc_event *event)
{
    redrpc_pending *pending = OWNER(event, redrpc_pending, event);
    if (!redrpc_pending_is_due(pending))
        return;
    if (!list_empty(&pending->items)) {
        redrpc_delivery_pass_item(pending);
        redrpc_pending_announce(pending);
        return;
    }
    void (*on_end)(redrpc_result *, void *) = pending->on_end;
    void *context = pending->context;
    redrpc_loop *loop = pending->set->loop;
    redrpc_trace trace = pending->trace;
    redrpc_result *result = redrpc_pending_release(pending);
    redrpc_tracing tracing;
    redrpc_loop_begin_callback(loop, &tracing, &trace);
    redrpc_result_lend(result, on_end, context);
    redrpc_loop_end_callback(loop, &tracing);
}

void redrpc_delivery_cancel(redrpc_pending *pending, const char *reason)
{
    bool complete = pending->ended && list_empty(&pending->items);
    for (redrpc_link *item; (item = list_pop(&pending->items));)
        redrpc_result_free(OWNER(item, redrpc_result, link));
    if (!complete)
        redrpc_pending_abandon(pending, REDRPC_CANCELLED, reason);
}
