#include "server/topics/bridge.h"

#include "server/topics/delivery.h"
#include "server/topics/subscription.h"
#include "server/topics/topics.h"

static redrpc_topics *topics_of(const redrpc_server *server)
{
    return redrpc_server_state(server, &redrpc_topics_subsystem);
}

void redrpc_topics_set_bridge(redrpc_server *server, redrpc_topic_bridge *bridge)
{
    topics_of(server)->bridge = bridge;
}

const redrpc_pattern_index *redrpc_topics_patterns(const redrpc_server *server)
{
    return &topics_of(server)->patterns;
}

void redrpc_topics_ready(redrpc_server *server, uint64_t sync_number)
{
    LIST_EACH (link, &topics_of(server)->unready) {
        redrpc_subscription *oldest = OWNER(link, redrpc_subscription, link);
        if (oldest->sync_number > sync_number)
            break;
        redrpc_subscription_make_ready(oldest);
    }
}

void redrpc_topics_deliver(redrpc_server *server, const redrpc_broadcast *message)
{
    size_t count;
    redrpc_deliver(topics_of(server), message, &count, NULL);
}

static void miss(const redrpc_pattern_group *group, uint64_t count)
{
    LIST_EACH (link, &group->members) {
        redrpc_subscription *each = OWNER(link, redrpc_subscription, member.link);
        if (each->stage != SUBSCRIPTION_UNREADY)
            redrpc_subscription_miss(each, count ? count : each->backlog.missed == 0);
    }
}

void redrpc_topics_missed(redrpc_server *server, const redrpc_pattern *pattern, uint64_t count)
{
    const redrpc_pattern_index *index = &topics_of(server)->patterns;
    const redrpc_pattern_group *group = pattern ? redrpc_index_find(index, pattern) : NULL;
    if (group)
        miss(group, count);
    if (pattern)
        return;
    LIST_EACH (link, &index->groups)
        miss(OWNER(link, redrpc_pattern_group, link), count);
}
