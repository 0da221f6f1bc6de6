/* Topics: rpc/broadcast, rpc/subscribe, and the daemon's own events under rpc/events/. */
#ifndef SERVER_TOPICS_TOPICS_H
#define SERVER_TOPICS_TOPICS_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_topics_subsystem;

#endif
