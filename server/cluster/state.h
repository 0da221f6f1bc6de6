/* The cluster's parts, for the files that wire them together. */
#ifndef SERVER_CLUSTER_STATE_H
#define SERVER_CLUSTER_STATE_H

#include "server/cluster/group/callees.h"
#include "server/cluster/group/callers.h"
#include "server/cluster/listing.h"
#include "server/cluster/members/roster.h"
#include "server/cluster/placement.h"
#include "server/cluster/surveys.h"
#include "server/cluster/topics/exchange.h"

typedef struct redrpc_cluster {
    redrpc_bus bus;
    redbin_buffer inbox;
    redrpc_timer heartbeat_timer;

    redrpc_directory directory;
    redrpc_placement placement;
    redrpc_listings listings;

    redrpc_roster roster;
    redrpc_link roles; /* of each member */
    redrpc_link callees_to_attend;
    redrpc_exchange exchange;
    redrpc_surveys surveys;

    redrpc_groups groups;
    redrpc_group_sender sender;
    redrpc_group_callees callees;
    redrpc_group_callers callers;
} redrpc_cluster;

#endif
