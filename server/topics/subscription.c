#include "server/topics/subscription.h"

#include "server/core/log.h"
#include "server/core/loop.h"

enum {
    MOST_DUE_BYTES = 256 << 10, /* for one subscription */
    TURNS_A_ROUND = 8,          /* in which all that are due have their turn */
    LEAST_A_TURN = 16
};

static void drop_oldest(redrpc_subscription *self)
{
    redrpc_backlog_pop(self->topics, &self->backlog, false);
    self->topics->missed++;
    if (self->backlog.count == 0)
        list_remove(&self->link);
}

static bool send_ready(redrpc_call *call)
{
    const redbin_value *item = redbin_pack(call->hub->scratch, "#[ready: b]", true);
    if (!redrpc_session_send(call->session, KIND_ITEM, call->id, &item, 1, NULL))
        return false;
    call->credit--;
    return true;
}

/* Sends as much as its caller has room for. */
static void flush(redrpc_call *call, void *context)
{
    redrpc_subscription *self = context;
    redrpc_backlog *backlog = &self->backlog;
    if (self->stage == SUBSCRIPTION_OWES_READY && redrpc_call_usable_credit(call) > 0) {
        if (send_ready(call))
            self->stage = SUBSCRIPTION_READY;
        else
            redrpc_session_break(call->session, REDRPC_LOST, "out of memory");
    }
    while (backlog->count > 0 && redrpc_subscription_has_room(self)) {
        const redrpc_backlog_entry *first = redrpc_backlog_first(backlog);
        if (!redrpc_message_send(first->message, call, &self->sample, first->missed)) {
            drop_oldest(self);
            continue;
        }
        redrpc_subscription_count_item(self, first->missed);
        redrpc_backlog_pop(self->topics, backlog, true);
        if (backlog->count == 0)
            list_remove(&self->link);
    }
}

static void on_written(redrpc_item_watch *watch, bool has_succeeded)
{
    redrpc_subscription *self = OWNER(watch, redrpc_subscription, watch);
    if (!has_succeeded) {
        self->call->credit++;
        self->topics->deliveries--;
        self->topics->missed++;
        redrpc_backlog_miss_first(&self->backlog, self->last_missed + 1);
    }
    flush(self->call, self);
}

void redrpc_subscription_miss(redrpc_subscription *self, uint64_t count)
{
    self->backlog.missed += count;
    self->topics->missed += count;
}

static void send_if_due(redrpc_subscription *self)
{
    if (list_empty(&self->due_link))
        return;
    list_remove(&self->due_link);
    self->topics->due_count--;
    flush(self->call, self);
}

static void send_due(redrpc_topics *topics, size_t count)
{
    for (; count > 0 && topics->due_count > 0; count--)
        send_if_due(OWNER(topics->due.next, redrpc_subscription, due_link));
}

void redrpc_subscriptions_send_some(redrpc_topics *topics)
{
    send_due(topics, LEAST_A_TURN + topics->due_count / TURNS_A_ROUND);
    if (topics->due_count > 0)
        redrpc_server_wake(topics->server);
}

void redrpc_subscription_give(redrpc_subscription *self, redrpc_topic_message *message)
{
    send_if_due(self);
    if (redrpc_subscription_keeps_up(self)) {
        if (redrpc_message_send(message, self->call, &self->sample, 0))
            redrpc_subscription_count_item(self, 0);
        else
            redrpc_subscription_miss(self, 1);
        return;
    }
    redrpc_backlog *backlog = &self->backlog;
    if (!redrpc_backlog_push(self->topics, backlog, message)) {
        redrpc_subscription_miss(self, 1);
        return;
    }
    if (backlog->count == 1)
        list_append(&self->topics->behind, &self->link);
    /* The newest stays, however large, so that some item can tell of the others. */
    while (backlog->bytes > self->topics->settings->max_backlog && backlog->count > 1)
        drop_oldest(self);
    flush(self->call, self);
}

