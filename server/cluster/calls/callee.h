/* A member as a daemon that runs our calls: what it offers, and the calls that it has. */
#ifndef SERVER_CLUSTER_CALLS_CALLEE_H
#define SERVER_CLUSTER_CALLS_CALLEE_H

#include "server/cluster/calls/forward.h"
#include "server/cluster/members/member.h"

typedef struct redrpc_member_callee {
    redrpc_session session;
    redrpc_session_events events;
    redrpc_member *member;
    redrpc_directory *directory;
    redrpc_link offers;
    redrpc_link *to_attend, attention_link;
    uint64_t last_method; /* the serial of the one that we last named to it */
} redrpc_member_callee;

/* One member's workers for one method. Once withdrawn, it lasts until its calls have ended. */
typedef struct redrpc_member_offer {
    redrpc_member_callee *callee;
    redrpc_remote_method *method;
    redrpc_link method_link, callee_link;
    size_t slots;           /* 0 once withdrawn */
    size_t calls;           /* of ours that it has */
    bool is_full;           /* it has returned a call, and will say when it has room */
    bool may_hold_calls;    /* some of ours may wait there, and have not been recalled */
    redrpc_time room_since; /* when it last said that it has room */
    size_t calls_at_room;

    redrpc_time latency; /* of late; 0 if that is not known */
    redrpc_time last_progress;
    redrpc_time counting_since;
    size_t answers, answers_a_period; /* since then, and in the period before */
} redrpc_member_offer;

/* `to_attend` is a list that it joins when redrpc_member_callee_attend is due. */
void redrpc_member_callee_open(redrpc_member_callee *callee, redrpc_member *member,
                               redrpc_directory *directory, redrpc_link *to_attend);
/* Returns the calls that cannot have reached the member. The others are `lost`. */
void redrpc_member_callee_close(redrpc_member_callee *callee, const char *reason);

/* Takes a record of the kinds from RECORD_OFFER to RECORD_ROOM. */
void redrpc_member_callee_read(redrpc_member_callee *callee, redrpc_record *record);
void redrpc_member_callee_attend(redrpc_member_callee *callee);
/* Marks the methods that it offers as changed. */
void redrpc_member_callee_mark(redrpc_member_callee *callee);

/* Takes the forward. Unless it `may_wait` there, the member returns it if no worker is free. */
void redrpc_offer_send(redrpc_member_offer *offer, redrpc_forward *forward, bool may_wait);
/* Asks for those of our calls back that still wait there. */
void redrpc_offer_recall(redrpc_member_offer *offer);

/* The time to its member and back, within a bound; and a little more than twice that. */
redrpc_time redrpc_offer_round_trip(const redrpc_member_offer *offer);
redrpc_time redrpc_offer_period(const redrpc_member_offer *offer);
/* How many of our calls it can probably run at once. */
size_t redrpc_offer_likely_slots(const redrpc_member_offer *offer);
/* How many calls keep its workers busy, with those that are on their way there and back. */
size_t redrpc_offer_window(const redrpc_member_offer *offer);

#endif
