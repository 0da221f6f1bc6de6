/* What the topics' own files share. */
#ifndef SERVER_TOPICS_STATE_H
#define SERVER_TOPICS_STATE_H

#include "server/topics/bridge.h"

typedef struct redrpc_topics_settings {
    size_t max_subscriptions;
    size_t max_backlog, max_backlog_total; /* bytes */
} redrpc_topics_settings;

typedef struct redrpc_topics {
    redrpc_server *server;
    const redrpc_topics_settings *settings;
    redrpc_topic_bridge *bridge; /* or NULL */
    redbin_graph *graph;         /* for one item at a time; its user resets it */

    redrpc_pattern_index patterns;
    size_t subscription_count;
    redrpc_link unready; /* subscriptions, by their sync numbers */
    redrpc_link behind;  /* subscriptions that have a backlog */
    redrpc_link due;     /* those of them that only wait for their turn to be written to */
    size_t due_count;

    redrpc_link messages; /* that are referred to, oldest first */
    uint64_t next_number; /* of a message */
    size_t backlog_bytes; /* that those messages and the backlogs take */

    /* What this process has broadcast: for each, a redrpc_name and a frame of `[VALUE]`. */
    pthread_mutex_t lock;
    redbin_buffer queued; /* under the lock, as is the next */
    bool is_queue_open;
    atomic_bool has_queued;

    uint64_t broadcasts, deliveries, missed;
} redrpc_topics;

#endif