void redrpc_subscription_give_soon(redrpc_subscription *self, redrpc_topic_message *message)
{
    redrpc_topics *topics = self->topics;
    redrpc_backlog *backlog = &self->backlog;
    size_t bytes = backlog->bytes + message->size;
    if (bytes > MOST_DUE_BYTES || bytes > topics->settings->max_backlog ||
        !redrpc_backlog_push(topics, backlog, message)) {
        redrpc_subscription_give(self, message);
        return;
    }
    topics->server->hub.work += message->size / COPIES_PER_WORK;
    if (backlog->count == 1)
        list_append(&topics->behind, &self->link);
    if (!list_empty(&self->due_link))
        return;
    list_append(&topics->due, &self->due_link);
    if (topics->due_count++ == 0)
        redrpc_server_wake(topics->server);
}

/* Frees an eighth more than it must, so that the subscriptions are not walked for each message. */
void redrpc_subscriptions_limit_memory(redrpc_topics *topics)
{
    size_t limit = topics->settings->max_backlog_total;
    if (topics->backlog_bytes > limit)
        send_due(topics, SIZE_MAX);
    if (topics->backlog_bytes <= limit)
        return;
    redrpc_server_log_noise(topics->server, REDRPC_LOG_WARNING,
                            "backlogs hold over %zu bytes (max-backlog-total), so slow subscribers "
                            "miss their oldest messages",
                            limit);
    while (topics->backlog_bytes > limit && !list_empty(&topics->behind)) {
        size_t excess = topics->backlog_bytes - limit + limit / 8, freed = 0;
        uint64_t last = 0;
        for (redrpc_link *link = topics->messages.next; link != &topics->messages && freed < excess;
             link = link->next) {
            const redrpc_topic_message *message = OWNER(link, redrpc_topic_message, link);
            freed += message->memory + message->references * sizeof(redrpc_backlog_entry);
            last = message->number;
        }
        LIST_EACH (link, &topics->behind) {
            redrpc_subscription *each = OWNER(link, redrpc_subscription, link);
            while (each->backlog.count > 0 &&
                   redrpc_backlog_first(&each->backlog)->message->number <= last)
                drop_oldest(each);
        }
    }
}

void redrpc_subscription_make_ready(redrpc_subscription *self)
{
    list_remove(&self->link);
    self->stage = SUBSCRIPTION_OWES_READY;
    flush(self->call, self);
}

void redrpc_subscription_end(redrpc_subscription *self, redrpc_code code, const char *reason)
{
    redrpc_topics *topics = self->topics;
    const redrpc_pattern_group *group = self->member.group;
    send_if_due(self);
    if (group->count == 1 && topics->bridge) {
        redrpc_pattern pattern = {.start.size = group->start_size, .is_open = group->is_open};
        memcpy(pattern.start.text, group->text, group->start_size);
        topics->bridge->pattern_changed(topics->bridge, &pattern, false);
    }
    redrpc_index_remove(&topics->patterns, &self->member);
    while (self->backlog.count > 0)
        redrpc_backlog_pop(topics, &self->backlog, false);
    list_remove(&self->link);
    topics->subscription_count--;
    self->call->item_watch = NULL;
    redrpc_call_refuse(self->call, code, reason);
}

static void on_cancel(redrpc_call *call, void *self)
{
    (void)call;
    redrpc_subscription_end(self, REDRPC_CANCELLED, "cancelled");
}

void redrpc_subscription_start(redrpc_topics *topics, redrpc_call *call,
                               const redrpc_pattern *pattern)
{
    redrpc_subscription *self = redbin_graph_alloc(call->graph, sizeof *self);
    if (self)
        *self =
            (redrpc_subscription){.call = call, .topics = topics, .watch.on_written = on_written};
    if (!self || !redrpc_index_add(&topics->patterns, &self->member, pattern)) {
        redrpc_call_refuse(call, REDRPC_BUSY, "out of memory");
        return;
    }
    topics->subscription_count++;
    list_init(&self->due_link);
    call->item_watch = &self->watch;
    list_append(&topics->unready, &self->link);
    redrpc_call_on_cancel(call, on_cancel, self);
    redrpc_call_on_room(call, flush, self);

    redrpc_topic_bridge *bridge = topics->bridge;
    if (bridge && self->member.group->count == 1)
        bridge->pattern_changed(bridge, pattern, true);
    if (!bridge || (self->sync_number = bridge->synchronise(bridge)) == 0)
        redrpc_subscription_make_ready(self);
}
