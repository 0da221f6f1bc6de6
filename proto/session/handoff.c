#include "proto/session/handoff.h"

/* With the lock held. */
static void post(redrpc_call *call, redrpc_handoff handoff, const redrpc_answer *handed)
{
    redrpc_hub *hub = call->hub;
    call->handoff = handoff;
    call->handed = *handed;
    list_append(&hub->handoffs, &call->handoff_link);
    atomic_store(&hub->has_handoffs, true);
    hub->events->wake(hub);
}

void redrpc_handoff_end(redrpc_call *call, const redrpc_answer *answer)
{
    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    post(call, HANDOFF_END, answer);
    pthread_mutex_unlock(&hub->lock);
}

bool redrpc_handoff_item(redrpc_call *call, const redbin_value *item)
{
    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    post(call, HANDOFF_ITEM, &(redrpc_answer){.value = item});
    while (call->handoff == HANDOFF_ITEM)
        pthread_cond_wait(&hub->item_taken, &hub->lock);
    bool sent = call->item_sent;
    pthread_mutex_unlock(&hub->lock);
    return sent;
}

void redrpc_handoff_retry_item(redrpc_call *call)
{
    bool cancelled = redrpc_call_cancelled(call);
    if (!call->item_waits || (!cancelled && redrpc_call_usable_credit(call) == 0))
        return;
    call->item_waits = false;
    bool sent = !cancelled && redrpc_call_send_item(call, call->handed.value);

    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    call->item_sent = sent;
    call->handoff = HANDOFF_NONE;
    pthread_cond_broadcast(&hub->item_taken);
    pthread_mutex_unlock(&hub->lock);
}

void redrpc_handoff_collect(redrpc_hub *hub)
{
    if (!atomic_load(&hub->has_handoffs))
        return;
    /* Only what is there now, so that busy threads cannot keep the loop here. */
    redrpc_link calls;
    pthread_mutex_lock(&hub->lock);
    list_move(&calls, &hub->handoffs);
    atomic_store(&hub->has_handoffs, false);
    pthread_mutex_unlock(&hub->lock);

    for (redrpc_link *link; (link = list_pop(&calls));) {
        redrpc_call *call = OWNER(link, redrpc_call, handoff_link);
        if (call->handoff == HANDOFF_END) {
            redrpc_call_end(call, &call->handed);
        } else {
            call->item_waits = true;
            redrpc_handoff_retry_item(call);
        }
    }
}

bool redrpc_handoff_has_end(redrpc_call *call)
{
    pthread_mutex_lock(&call->hub->lock);
    bool ended = call->handoff == HANDOFF_END;
    pthread_mutex_unlock(&call->hub->lock);
    return ended;
}
