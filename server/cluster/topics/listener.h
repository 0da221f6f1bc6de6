/*
 * A member as a daemon that has subscribers: its patterns, and the broadcasts that wait for it.
 *
 * They wait outside the channel, so that calls do not queue behind them. If too many do, the oldest
 * are dropped, and the member is told how many each of its patterns has missed.
 */
#ifndef SERVER_CLUSTER_TOPICS_LISTENER_H
#define SERVER_CLUSTER_TOPICS_LISTENER_H

#include "server/cluster/topics/record.h"

typedef struct redrpc_listener {
    redrpc_member *member;
    redrpc_pattern_index *index; /* of all the members' patterns */
    redrpc_link interests, missing;
    redbin_buffer waiting; /* whole records */
    size_t waiting_start;
} redrpc_listener;

/* One pattern of one member. */
typedef struct redrpc_interest {
    redrpc_pattern_member in_index;
    redrpc_listener *listener;
    redrpc_link link, missing_link;
    uint64_t missed;
} redrpc_interest;

void redrpc_listener_open(redrpc_listener *listener, redrpc_member *member,
                          redrpc_pattern_index *index);
void redrpc_listener_close(redrpc_listener *listener);

void redrpc_listener_subscribe(redrpc_listener *listener, const redrpc_pattern *pattern);
void redrpc_listener_unsubscribe(redrpc_listener *listener, const redrpc_pattern *pattern);
bool redrpc_listener_wants(const redrpc_listener *listener, const redrpc_name *topic);

/* Sends a whole record, after those that wait. Only a RECORD_BROADCAST may be dropped. */
void redrpc_listener_send(redrpc_listener *listener, const uint8_t *record, size_t size);
/* Moves waiting records into the channel, as far as that has room. */
void redrpc_listener_flush(redrpc_listener *listener);
/* Drops the broadcasts that wait, and tells the member so. */
void redrpc_listener_give_up(redrpc_listener *listener);

static inline bool redrpc_listener_is_behind(const redrpc_listener *listener)
{
    return listener->waiting.size > 0;
}

#endif
