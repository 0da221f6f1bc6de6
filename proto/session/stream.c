/* The items of a call's stream, and the room that the caller has for them. */
#include "proto/session/handoff.h"

void redrpc_call_retry_item(redrpc_call *call)
{
    bool cancelled = redrpc_call_cancelled(call);
    if (!call->item_waits || (!cancelled && redrpc_call_usable_credit(call) == 0))
        return;
    call->item_waits = false;
    redrpc_handoff_finish_item(call, !cancelled && redrpc_call_send_item(call, call->handed.value));
}

void redrpc_call_offer_room(redrpc_call *call, uint32_t credit)
{
    call->credit = credit < INT32_MAX - call->credit ? call->credit + credit : INT32_MAX;
    redrpc_call_retry_item(call);
    if (call->on_room.callback && redrpc_call_usable_credit(call) > 0)
        redrpc_call_run_hook(call, &call->on_room);
}

static void on_refill(redrpc_timer *timer)
{
    redrpc_call_offer_room(OWNER(timer, redrpc_call, refill_timer), DEFAULT_WINDOW);
}

/* Nobody reads a cast's items. It gets a new window each turn, so that it cannot hold the loop. */
static void drop_item(redrpc_call *call)
{
    if (call->credit == 0)
        redrpc_hub_after(call->hub, &call->refill_timer, 1, on_refill);
}

static const char *why_no_item(const redrpc_call *call)
{
    const redbin_error *cause = call->item_graph ? redbin_graph_error(call->item_graph) : NULL;
    if (!cause)
        cause = redbin_graph_error(call->graph);
    return cause ? cause->message : "the handler gave no value";
}

bool redrpc_call_send_item_from(redrpc_call *call, const redbin_value *item, redrpc_call *source)
{
    if (redrpc_call_cancelled(call))
        return false;

    redrpc_error error;
    if (call->credit == 0) {
        redrpc_error_set(&error, REDRPC_ERROR, "%s sent more items than the window allows",
                         call->name.text);
    } else if (!item) {
        redrpc_error_set(&error, REDRPC_ERROR, "an item of %s cannot be made: %s", call->name.text,
                         why_no_item(call));
    } else if (call->id == 0) {
        call->credit--;
        drop_item(call);
        return true;
    } else if (redrpc_session_send_from(call->session, KIND_ITEM, call->id, &item, 1, source,
                                        &error)) {
        call->credit--;
        call->streamed = true;
        return true;
    } else {
        redrpc_error_set(&error, error.code, "an item of %s cannot be sent: %s", call->name.text,
                         error.message);
    }
    redrpc_call_abort(call, error.code, error.message);
    return false;
}
