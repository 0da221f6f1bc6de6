/* The subjects that the daemon wants, and their subscriptions on the present connection. */
#ifndef SERVER_CLUSTER_NATS_INTERESTS_H
#define SERVER_CLUSTER_NATS_INTERESTS_H

#include "proto/util/list.h"
#include "proto/util/table.h"
#include "server/cluster/nats/options.h"

#include <stdatomic.h>

/* For one thread. Nothing here waits for NATS to answer. */
typedef struct redrpc_interests {
    const redrpc_nats_callbacks *callbacks;
    natsConnection *connection; /* borrowed; or NULL */
    redrpc_table by_subject;
    redrpc_link subscribed, unsubscribed;
    redrpc_link ending; /* no longer wanted, but messages may be on their way */
    size_t ending_count;
    size_t groups, most_groups; /* subscriptions in the queue group */
    _Atomic size_t unfinished;  /* subscriptions; their last callback must count this down */
} redrpc_interests;

void redrpc_interests_init(redrpc_interests *interests, const redrpc_nats_callbacks *callbacks);
/* It must have no connection. */
void redrpc_interests_close(redrpc_interests *interests);

/* A failure is the connection's, or a want of memory. */
natsStatus redrpc_interests_add(redrpc_interests *interests, const char *subject, bool in_group);
/* What NATS has already sent on the subject still comes. */
natsStatus redrpc_interests_remove(redrpc_interests *interests, const char *subject);
void redrpc_interests_leave_groups(redrpc_interests *interests);

/* Subscribes on this connection, which may be NULL. Those on the one before end when it does. */
natsStatus redrpc_interests_attach(redrpc_interests *interests, natsConnection *connection);
/* Frees the subscriptions that have ended. */
void redrpc_interests_sweep(redrpc_interests *interests);

/* Whether `most_groups` leaves a subject without its subscription. */
static inline bool redrpc_interests_are_cut(const redrpc_interests *interests)
{
    return interests->connection && !list_empty(&interests->unsubscribed);
}

#endif
