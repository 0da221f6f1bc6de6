/* A member as a daemon whose calls we run. */
#ifndef SERVER_CLUSTER_CALLS_CALLER_H
#define SERVER_CLUSTER_CALLS_CALLER_H

#include "server/cluster/members/member.h"
#include "server/core/registry.h"

typedef struct redrpc_member_caller {
    redrpc_member *member;
    struct calling_peer *peer; /* from its first call on */
    redrpc_name method;        /* the one that it last named */
    redrpc_link wants;         /* the methods for which it is to hear when there is room */
} redrpc_member_caller;

/* Tells it every method that workers here serve. */
void redrpc_member_caller_open(redrpc_member_caller *caller, redrpc_member *member);
/* Its calls are cancelled in this turn. */
void redrpc_member_caller_close(redrpc_member_caller *caller);

/* Takes a record of the kinds from RECORD_METHOD to RECORD_RECALL. */
void redrpc_member_caller_read(redrpc_member_caller *caller, redrpc_record *record);
/* Tells it how many slots a method's workers have now. */
void redrpc_member_caller_offer(redrpc_member_caller *caller, const redrpc_entry *entry);
/* The same for all methods. From the start of a drain, they have none. */
void redrpc_member_caller_offer_all(redrpc_member_caller *caller);
/* At the end of a turn: tells it of the room that it has asked about. */
void redrpc_member_caller_report_room(redrpc_member_caller *caller);
/* The member is no longer congested, so answers can leave again. */
void redrpc_member_caller_resume(redrpc_member_caller *caller);

/* Whether this is a member's call that can be given back, as long as it has not run. */
bool redrpc_is_members_call(const redrpc_call *call);
/* Takes such a call, and gives it back. */
void redrpc_members_call_return(redrpc_call *call);

#endif
