/*
 * Joining and leaving the queue groups, without losing a call.
 *
 * Another NATS server routes calls to ours until it hears that we have left, and ours drops those.
 * So the other daemons are asked to hold their calls meanwhile. The word to go on follows the
 * leaving down the same routes, and so cannot overtake it.
 */
#ifndef SERVER_CLUSTER_GROUP_MEMBERSHIP_H
#define SERVER_CLUSTER_GROUP_MEMBERSHIP_H

#include "server/cluster/bus/bus.h"

/* All zeros, but for the bus, is in no group. */
typedef struct redrpc_groups {
    redrpc_bus *bus;
    bool has_joined;
    bool is_called;        /* through a group, ever; until then, leaving needs no notice */
    redbin_buffer leaving; /* envelopes that wait for the notice to end */
    redrpc_timer notice_timer, drain_timer;

    size_t holds; /* how many daemons are leaving groups, and have us hold our calls */
    redrpc_time hold_until;
} redrpc_groups;

void redrpc_groups_close(redrpc_groups *groups);

/* For a method's folded name. */
void redrpc_groups_join(redrpc_groups *groups, const char *method);
void redrpc_groups_leave(redrpc_groups *groups, const char *method);

/* Leaves them all, once the workers have had time to move. It is busy until then. */
void redrpc_groups_drain(redrpc_groups *groups);
bool redrpc_groups_are_busy(const redrpc_groups *groups);
void redrpc_groups_stop(redrpc_groups *groups);

/* Takes another daemon's word to hold, or to go on. */
void redrpc_groups_receive(redrpc_groups *groups, const redrpc_envelope *envelope);
bool redrpc_groups_hold_calls(const redrpc_groups *groups);

#endif
