/* How a later subsystem carries topics to other daemons, and from them. */
#ifndef SERVER_TOPICS_BRIDGE_H
#define SERVER_TOPICS_BRIDGE_H

#include "server/core/server.h"
#include "server/patterns/index.h"

/* One message, as it is broadcast. All of it is borrowed. */
typedef struct redrpc_broadcast {
    const redrpc_name *topic; /* in lower case */
    const redbin_value *value;
    const char *from;    /* the sender's key, or NULL */
    redrpc_call *source; /* the call in whose graph the value is, or NULL */
} redrpc_broadcast;

typedef struct redrpc_topic_bridge redrpc_topic_bridge;

/* None of these may call the functions below. */
struct redrpc_topic_bridge {
    /* A pattern has got its first subscription here, or has lost its last. */
    void (*pattern_changed)(redrpc_topic_bridge *bridge, const redrpc_pattern *pattern,
                            bool is_wanted);
    /* For each new subscription: 0 if it is ready now, or else a sync number. These never fall. */
    uint64_t (*synchronise)(redrpc_topic_bridge *bridge);
    /* For each message that is broadcast on this daemon, but for the daemon's own events. */
    void (*broadcast)(redrpc_topic_bridge *bridge, const redrpc_broadcast *message);
};

void redrpc_topics_set_bridge(redrpc_server *server, redrpc_topic_bridge *bridge);
/* The patterns that have subscriptions here. */
const redrpc_pattern_index *redrpc_topics_patterns(const redrpc_server *server);

/* Makes the subscriptions ready whose sync numbers are this one or lower. */
void redrpc_topics_ready(redrpc_server *server, uint64_t sync_number);
/* Delivers a message from another daemon. Who cannot be given it is told that it missed one. */
void redrpc_topics_deliver(redrpc_server *server, const redrpc_broadcast *message);
/*
 * The ready subscriptions with exactly this pattern, or with NULL all of them, have missed so many
 * messages. A count of 0 stands for an unknown number.
 */
void redrpc_topics_missed(redrpc_server *server, const redrpc_pattern *pattern, uint64_t count);

#endif
