#include "server/cluster/roles.h"

#include "server/cluster/calls/callee.h"
#include "server/cluster/calls/caller.h"

#include <stdlib.h>

typedef struct roles {
    redrpc_link link;
    redrpc_member_callee callee;
    redrpc_member_caller caller;
    redrpc_partner partner;
    redrpc_respondent respondent;
} roles;

static void *on_joined(void *context, redrpc_member *member)
{
    redrpc_cluster *cluster = context;
    roles *added = malloc(sizeof *added);
    if (!added)
        return NULL;
    list_append(&cluster->roles, &added->link);
    redrpc_member_callee_open(&added->callee, member, &cluster->directory,
                              &cluster->callees_to_attend);
    redrpc_member_caller_open(&added->caller, member);
    redrpc_partner_open(&added->partner, &cluster->exchange, member);
    redrpc_respondent_open(&added->respondent, &cluster->surveys, member);
    return added;
}

static void on_record(void *state, redrpc_record *record)
{
    roles *self = state;
    if (record->kind >= RECORD_OFFER && record->kind <= RECORD_ROOM)
        redrpc_member_callee_read(&self->callee, record);
    else if (record->kind >= RECORD_METHOD && record->kind <= RECORD_RECALL)
        redrpc_member_caller_read(&self->caller, record);
    else if (record->kind >= RECORD_SUBSCRIBE && record->kind <= RECORD_MISSED)
        redrpc_partner_read(&self->partner, record);
    else if (record->kind == RECORD_QUESTION || record->kind == RECORD_RESPONSE)
        redrpc_respondent_read(&self->respondent, record);
}

static void on_eased(void *state)
{
    roles *self = state;
    redrpc_member_callee_mark(&self->callee);
    redrpc_member_caller_resume(&self->caller);
}

static void on_left(void *state, const char *reason)
{
    roles *self = state;
    list_remove(&self->link);
    redrpc_respondent_close(&self->respondent);
    redrpc_partner_close(&self->partner, !reason);
    redrpc_member_caller_close(&self->caller);
    redrpc_member_callee_close(&self->callee, reason ? reason : "it has stopped");
    free(self);
}

const redrpc_roster_events redrpc_roles_events = {
    .joined = on_joined, .record = on_record, .eased = on_eased, .left = on_left};

void redrpc_roles_offer(redrpc_cluster *cluster, const redrpc_entry *entry)
{
    LIST_EACH (link, &cluster->roles)
        if (entry)
            redrpc_member_caller_offer(&OWNER(link, roles, link)->caller, entry);
        else
            redrpc_member_caller_offer_all(&OWNER(link, roles, link)->caller);
}

void redrpc_roles_attend(redrpc_cluster *cluster)
{
    for (redrpc_link *link; (link = list_pop(&cluster->callees_to_attend));)
        redrpc_member_callee_attend(OWNER(link, redrpc_member_callee, attention_link));
    LIST_EACH (link, &cluster->roles)
        redrpc_member_caller_report_room(&OWNER(link, roles, link)->caller);
}
