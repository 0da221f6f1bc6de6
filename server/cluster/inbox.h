/* What the link brings: changes of the connection, and messages for the cluster's parts. */
#ifndef SERVER_CLUSTER_INBOX_H
#define SERVER_CLUSTER_INBOX_H

#include "server/cluster/state.h"

void redrpc_inbox_collect(redrpc_cluster *cluster);

#endif
