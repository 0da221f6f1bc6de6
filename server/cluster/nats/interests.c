#include "server/cluster/nats/interests.h"

#include <stdlib.h>
#include <string.h>

#define QUEUE_GROUP "workers"

enum {
    MOST_DRAINS = 512, /* the library starts a thread for each */
    DRAIN_MS = 5000
};

typedef struct interest {
    redrpc_table_node node;
    redrpc_link link;
    natsSubscription *subscription; /* or NULL */
    bool in_group;
    char subject[];
} interest;

typedef struct ending {
    redrpc_link link;
    natsSubscription *subscription;
} ending;

void redrpc_interests_init(redrpc_interests *interests, const redrpc_nats_callbacks *callbacks)
{
    *interests = (redrpc_interests){.callbacks = callbacks, .most_groups = SIZE_MAX};
    redrpc_table_init(&interests->by_subject);
    list_init(&interests->subscribed);
    list_init(&interests->unsubscribed);
    list_init(&interests->ending);
}

static natsStatus subscribe(redrpc_interests *interests, interest *wanted)
{
    const redrpc_nats_callbacks *callbacks = interests->callbacks;
    natsStatus status =
        wanted->in_group
            ? natsConnection_QueueSubscribe(&wanted->subscription, interests->connection,
                                            wanted->subject, QUEUE_GROUP, callbacks->message,
                                            callbacks->context)
            : natsConnection_Subscribe(&wanted->subscription, interests->connection,
                                       wanted->subject, callbacks->message, callbacks->context);
    if (status != NATS_OK)
        return status;
    list_remove(&wanted->link);
    list_append(&interests->subscribed, &wanted->link);
    interests->groups += wanted->in_group;
    interests->unfinished++;
    status = natsSubscription_SetOnCompleteCB(wanted->subscription, callbacks->subscription_ended,
                                              callbacks->context);
    interests->unfinished -= status != NATS_OK;
    return status;
}

/* Those outside the group are first in the list, so that the limit never keeps them out. */
static natsStatus subscribe_all(redrpc_interests *interests)
{
    natsStatus status = NATS_OK;
    while (status == NATS_OK && redrpc_interests_are_cut(interests)) {
        interest *next = OWNER(interests->unsubscribed.next, interest, link);
        if (next->in_group && interests->groups >= interests->most_groups)
            break;
        status = subscribe(interests, next);
    }
    return status;
}

static void await_subscription(redrpc_interests *interests, interest *wanted)
{
    (wanted->in_group ? list_append : list_prepend)(&interests->unsubscribed, &wanted->link);
}

/* Destroying it now would drop the messages that are on their way. */
static void let_end(redrpc_interests *interests, interest *ended)
{
    ending *kept = malloc(sizeof *kept);
    if (kept) {
        kept->subscription = ended->subscription;
        list_append(&interests->ending, &kept->link);
        interests->ending_count++;
    } else {
        natsSubscription_Destroy(ended->subscription);
    }
    ended->subscription = NULL;
    interests->groups -= ended->in_group;
}

void redrpc_interests_sweep(redrpc_interests *interests)
{
    LIST_EACH (link, &interests->ending) {
        ending *kept = OWNER(link, ending, link);
        if (interests->connection && natsSubscription_IsValid(kept->subscription))
            continue;
        natsSubscription_Destroy(kept->subscription);
        list_remove(link);
        interests->ending_count--;
        free(kept);
    }
}

static void drop(redrpc_interests *interests, interest *dropped)
{
    if (dropped->subscription) {
        if (interests->ending_count >= MOST_DRAINS ||
            natsSubscription_DrainTimeout(dropped->subscription, DRAIN_MS) != NATS_OK)
            natsSubscription_Unsubscribe(dropped->subscription);
        let_end(interests, dropped);
    }
    redrpc_table_remove(&interests->by_subject, &dropped->node);
    list_remove(&dropped->link);
    free(dropped);
}

static uint64_t hash_of(const redrpc_interests *interests, const char *subject)
{
    return redrpc_table_hash(&interests->by_subject, subject, strlen(subject));
}

natsStatus redrpc_interests_add(redrpc_interests *interests, const char *subject, bool in_group)
{
    size_t size = strlen(subject) + 1;
    interest *added = calloc(1, sizeof *added + size);
    if (!added)
        return NATS_NO_MEMORY;
    added->in_group = in_group;
    memcpy(added->subject, subject, size);
    redrpc_table_add(&interests->by_subject, &added->node, hash_of(interests, subject));
    await_subscription(interests, added);
    return subscribe_all(interests);
}

natsStatus redrpc_interests_remove(redrpc_interests *interests, const char *subject)
{
    uint64_t hash = hash_of(interests, subject);
    redrpc_table_node *node = redrpc_table_find(&interests->by_subject, hash);
    while (node && strcmp(OWNER(node, interest, node)->subject, subject) != 0)
        node = redrpc_table_seek(node->next, hash);
    if (node)
        drop(interests, OWNER(node, interest, node));
    return subscribe_all(interests);
}

static void drop_each(redrpc_interests *interests, redrpc_link *list, bool groups_only)
{
    LIST_EACH (link, list)
        if (!groups_only || OWNER(link, interest, link)->in_group)
            drop(interests, OWNER(link, interest, link));
}

void redrpc_interests_leave_groups(redrpc_interests *interests)
{
    drop_each(interests, &interests->subscribed, true);
    drop_each(interests, &interests->unsubscribed, true);
}

natsStatus redrpc_interests_attach(redrpc_interests *interests, natsConnection *connection)
{
    for (redrpc_link *link; (link = list_pop(&interests->subscribed));) {
        let_end(interests, OWNER(link, interest, link));
        await_subscription(interests, OWNER(link, interest, link));
    }
    interests->connection = connection;
    return subscribe_all(interests);
}

void redrpc_interests_close(redrpc_interests *interests)
{
    drop_each(interests, &interests->unsubscribed, false);
    redrpc_interests_sweep(interests);
    redrpc_table_close(&interests->by_subject);
}
