#include "server/topics/delivery.h"

#include "server/core/rights.h"
#include "server/topics/subscription.h"

/* From here on, the subscribers' output no longer fits the processor's cache all at once. */
enum {
    LARGE_GROUP = 64
};

typedef struct delivery {
    redrpc_topics *topics;
    const redrpc_broadcast *broadcast;
    const redbin_value *item; /* both are made when a subscriber first needs them */
    redrpc_topic_message *message;
    bool has_failed;
    redrpc_error error;
} delivery;

static const redbin_value *item_of(delivery *self)
{
    if (self->item)
        return self->item;
    const redrpc_broadcast *broadcast = self->broadcast;
    redbin_graph *graph = broadcast->source ? broadcast->source->graph : self->topics->graph;
    const redbin_value *item = redbin_new_map(graph);
    item = redbin_set(
        graph, item, "topic",
        redbin_new_text(graph, REDBIN_STRING, broadcast->topic->text, broadcast->topic->size));
    item = redbin_set(graph, item, "value", broadcast->value);
    if (broadcast->from)
        item = redbin_set(graph, item, "from", redbin_new_string(graph, broadcast->from));
    return self->item = item;
}

/* A message that only one subscriber gets is written straight into its output. */
static bool send_directly(delivery *self, redrpc_subscription *only)
{
    redrpc_call *call = only->call;
    if (!redrpc_subscription_keeps_up(only) || !item_of(self) ||
        !redrpc_session_send_from(call->session, KIND_ITEM, call->id, &self->item, 1,
                                  self->broadcast->source, NULL))
        return false;
    redrpc_subscription_count_item(only, 0);
    return true;
}

static bool give(delivery *self, redrpc_subscription *subscription)
{
    if (!self->message && !self->has_failed) {
        if (item_of(self))
            self->message = redrpc_message_new(self->topics, self->item, self->broadcast->source,
                                               subscription->call, &self->error);
        else
            redrpc_error_set(&self->error, REDRPC_BUSY, "out of memory");
        self->has_failed = !self->message;
    }
    if (self->message && subscription->member.group->count >= LARGE_GROUP)
        redrpc_subscription_give_soon(subscription, self->message);
    else if (self->message)
        redrpc_subscription_give(subscription, self->message);
    return self->message != NULL;
}

static bool takes(const redrpc_subscription *subscription, const redrpc_name *topic)
{
    const redrpc_server *server = subscription->topics->server;
    return subscription->stage != SUBSCRIPTION_UNREADY &&
           (!redrpc_server_has_keys(server) ||
            redrpc_may(server, redrpc_call_peer(subscription->call), RIGHT_SUBSCRIBE, topic->text));
}

bool redrpc_deliver(redrpc_topics *topics, const redrpc_broadcast *broadcast, size_t *count,
                    redrpc_error *error)
{
    delivery self;
    self.topics = topics;
    self.broadcast = broadcast;
    self.item = NULL;
    self.message = NULL;
    self.has_failed = false;
    *count = 0;

    size_t cursor = 0;
    redrpc_pattern_group *group = redrpc_index_match(&topics->patterns, broadcast->topic, &cursor);
    for (redrpc_pattern_group *next; group; group = next) {
        next = redrpc_index_match(&topics->patterns, broadcast->topic, &cursor);
        bool is_only = !next && group->count == 1 && *count == 0;
        LIST_EACH (link, &group->members) {
            redrpc_subscription *each = OWNER(link, redrpc_subscription, member.link);
            if (!takes(each, broadcast->topic))
                continue;
            if ((is_only && send_directly(&self, each)) || give(&self, each))
                ++*count;
            else if (!error)
                redrpc_subscription_miss(each, 1);
        }
    }
    if (self.message) {
        redrpc_message_finish(self.message);
        redrpc_subscriptions_limit_memory(topics);
    }
    if (!broadcast->source)
        redbin_graph_reset(topics->graph);
    return !self.has_failed ||
           redrpc_error_set(error, self.error.code, "the message cannot be passed on: %s",
                            self.error.message);
}
