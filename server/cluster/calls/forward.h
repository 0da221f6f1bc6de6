/* A forward is a call in the cluster's hands. It is sent again only if it is known not to have run.
 */
#ifndef SERVER_CLUSTER_CALLS_FORWARD_H
#define SERVER_CLUSTER_CALLS_FORWARD_H

#include "server/cluster/calls/directory.h"
#include "server/routing/relay.h"

typedef struct redrpc_forward {
    redrpc_relay relay;
    redrpc_remote_method *method;
    redrpc_place place; /* whose link also lists the returned ones, and the spare ones */
    redrpc_time sent;

    /* With a member. */
    struct redrpc_member_offer *offer;
    uint64_t end_offset; /* in the channel */

    /* With the queue group. */
    uint32_t credit_sent;
    unsigned tries;
    redrpc_code verdict; /* if not REDRPC_OK, the group has been tried enough */
} redrpc_forward;

/* Takes the call. NULL when out of memory, and the call has then failed. */
redrpc_forward *redrpc_forward_new(redrpc_remote_method *method, redrpc_call *call);
/* It must be in no queue and not in flight. Returns its call, if it still has one. */
redrpc_call *redrpc_forward_free(redrpc_forward *forward);
/* Frees it, and fails its call. */
void redrpc_forward_refuse(redrpc_forward *forward, const redrpc_error *error);
/* Frees the spare ones. */
void redrpc_forwards_trim(redrpc_directory *directory);

/* Has it wait in its method's queue. It may fail instead, or make another caller's call fail. */
void redrpc_forward_enqueue(redrpc_forward *forward);
/* Puts it back before its caller's other calls. */
void redrpc_forward_requeue(redrpc_forward *forward);
/* Takes out the one whose turn is next. The queue must not be empty. */
redrpc_forward *redrpc_forward_dequeue(redrpc_remote_method *method);

/* It has come back without running, and joins its method's returned calls after this pause. */
void redrpc_forward_return(redrpc_forward *forward, redrpc_time pause);
/* Takes out the oldest of those, or the newest; NULL if there is none. */
redrpc_forward *redrpc_forward_take_returned(redrpc_remote_method *method, bool oldest);

#endif
