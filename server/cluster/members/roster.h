/*
 * Who the members are. Each daemon says hello to all, again and again; whoever hears a stranger
 * opens a channel with it. A member is dropped when it says bye, vanishes or falls silent.
 */
#ifndef SERVER_CLUSTER_MEMBERS_ROSTER_H
#define SERVER_CLUSTER_MEMBERS_ROSTER_H

#include "server/cluster/members/member.h"

/* None of these may drop a member; they can break it. */
typedef struct redrpc_roster_events {
    /* Returns what the other events get for this member; NULL when out of memory. */
    void *(*joined)(void *context, redrpc_member *member);
    /* A record that does not fit its kind must be left with `is_cut` set. */
    void (*record)(void *state, redrpc_record *record);
    /* Its backlog has fallen, or it is no longer absent. */
    void (*eased)(void *state);
    /* `reason` is static, and NULL if it said bye, so that nothing from it was lost. */
    void (*left)(void *state, const char *reason);
} redrpc_roster_events;

typedef struct redrpc_roster {
    redrpc_bus *bus;
    const redrpc_roster_events *events;
    void *context;
    redrpc_table by_node;
    redrpc_link all, to_flush;
    size_t count; /* of those that have joined */
    uint32_t last_epoch;
    bool is_forming; /* we have only just come, so there may be members that we do not know yet */
    redrpc_timer timer;
} redrpc_roster;

void redrpc_roster_init(redrpc_roster *roster, redrpc_bus *bus, const redrpc_roster_events *events,
                        void *context);
/* Says bye to every member, and drops it. */
void redrpc_roster_stop(redrpc_roster *roster);
void redrpc_roster_close(redrpc_roster *roster);

/* The connection to NATS is new; or there is none, and there was or is yet to be one. */
void redrpc_roster_connected(redrpc_roster *roster);
void redrpc_roster_disconnected(redrpc_roster *roster);

/* Takes a message of the kinds NODE_HELLO, NODE_CHANNEL and NODE_ABSENT. */
void redrpc_roster_receive(redrpc_roster *roster, redrpc_destination to,
                           const redrpc_envelope *message);
/* Sends what was written in this turn, and drops broken members. Returns whether it dropped one. */
bool redrpc_roster_flush(redrpc_roster *roster);
/* Speaks to all, and drops those last heard by this time. */
void redrpc_roster_heartbeat(redrpc_roster *roster, redrpc_time heard_by);

bool redrpc_roster_has(const redrpc_roster *roster, uint64_t node);
/* Whether something that was written to a member has not left yet. */
bool redrpc_roster_is_sending(const redrpc_roster *roster);

#endif
