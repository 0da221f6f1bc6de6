/* The bodies of the records about topics. */
#ifndef SERVER_CLUSTER_TOPICS_RECORD_H
#define SERVER_CLUSTER_TOPICS_RECORD_H

#include "server/cluster/members/member.h"
#include "server/topics/bridge.h"

/*
 * Appends a whole RECORD_BROADCAST. A value that cannot be written, or is over `limit` bytes, is
 * left out, so that subscribers miss it. False when out of memory.
 */
bool redrpc_broadcast_write(redbin_buffer *out, redrpc_server *server,
                            const redrpc_broadcast *message, size_t limit);
/* Takes the topic from the start of such a record. */
bool redrpc_broadcast_take_topic(redrpc_record *record, redrpc_name *topic);
/* Validates it as a frame would be, and gives it to the subscribers here. */
void redrpc_broadcast_deliver(redrpc_server *server, redrpc_record *record);

/* Takes the rest of a record as a pattern. */
bool redrpc_record_take_pattern(redrpc_record *record, redrpc_pattern *pattern);

#endif
