#include "server/topics/topics.h"

#include "server/core/report.h"
#include "server/core/rights.h"
#include "server/handlers/handlers.h"
#include "server/topics/broadcast.h"
#include "server/topics/subscription.h"

#include <stdlib.h>

#define FIELD(name) offsetof(redrpc_topics_settings, name)

static const redrpc_setting setting_rows[] = {
    {"max-subscriptions", SETTING_COUNT, FIELD(max_subscriptions),
     .help = "subscriptions to topics at once", ANY_COUNT, .initial = 131072},
    {"max-backlog", SETTING_SIZE, FIELD(max_backlog),
     .help = "the messages that wait for one subscriber", ANY_SIZE, .initial = 8 * MIB},
    {"max-backlog-total", SETTING_SIZE, FIELD(max_backlog_total),
     .help = "memory for all subscribers' backlogs", ANY_SIZE, .initial = 256 * MIB},
    {0},
};

/* A key may subscribe to a pattern that is wider than its list, and sees what the list allows. */
static bool check_right(const redrpc_call *call, const char *start, bool is_open,
                        redrpc_error *error)
{
    const redrpc_server *server = redrpc_server_of(call->hub);
    return (is_open ? redrpc_may_some : redrpc_may)(server, redrpc_call_peer(call), RIGHT_SUBSCRIBE,
                                                    start) ||
           redrpc_error_set(error, REDRPC_DENIED, "the key %s may not subscribe to %s%s",
                            call->key_name, start, is_open ? "*" : "");
}

static void subscribe(redrpc_call *call, void *context)
{
    redrpc_topics *topics = context;
    redrpc_pattern pattern;
    redrpc_error error;
    if (call->id == 0)
        redrpc_call_refuse(call, REDRPC_BAD_ARGS, "a subscription cannot be cast");
    else if (!redrpc_read_pattern(&pattern, redbin_at(call->args, 0), &error) ||
             !check_right(call, pattern.start.text, pattern.is_open, &error))
        redrpc_call_refuse(call, error.code, error.message);
    else if (topics->subscription_count >= topics->settings->max_subscriptions)
        redrpc_fail(call, REDRPC_BUSY, "the daemon has %zu subscriptions (max-subscriptions)",
                    topics->subscription_count);
    else
        redrpc_subscription_start(topics, call, &pattern);
}

bool redrpc_server_broadcast(redrpc_server *server, const char *topic, const redbin_value *value,
                             redrpc_error *error)
{
    return redrpc_broadcast_own(redrpc_server_state(server, &redrpc_topics_subsystem), topic, value,
                                error);
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    static const redrpc_builtin builtins[] = {
        {"rpc/broadcast", redrpc_broadcast_call,
         .spec = "[\"Sends a value to the subscribers of a topic\" topic value]",
         .traits = {.is_for_every_key = true, .listed_for = RIGHT_BROADCAST}},
        {"rpc/subscribe", subscribe,
         .spec = "[\"Streams the messages of the topics that match\" pattern]",
         .traits = {.is_for_every_key = true, .listed_for = RIGHT_SUBSCRIBE, .is_endless = true}},
    };
    redrpc_topics *topics = *state = malloc(sizeof *topics);
    if (!topics)
        return redrpc_out_of_memory(error);
    *topics = (redrpc_topics){.server = server,
                              .settings = settings,
                              .graph = redbin_graph_new(),
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .is_queue_open = true};
    redrpc_index_init(&topics->patterns);
    list_init(&topics->unready);
    list_init(&topics->behind);
    list_init(&topics->due);
    list_init(&topics->messages);
    return (topics->graph || redrpc_out_of_memory(error)) &&
           ADD_BUILTINS(server, builtins, topics, error);
}

static void method_changed(void *topics, const redrpc_entry *entry, bool is_served)
{
    redrpc_broadcast_event(topics, is_served ? "rpc/events/served" : "rpc/events/unserved",
                           entry->name);
}

/* `visit` may end the subscription that it is given. */
static void visit_all(redrpc_topics *topics, void (*visit)(redrpc_subscription *subscription))
{
    LIST_EACH (group_link, &topics->patterns.groups) {
        /* By count, since the group is freed with its last member. */
        const redrpc_pattern_group *group = OWNER(group_link, redrpc_pattern_group, link);
        redrpc_link *link = group->members.next;
        for (size_t left = group->count; left > 0; left--) {
            redrpc_subscription *each = OWNER(link, redrpc_subscription, member.link);
            link = link->next;
            visit(each);
        }
    }
}

static void end_if_denied(redrpc_subscription *subscription)
{
    const redrpc_pattern_group *group = subscription->member.group;
    redrpc_name start = {0};
    memcpy(start.text, group->text, group->start_size);
    redrpc_error error;
    if (!check_right(subscription->call, start.text, group->is_open, &error))
        redrpc_subscription_end(subscription, error.code, error.message);
}

static bool reload(void *topics, redrpc_error *error)
{
    (void)error;
    visit_all(topics, end_if_denied);
    return true;
}

static void begin_turn(void *topics)
{
    redrpc_broadcast_queued(topics);
    redrpc_subscriptions_send_some(topics);
}

static void end_as_closing(redrpc_subscription *subscription)
{
    redrpc_subscription_end(subscription, REDRPC_CLOSING, "the daemon is shutting down");
}

static void drain(void *topics)
{
    redrpc_broadcast_queued(topics);
    redrpc_broadcast_event(topics, "rpc/events/drain", NULL);
    visit_all(topics, end_as_closing);
}

static void stop(void *state)
{
    redrpc_topics *topics = state;
    pthread_mutex_lock(&topics->lock);
    topics->is_queue_open = false;
    pthread_mutex_unlock(&topics->lock);
}

static void free_topics(void *state)
{
    redrpc_topics *topics = state;
    redrpc_index_close(&topics->patterns);
    redbin_graph_free(topics->graph);
    redbin_buffer_free(&topics->queued);
    pthread_mutex_destroy(&topics->lock);
    free(topics);
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_topics *topics = state;
    const redrpc_figure figures[] = {
        {"subscriptions", "subscriptions", "Subscriptions to topics.", topics->subscription_count},
        {"broadcasts", "broadcasts_total", "Messages broadcast on this daemon.",
         topics->broadcasts},
        {"deliveries", "deliveries_total", "Messages sent to subscribers.", topics->deliveries},
        {"missed", "missed_total", "Messages that subscribers missed.", topics->missed},
        {"backlog-bytes", "backlog_bytes", "Bytes in all subscribers' backlogs.",
         topics->backlog_bytes},
    };
    REPORT_ALL(report, figures);
}

const redrpc_subsystem redrpc_topics_subsystem = {
    .settings = {setting_rows, sizeof(redrpc_topics_settings)},
    .start = start,
    .method_changed = method_changed,
    .reload = reload,
    .begin_turn = begin_turn,
    .drain = drain,
    .stop = stop,
    .free = free_topics,
    .report = report};
