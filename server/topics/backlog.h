/* The messages for which one subscriber has had no room yet, and the gaps between them. */
#ifndef SERVER_TOPICS_BACKLOG_H
#define SERVER_TOPICS_BACKLOG_H

#include "server/topics/message.h"

typedef struct redrpc_backlog_entry {
    redrpc_topic_message *message;
    uint64_t missed; /* just before it */
} redrpc_backlog_entry;

/* A ring. It starts as all zeros, and holds no memory while it is empty. */
typedef struct redrpc_backlog {
    redrpc_backlog_entry *entries;
    size_t capacity, first, count;
    size_t bytes;    /* of its messages */
    uint64_t missed; /* after the last of them */
} redrpc_backlog;

/* Adds a reference to the message. False when out of memory. */
bool redrpc_backlog_push(redrpc_topics *topics, redrpc_backlog *backlog,
                         redrpc_topic_message *message);

/* Widens the gap before its first message, or before the next if it is empty. */
void redrpc_backlog_miss_first(redrpc_backlog *backlog, uint64_t count);

/* These are for a backlog that is not empty. */

static inline const redrpc_backlog_entry *redrpc_backlog_first(const redrpc_backlog *backlog)
{
    return &backlog->entries[backlog->first];
}

/* Removes the first message. Unless it was sent, it and the gap before it join the next gap. */
void redrpc_backlog_pop(redrpc_topics *topics, redrpc_backlog *backlog, bool was_sent);

#endif
