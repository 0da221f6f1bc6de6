/* What each member is to us: a callee, a caller, a partner in topics, and a respondent. */
#ifndef SERVER_CLUSTER_ROLES_H
#define SERVER_CLUSTER_ROLES_H

#include "server/cluster/state.h"
#include "server/core/registry.h"

/* Their context is the cluster. */
extern const redrpc_roster_events redrpc_roles_events;

/* Tells every member of this method's slots; with NULL, of all methods'. */
void redrpc_roles_offer(redrpc_cluster *cluster, const redrpc_entry *entry);
/* Writes what the roles have to say at the end of a turn. */
void redrpc_roles_attend(redrpc_cluster *cluster);

#endif
