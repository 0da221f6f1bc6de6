/* The daemons whose calls come to us through a queue group. Each is a peer, carried by NATS. */
#ifndef SERVER_CLUSTER_GROUP_CALLERS_H
#define SERVER_CLUSTER_GROUP_CALLERS_H

#include "server/cluster/bus/bus.h"

typedef struct redrpc_group_callers {
    redrpc_bus *bus;
    redrpc_table by_node;
    redrpc_link all;
} redrpc_group_callers;

void redrpc_group_callers_init(redrpc_group_callers *callers, redrpc_bus *bus);
/* Every peer must have ended. */
void redrpc_group_callers_close(redrpc_group_callers *callers);

/* Takes a message on a method's subject. Returns whether it held a call, and not just a probe. */
bool redrpc_group_callers_call(redrpc_group_callers *callers, const redrpc_envelope *envelope);
/* Takes a node's frames of `more` and `cancel`. */
void redrpc_group_callers_control(redrpc_group_callers *callers, uint64_t node, const uint8_t *data,
                                  size_t size);
/* Speaks to those whose calls we run, and closes those last heard by this time. */
void redrpc_group_callers_heartbeat(redrpc_group_callers *callers, redrpc_time heard_by);

#endif
