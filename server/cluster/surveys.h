/* An operator's questions, put to every member: rpc/peers, rpc/calls, rpc/cancel and rpc/drop. */
#ifndef SERVER_CLUSTER_SURVEYS_H
#define SERVER_CLUSTER_SURVEYS_H

#include "server/admin/admin.h"
#include "server/cluster/members/member.h"

typedef struct redrpc_surveys {
    redrpc_admin_bridge bridge;
    redrpc_link respondents, under_way;
    size_t respondent_count, count;
    uint64_t last_number;
} redrpc_surveys;

/* One member's part in them. */
typedef struct redrpc_respondent {
    redrpc_link link;
    redrpc_surveys *surveys;
    redrpc_member *member;
} redrpc_respondent;

/* Becomes the bridge of the server's operator's methods. It must not move. */
void redrpc_surveys_init(redrpc_surveys *surveys, redrpc_server *server);

void redrpc_respondent_open(redrpc_respondent *respondent, redrpc_surveys *surveys,
                            redrpc_member *member);
/* It counts as silent for the questions that it has not answered. */
void redrpc_respondent_close(redrpc_respondent *respondent);
/* Takes a RECORD_QUESTION or a RECORD_RESPONSE. */
void redrpc_respondent_read(redrpc_respondent *respondent, redrpc_record *record);

#endif
