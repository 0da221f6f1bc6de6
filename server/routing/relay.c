#include "server/routing/relay.h"

/* The most items that may be under way to us, however large the caller's window is. */
enum {
    MOST_CREDIT = 256
};

static void on_grace_over(redrpc_timer *timer)
{
    redrpc_relay *relay = OWNER(timer, redrpc_relay, grace_timer);
    redrpc_request_forget(&relay->request);
    relay->on_end(relay, NULL);
}

/* The caller has had its answer. The request lasts until it is answered, or for a grace time. */
static void abandon(redrpc_call *call, void *context)
{
    redrpc_relay *relay = context;
    redrpc_hub *hub = call->hub;
    redrpc_call_refuse(call, REDRPC_CANCELLED, "cancelled");
    relay->call = NULL;
    redrpc_request_cancel(&relay->request);
    redrpc_hub_after(hub, &relay->grace_timer, hub->limits.cancel_grace, on_grace_over);
}

static uint32_t credit_for(size_t room)
{
    return room < MOST_CREDIT ? (uint32_t)room : MOST_CREDIT;
}

/* Passes the caller's room on; of a large window, in batches. */
static void grant(redrpc_call *call, void *context)
{
    redrpc_relay *relay = context;
    uint32_t credit = credit_for(redrpc_call_room(call));
    if (credit <= relay->credit || (credit == MOST_CREDIT && relay->credit > MOST_CREDIT / 2))
        return;
    redrpc_request_more(&relay->request, credit - relay->credit);
    relay->credit = credit;
}

static void on_item(redrpc_request *request, const redrpc_answer *item)
{
    redrpc_relay *relay = OWNER(request, redrpc_relay, request);
    redrpc_call *call = relay->call;
    if (!call)
        return;
    relay->streamed = true;
    /* Nobody reads a cast's items, so there is always room for as many again. */
    if (call->id == 0)
        call->credit = DEFAULT_WINDOW + 1;

    if (item->code != REDRPC_OK) {
        redrpc_call_cancel(call, item->code, item->text);
    } else if (relay->credit == 0) {
        redrpc_call_cancel(call, REDRPC_ERROR, "the worker sent more items than its window allows");
    } else if (redrpc_call_send_item_from(call, item->value, redrpc_answer_source(item))) {
        relay->credit--;
        grant(call, relay);
    } else {
        abandon(call, relay);
    }
}

static void on_answer(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_relay *relay = OWNER(request, redrpc_relay, request);
    if (relay->call) {
        redrpc_call_on_cancel(relay->call, NULL, NULL);
        redrpc_call_on_room(relay->call, NULL, NULL);
    }
    redrpc_timer_stop(relay->timers, &relay->grace_timer);
    relay->on_end(relay, answer);
}

/* The loop's clock stands still within a turn, yet no hop is free. */
static redrpc_time time_to_pass_on(const redrpc_call *call)
{
    redrpc_time left = redrpc_call_remaining(call);
    return left > 0 ? left - 1 : 0;
}

bool redrpc_relay_start(redrpc_relay *relay, redrpc_session *session, redrpc_relay_end *on_end,
                        redrpc_error *error)
{
    static const redrpc_request_events events = {.item = on_item, .end = on_answer};
    redrpc_call *call = relay->call;
    relay->timers = &call->hub->timers;
    relay->on_end = on_end;
    relay->credit = credit_for(call->credit);
    relay->streamed = false;
    redrpc_invocation invocation = {.method = call->method,
                                    .args = call->args,
                                    .timeout = time_to_pass_on(call),
                                    .window = relay->credit,
                                    .no_room = relay->credit == 0,
                                    .trace = redrpc_trace_text(&call->trace),
                                    .source = call,
                                    .key_name = call->key_name};

    if (invocation.timeout == 0)
        return redrpc_error_set(error, REDRPC_TIMEOUT, "no worker was free for %s in time",
                                call->name.text);
    if (!redrpc_request_start(&relay->request, session, &invocation, &events, error))
        return redrpc_error_set(error, error->code, "the call cannot be passed on: %s",
                                error->message);
    call->started = redrpc_hub_now(call->hub);
    redrpc_call_on_cancel(call, abandon, relay);
    redrpc_call_on_room(call, grant, relay);
    return true;
}
