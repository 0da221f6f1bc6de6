/*
 * Our calls through a method's queue group, which is the way to daemons that are no members.
 *
 * NATS says "no responders" to a message that reached nobody. It does not when someone only watches
 * the subject, and then nobody could tell whether a call had run. So a call is sent only after a
 * probe, which runs nothing, has been answered by a daemon or by NATS.
 */
#ifndef SERVER_CLUSTER_GROUP_SENDER_H
#define SERVER_CLUSTER_GROUP_SENDER_H

#include "server/cluster/calls/forward.h"

typedef struct redrpc_group_sender {
    redrpc_bus *bus;
    redrpc_session untaken; /* has each call until a daemon says that it has taken it */
    redrpc_table probes;    /* by id */
} redrpc_group_sender;

void redrpc_group_sender_init(redrpc_group_sender *sender, redrpc_bus *bus);
void redrpc_group_sender_close(redrpc_group_sender *sender);

/* Replaces the method's probe. With `tests_nats`, it also finds out whether NATS would answer. */
void redrpc_group_probe(redrpc_group_sender *sender, redrpc_remote_method *method, bool tests_nats);
void redrpc_group_forget_probe(redrpc_group_sender *sender, redrpc_remote_method *method);

/* Takes the forward. */
void redrpc_group_send(redrpc_group_sender *sender, redrpc_forward *forward);

/* The call or probe with this id has reached nobody; or the daemon behind this session. */
void redrpc_group_unheard(redrpc_group_sender *sender, int32_t id);
void redrpc_group_taken(redrpc_group_sender *sender, int32_t id, redrpc_session *callee,
                        bool is_member);
/* Ends as `lost` the calls that were sent by this time, and that nobody has taken. */
void redrpc_group_give_up(redrpc_group_sender *sender, redrpc_time sent_by, const char *reason);

#endif
