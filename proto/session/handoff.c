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

void redrpc_handoff_take_all(redrpc_hub *hub, redrpc_link *calls)
{
    pthread_mutex_lock(&hub->lock);
    list_move(calls, &hub->handoffs);
    atomic_store(&hub->has_handoffs, false);
    pthread_mutex_unlock(&hub->lock);
}

void redrpc_handoff_finish_item(redrpc_call *call, bool sent)
{
    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    call->item_sent = sent;
    call->handoff = HANDOFF_NONE;
    pthread_cond_broadcast(&hub->item_taken);
    pthread_mutex_unlock(&hub->lock);
}

bool redrpc_handoff_has_end(redrpc_call *call)
{
    pthread_mutex_lock(&call->hub->lock);
    bool ended = call->handoff == HANDOFF_END;
    pthread_mutex_unlock(&call->hub->lock);
    return ended;
}
