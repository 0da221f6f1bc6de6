/* Which member gets a call. The cost follows the number of members, and not that of workers. */
#ifndef SERVER_CLUSTER_CALLS_CHOICE_H
#define SERVER_CLUSTER_CALLS_CHOICE_H

#include "server/cluster/calls/callee.h"

/* Among the offers that seem to have a free slot, the one that should answer soonest; or NULL. */
redrpc_member_offer *redrpc_choose_free(redrpc_remote_method *method);
/* The same among those that need a call to wait there, to stay busy or to give us a turn. */
redrpc_member_offer *redrpc_choose_busy(redrpc_remote_method *method);
/* Has the others seem a little quicker, so that each gets a chance to show that it is. */
void redrpc_choice_made(redrpc_member_offer *chosen);

#endif
