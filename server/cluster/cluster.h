/* Daemons joined by NATS. The cluster is the server's fallback: it takes what nobody here can. */
#ifndef SERVER_CLUSTER_CLUSTER_H
#define SERVER_CLUSTER_CLUSTER_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_cluster_subsystem;

#endif
