/* Our sessions with the daemons that have taken calls of ours from a queue group. */
#ifndef SERVER_CLUSTER_GROUP_CALLEES_H
#define SERVER_CLUSTER_GROUP_CALLEES_H

#include "server/cluster/group/sender.h"

typedef struct redrpc_group_callees {
    redrpc_group_sender *sender;
    redrpc_table by_node;
    redrpc_link all, to_attend;
} redrpc_group_callees;

void redrpc_group_callees_init(redrpc_group_callees *callees, redrpc_group_sender *sender);
/* All must have been dropped. */
void redrpc_group_callees_close(redrpc_group_callees *callees);

/* Takes a message of answers. */
void redrpc_group_callees_receive(redrpc_group_callees *callees, uint64_t node, bool is_member,
                                  const uint8_t *data, size_t size);
/* Sends what this turn has for them. */
void redrpc_group_callees_attend(redrpc_group_callees *callees);
/* Speaks to those that have our calls, and drops those last heard by this time. */
void redrpc_group_callees_heartbeat(redrpc_group_callees *callees, redrpc_time heard_by,
                                    const char *reason);

#endif
