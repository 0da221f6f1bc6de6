/* Broadcasts that start on this daemon: from peers, from its own process, and its events. */
#ifndef SERVER_TOPICS_BROADCAST_H
#define SERVER_TOPICS_BROADCAST_H

#include "server/topics/state.h"

/* The handler of rpc/broadcast. Its context is the topics. */
void redrpc_broadcast_call(redrpc_call *call, void *context);

/* What redrpc_server_broadcast does. */
bool redrpc_broadcast_own(redrpc_topics *topics, const char *topic, const redbin_value *value,
                          redrpc_error *error);
/* On the loop: broadcasts what redrpc_broadcast_own has left for it. */
void redrpc_broadcast_queued(redrpc_topics *topics);

/* Tells this daemon's subscribers of an event. `method` is NULL if it is about none. */
void redrpc_broadcast_event(redrpc_topics *topics, const char *topic, const char *method);

#endif
