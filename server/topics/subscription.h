/* One call of rpc/subscribe, from its `ready` to its end. */
#ifndef SERVER_TOPICS_SUBSCRIPTION_H
#define SERVER_TOPICS_SUBSCRIPTION_H

#include "server/topics/backlog.h"

typedef enum redrpc_subscription_stage {
    SUBSCRIPTION_UNREADY,    /* other daemons have yet to hear of it */
    SUBSCRIPTION_OWES_READY, /* it takes messages, but its caller has had no room for `ready` */
    SUBSCRIPTION_READY
} redrpc_subscription_stage;

/* It lives in the graph of its call. */
typedef struct redrpc_subscription {
    redrpc_pattern_member member;
    redrpc_call *call;
    redrpc_topics *topics;
    redrpc_subscription_stage stage;
    redrpc_backlog backlog;
    redrpc_link link; /* among the unready ones, or those that are behind */
    redrpc_link due_link;
    uint64_t sync_number;
    redrpc_id_sample sample;
    redrpc_item_watch watch;
    uint64_t last_missed; /* that its last item told of */
} redrpc_subscription;

/* Takes the call. */
void redrpc_subscription_start(redrpc_topics *topics, redrpc_call *call,
                               const redrpc_pattern *pattern);
void redrpc_subscription_make_ready(redrpc_subscription *self);
void redrpc_subscription_end(redrpc_subscription *self, redrpc_code code, const char *reason);

static inline bool redrpc_subscription_has_room(const redrpc_subscription *subscription)
{
    return subscription->stage == SUBSCRIPTION_READY && !subscription->watch.is_writing &&
           redrpc_call_usable_credit(subscription->call) > 0;
}

/* Whether its caller could be sent the next message at once, and as it is. */
static inline bool redrpc_subscription_keeps_up(const redrpc_subscription *subscription)
{
    return subscription->backlog.count == 0 && subscription->backlog.missed == 0 &&
           redrpc_subscription_has_room(subscription);
}

/* Counts an item that was written for it. */
static inline void redrpc_subscription_count_item(redrpc_subscription *subscription,
                                                  uint64_t missed)
{
    subscription->last_missed = missed;
    subscription->call->credit--;
    subscription->topics->deliveries++;
}

/* Sends the message, or keeps it, or counts it as missed. None of these ends a subscription. */
void redrpc_subscription_give(redrpc_subscription *self, redrpc_topic_message *message);
/*
 * The same, but it is sent in one of the next turns, together with the messages that follow. That
 * makes fewer and larger writes, and keeps a message for thousands from holding the loop.
 */
void redrpc_subscription_give_soon(redrpc_subscription *self, redrpc_topic_message *message);
/* Once a turn: sends those messages to a share of the subscriptions. */
void redrpc_subscriptions_send_some(redrpc_topics *topics);
void redrpc_subscription_miss(redrpc_subscription *self, uint64_t count);
/* Drops the oldest messages of all, if the backlogs together take too much memory. */
void redrpc_subscriptions_limit_memory(redrpc_topics *topics);

#endif
