/*
 * What the cluster's own files share.
 *
 * A call leaves through the `untaken` session, for whichever daemon NATS picks. That daemon is our
 * remote callee, and we are its remote caller. It first says that it has taken the call, which then
 * moves to our session with that callee; from there on it is a call like any other.
 *
 * NATS may lose a message, and never repeats one. So a callee numbers what it sends, both ends
 * speak while calls are under way, and a gap or a silence ends those calls as `lost`.
 */
#ifndef SERVER_CLUSTER_STATE_H
#define SERVER_CLUSTER_STATE_H

#include "proto/session/request.h"
#include "server/cluster/answer_rate.h"
#include "server/cluster/nats/link.h"
#include "server/cluster/subject.h"
#include "server/core/log.h"
#include "server/core/registry.h"

enum {
    MOST_NODES = 1024,
    /* A message of answers: its number, a count, the ids of so many calls taken, then frames. */
    ANSWERS_HEADER_SIZE = 8,
    ID_SIZE = 4
};

/* Set in those ids by a callee that takes bundles. Without it, released daemons send none. */
#define TAKES_BUNDLES (UINT32_C(1) << 31)

/* Remote callees or callers, by their node's number. */
typedef struct redrpc_nodes {
    redrpc_table table;
    redrpc_link all;
} redrpc_nodes;

/* Calls to one method that wait to leave in one message, at the end of the turn at the latest. */
typedef struct redrpc_bundle {
    redrpc_name spelling;
    uint64_t method;          /* a hash of its name */
    redrpc_subject one, many; /* for a call alone, and for a bundle */
    redrpc_id_run ids;
    redbin_buffer frames;
} redrpc_bundle;

typedef struct redrpc_cluster {
    redrpc_server *server;
    const redrpc_nats_settings *settings;
    const char *prefix;
    uint64_t node;

    redrpc_nats *nats;
    redrpc_nats_state state;
    redrpc_time away_since;
    redbin_buffer inbox, outbox;
    size_t backlog;      /* bytes that the link has yet to send */
    redbin_buffer draft; /* the message being put together */

    redrpc_session untaken;
    redrpc_link spare_calls;
    size_t calls_remote;
    redrpc_bundle bundle;
    redrpc_answer_rates rates;
    redrpc_nodes callees, callers;
    redrpc_link callees_to_attend;
    redrpc_link listings;
    uint64_t last_listing;

    redrpc_timer heartbeat_timer, drain_timer;
    bool has_served;
    size_t holds; /* how many daemons are leaving their groups, and have us hold our calls */
    redrpc_time hold_until;
} redrpc_cluster;

/* publish.c */

/* Has the link subscribe, or leave. */
void redrpc_cluster_post(redrpc_cluster *cluster, redrpc_envelope_kind kind, const char *subject);
/* Whether there is a connection, and not too much waits to be sent on it. */
bool redrpc_cluster_has_room(const redrpc_cluster *cluster);
/* False if the message was dropped: there is no connection, no memory, or too much waits. */
bool redrpc_cluster_publish(redrpc_cluster *cluster, const char *subject, const char *reply,
                            const void *data, size_t size);
/* Sends the draft, with as many of these whole frames after it as fit; returns their bytes. */
size_t redrpc_cluster_publish_frames(redrpc_cluster *cluster, redrpc_destination to,
                                     const uint8_t *frames, size_t size);
/* Keeps a session's frames within what one message carries beside `overhead` bytes. */
void redrpc_cluster_limit(const redrpc_cluster *cluster, redrpc_session *session, size_t overhead);
/* Acts on each of these frames as if a socket had brought it. False if they are not whole. */
bool redrpc_cluster_take_frames(redrpc_session *session, const uint8_t *frames, size_t size);

/* outbound.c: our calls, until a callee takes them. */
void redrpc_outbound_open(redrpc_cluster *cluster);
void redrpc_outbound_close(redrpc_cluster *cluster);
/* The provider's hooks. If no other daemon serves a call, a worker here may still get it. */
bool redrpc_cluster_takes(const void *state, const redrpc_call *call);
void redrpc_cluster_forward(void *state, redrpc_call *call);
void redrpc_outbound_unheard(redrpc_cluster *cluster, redrpc_id_run ids);
void redrpc_outbound_unsent(redrpc_cluster *cluster, redrpc_id_run ids);
void redrpc_outbound_taken(redrpc_cluster *cluster, int32_t id, redrpc_session *callee);
/* Ends as `lost` those that were sent by this time, and that nobody has taken. */
void redrpc_outbound_give_up(redrpc_cluster *cluster, redrpc_time sent_by, const char *reason);

/* bundle.c: their way into NATS. */

/* Says for which method the calls are that are added next, and returns the hash of its name. */
uint64_t redrpc_bundle_address(redrpc_cluster *cluster, const redrpc_name *method);
/* False if this call was dropped. Earlier ones that are dropped go to redrpc_outbound_unsent. */
bool redrpc_bundle_add(redrpc_cluster *cluster, int32_t id, const uint8_t *frame, size_t size);
void redrpc_bundle_send(redrpc_cluster *cluster);

/* remote_callee.c: the daemons that run our calls. */
void redrpc_remote_callees_receive(redrpc_cluster *cluster, uint64_t node, const uint8_t *data,
                                   size_t size);
void redrpc_remote_callees_attend(redrpc_cluster *cluster);
/* Speaks to those that have our calls, and drops those last heard by this time. */
void redrpc_remote_callees_heartbeat(redrpc_cluster *cluster, redrpc_time heard_by,
                                     const char *reason);

/* remote_caller.c: the daemons whose calls we run. */
void redrpc_remote_callers_call(redrpc_cluster *cluster, const redrpc_envelope *envelope);
void redrpc_remote_callers_control(redrpc_cluster *cluster, uint64_t node, const uint8_t *data,
                                   size_t size);
void redrpc_remote_callers_heartbeat(redrpc_cluster *cluster, redrpc_time heard_by);

/* drain.c: leaving the queue groups. */
void redrpc_cluster_drain(void *state);
bool redrpc_cluster_busy(const void *state);
void redrpc_drain_receive(redrpc_cluster *cluster, const redrpc_envelope *envelope);
bool redrpc_drain_holds_calls(const redrpc_cluster *cluster);

/* listing.c: rpc/methods across the cluster. */
void redrpc_cluster_list(void *state, redrpc_call *call, const redbin_value *map);
void redrpc_listing_answer(redrpc_cluster *cluster, const char *reply);
void redrpc_listing_add(redrpc_cluster *cluster, uint64_t number, const uint8_t *data, size_t size);

#endif
