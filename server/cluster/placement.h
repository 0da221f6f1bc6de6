/*
 * Where calls go. A call waits on the daemon that it came to, in a fair queue: that of the workers
 * here or, if there are none, the method's own. It leaves when another daemon has room for it.
 */
#ifndef SERVER_CLUSTER_PLACEMENT_H
#define SERVER_CLUSTER_PLACEMENT_H

#include "server/cluster/group/membership.h"
#include "server/cluster/group/sender.h"

typedef struct redrpc_placement {
    redrpc_directory *directory;
    redrpc_group_sender *sender;
    const redrpc_groups *groups;
} redrpc_placement;

/* Takes a call for which no worker here has the method. */
void redrpc_placement_take(const redrpc_placement *placement, redrpc_call *call);
/* Does what can be done for each method that has changed, and forgets those that are idle. */
void redrpc_placement_run(const redrpc_placement *placement);
/* Once every call has ended and every member has gone: forgets all methods. */
void redrpc_placement_stop(const redrpc_placement *placement);

#endif
