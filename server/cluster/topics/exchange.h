/*
 * Topics between members. Each tells the others its patterns, and a broadcast goes only to those
 * that have one for it. A subscription is ready once every member has confirmed its pattern.
 */
#ifndef SERVER_CLUSTER_TOPICS_EXCHANGE_H
#define SERVER_CLUSTER_TOPICS_EXCHANGE_H

#include "server/cluster/members/roster.h"
#include "server/cluster/topics/listener.h"

typedef struct redrpc_exchange {
    redrpc_topic_bridge bridge;
    const redrpc_roster *roster;
    redrpc_link partners;
    redrpc_pattern_index patterns; /* theirs */

    uint64_t last_sync;  /* the last sync number that was given out */
    uint64_t ready_sync; /* and the last that all have confirmed */
    bool is_sync_unsent;

    uint64_t broadcasts;
    redbin_buffer draft;
    /* While the roster is forming: our broadcasts, for the members that we have yet to meet. */
    redbin_buffer recent;
    bool has_older; /* there were others, which such a member may have missed */
} redrpc_exchange;

/* One member's part in it. */
typedef struct redrpc_partner {
    redrpc_listener listener;
    redrpc_exchange *exchange;
    redrpc_link link;
    bool is_known;           /* it has told us all the patterns that it had when we met */
    uint64_t confirmed;      /* the last of our sync numbers that it has */
    uint64_t last_broadcast; /* that it was sent, so that two patterns do not bring it twice */
} redrpc_partner;

/* Becomes the bridge of the server's topics. It must not move. */
void redrpc_exchange_init(redrpc_exchange *exchange, const redrpc_roster *roster);
void redrpc_exchange_close(redrpc_exchange *exchange);

void redrpc_partner_open(redrpc_partner *partner, redrpc_exchange *exchange, redrpc_member *member);
/* Unless it `said_bye`, the subscribers here may have missed its last broadcasts. */
void redrpc_partner_close(redrpc_partner *partner, bool said_bye);
/* Takes a record of the kinds from RECORD_SUBSCRIBE to RECORD_MISSED. */
void redrpc_partner_read(redrpc_partner *partner, redrpc_record *record);

/* At the end of a turn: sends what can be sent, and makes subscriptions ready. */
void redrpc_exchange_attend(redrpc_exchange *exchange);
/* Whether broadcasts have yet to reach a channel. */
bool redrpc_exchange_is_busy(const redrpc_exchange *exchange);
/* Tells the members what they will not get. */
void redrpc_exchange_stop(redrpc_exchange *exchange);

#endif
