#include "proto/session/mail.h"

/* With the lock held. */
static void post(redrpc_call *call, redrpc_errand errand, const redrpc_answer *parcel)
{
    redrpc_hub *hub = call->hub;
    call->errand = errand;
    call->parcel = *parcel;
    list_append(&hub->mail, &call->mail_link);
    atomic_store(&hub->has_mail, true);
    hub->events->wake(hub);
}

void redrpc_mail_end(redrpc_call *call, const redrpc_answer *answer)
{
    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    post(call, ERRAND_END, answer);
    pthread_mutex_unlock(&hub->lock);
}

bool redrpc_mail_item(redrpc_call *call, const redbin_value *item)
{
    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    post(call, ERRAND_ITEM, &(redrpc_answer){.value = item});
    while (call->errand == ERRAND_ITEM)
        pthread_cond_wait(&hub->item_taken, &hub->lock);
    bool sent = call->item_sent;
    pthread_mutex_unlock(&hub->lock);
    return sent;
}

void redrpc_mail_retry_item(redrpc_call *call)
{
    bool cancelled = redrpc_call_cancelled(call);
    if (!call->item_parked || (!cancelled && redrpc_call_room(call) == 0))
        return;
    call->item_parked = false;
    bool sent = !cancelled && redrpc_call_send_item(call, call->parcel.value);

    redrpc_hub *hub = call->hub;
    pthread_mutex_lock(&hub->lock);
    call->item_sent = sent;
    call->errand = ERRAND_NONE;
    pthread_cond_broadcast(&hub->item_taken);
    pthread_mutex_unlock(&hub->lock);
}

void redrpc_mail_read(redrpc_hub *hub)
{
    if (!atomic_load(&hub->has_mail))
        return;
    /* Only what is there now, so that busy threads cannot keep the loop here. */
    redrpc_link letters;
    pthread_mutex_lock(&hub->lock);
    list_move(&letters, &hub->mail);
    atomic_store(&hub->has_mail, false);
    pthread_mutex_unlock(&hub->lock);

    for (redrpc_link *letter; (letter = list_pop(&letters));) {
        redrpc_call *call = OWNER(letter, redrpc_call, mail_link);
        if (call->errand == ERRAND_END) {
            redrpc_call_end(call, &call->parcel);
        } else {
            call->item_parked = true;
            redrpc_mail_retry_item(call);
        }
    }
}

bool redrpc_mail_has_end(redrpc_call *call)
{
    pthread_mutex_lock(&call->hub->lock);
    bool ended = call->errand == ERRAND_END;
    pthread_mutex_unlock(&call->hub->lock);
    return ended;
}
