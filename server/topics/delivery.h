/* From one broadcast to the subscriptions here that match it. */
#ifndef SERVER_TOPICS_DELIVERY_H
#define SERVER_TOPICS_DELIVERY_H

#include "server/topics/state.h"

/*
 * Counts the subscriptions that took it. If it cannot be written for Red, it fails and none has it.
 * With a NULL error, they are then told that they missed it.
 */
bool redrpc_deliver(redrpc_topics *topics, const redrpc_broadcast *broadcast, size_t *count,
                    redrpc_error *error);

#endif
