/* The daemons whose calls we run. Each is a peer, and NATS is its carrier. */
#include "proto/session/payload.h"
#include "server/cluster/state.h"
#include "server/core/peer.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct remote_caller {
    redrpc_peer peer;
    redrpc_cluster *cluster;
    redrpc_table_node node; /* whose hash is the caller's number */
    redrpc_link link;
    redbin_buffer taken;  /* the ids of calls that it does not yet know to be here */
    uint32_t next_number; /* starts at random, so that a new peer shows as a gap */
    bool owes_heartbeat;
} remote_caller;

/* If memory fails the number is still used up, so the caller sees a gap. */
static size_t send_answers(remote_caller *self, const uint8_t *ids, size_t ids_size,
                           const uint8_t *frames, size_t size)
{
    redrpc_cluster *cluster = self->cluster;
    uint8_t header[ANSWERS_HEADER_SIZE];
    redrpc_frame_set_length(header, self->next_number++);
    redrpc_frame_set_length(header + ID_SIZE, ids_size / ID_SIZE);
    if (!redbin_buffer_append(&cluster->draft, header, sizeof header) ||
        !redbin_buffer_append(&cluster->draft, ids, ids_size)) {
        cluster->draft.size = 0;
        return size;
    }
    redrpc_destination to = {self->node.hash, NODE_ANSWERS, cluster->node};
    return redrpc_cluster_publish_frames(cluster, to, frames, size);
}

/* Every id goes before any frame, so that a call's answers never overtake its taking. */
static void send_output(remote_caller *self, redbin_buffer frames)
{
    size_t payload = self->cluster->state.max_payload;
    size_t room = payload > ANSWERS_HEADER_SIZE + ID_SIZE ? payload - ANSWERS_HEADER_SIZE : ID_SIZE;
    const uint8_t *ids = self->taken.data;
    size_t ids_size = self->taken.size;
    while (ids_size > 0 && ids_size + frames.size > room) {
        size_t part = ids_size < room ? ids_size : room - room % ID_SIZE;
        send_answers(self, ids, part, NULL, 0);
        ids += part;
        ids_size -= part;
    }
    size_t sent = send_answers(self, ids, ids_size, frames.data, frames.size);
    while (sent < frames.size)
        sent += send_answers(self, NULL, 0, frames.data + sent, frames.size - sent);

    self->taken.size = 0;
    self->owes_heartbeat = false;
    redrpc_hub_give_buffer(&self->cluster->server->hub, &frames);
}

/* While NATS is away the output waits: the caller may not have noticed. */
static void attend(redrpc_peer *peer)
{
    remote_caller *self = OWNER(peer, remote_caller, peer);
    if (self->cluster->state.connected &&
        (peer->session.out.size > 0 || self->taken.size > 0 || self->owes_heartbeat))
        send_output(self, redrpc_session_take_output(&peer->session));
}

static void close_caller(redrpc_peer *peer, redbin_buffer last_output)
{
    remote_caller *self = OWNER(peer, remote_caller, peer);
    if (last_output.size > 0)
        send_output(self, last_output);
    else
        redbin_buffer_free(&last_output);
    redrpc_table_remove(&self->cluster->callers.table, &self->node);
    list_remove(&self->link);
    redbin_buffer_free(&self->taken);
    free(self);
}

static remote_caller *add(redrpc_cluster *cluster, uint64_t node)
{
    static const redrpc_carrier carrier = {
        .name = "nats", .attend = attend, .close = close_caller, .trusted = true};
    remote_caller *added =
        cluster->callers.table.count < MOST_NODES ? calloc(1, sizeof *added) : NULL;
    if (!added)
        return NULL;
    char address[32];
    snprintf(address, sizeof address, "daemon %" PRIx64, node);
    redrpc_peer_open(&added->peer, cluster->server, &carrier, address);
    added->cluster = cluster;
    added->next_number = randombytes_random();
    redrpc_table_add(&cluster->callers.table, &added->node, node);
    list_append(&cluster->callers.all, &added->link);
    if (cluster->server->phase != PHASE_SERVING)
        redrpc_peer_dismiss(&added->peer, "shutting down");
    return added;
}

static remote_caller *find(const redrpc_cluster *cluster, uint64_t node)
{
    redrpc_table_node *known = redrpc_table_find(&cluster->callers.table, node);
    return known ? OWNER(known, remote_caller, node) : NULL;
}

static redrpc_session *note_heard(remote_caller *self)
{
    self->peer.last_heard = redrpc_hub_now(&self->cluster->server->hub);
    redrpc_peer_wake(&self->peer);
    redrpc_cluster_limit(self->cluster, &self->peer.session,
                         ANSWERS_HEADER_SIZE + FRAME_HEADER_SIZE);
    return &self->peer.session;
}

static void take_call(remote_caller *self, int32_t id, const uint8_t *payload, size_t size)
{
    uint8_t id_bytes[ID_SIZE];
    /* The subject that NATS has refused may be the one for bundles. */
    uint32_t mark = self->cluster->state.forbidden ? 0 : TAKES_BUNDLES;
    redrpc_frame_set_length(id_bytes, (uint32_t)id | mark);
    if (!redbin_buffer_append(&self->taken, id_bytes, sizeof id_bytes))
        return;
    redrpc_session *session = &self->peer.session;
    if (self->peer.closed || session->broken)
        redrpc_session_send_fail(session, id, REDRPC_CLOSING, "try another");
    else if (size > session->max_receive)
        redrpc_session_send_fail(session, id, REDRPC_TOO_LARGE,
                                 "the call is over the max-frame of the daemon that serves it");
    else
        redrpc_payload_act(session, payload, size, NULL);
}

static void take_bundle(remote_caller *self, redrpc_id_run ids, const uint8_t *frames)
{
    for (uint32_t i = 0; i < ids.count; i++) {
        size_t length = redrpc_frame_length(frames);
        take_call(self, ids.first + (int32_t)i, frames + FRAME_HEADER_SIZE, length);
        frames += FRAME_HEADER_SIZE + length;
    }
}

static bool holds_frames(const redrpc_envelope *envelope, uint32_t count)
{
    size_t left = envelope->size;
    for (; count > 0 && left >= FRAME_HEADER_SIZE; count--) {
        size_t length = redrpc_frame_length(envelope->data + envelope->size - left);
        if (length > left - FRAME_HEADER_SIZE)
            return false;
        left -= FRAME_HEADER_SIZE + length;
    }
    return count == 0 && left == 0;
}

void redrpc_remote_callers_call(redrpc_cluster *cluster, const redrpc_envelope *envelope)
{
    if (envelope->size == 0 && !*envelope->reply) /* a daemon tries its right to the subject */
        return;
    redrpc_destination from;
    redrpc_id_run ids = {0};
    if (redrpc_subject_parse(envelope->reply, cluster->prefix, &from) && from.kind == NODE_UNHEARD)
        ids = redrpc_id_run_unpack(from.number);
    if (ids.count == 0 || (ids.count > 1 && !holds_frames(envelope, ids.count))) {
        cluster->server->counters.refused_frames++;
        redrpc_server_log_noise(cluster->server, REDRPC_LOG_WARNING,
                                "dropped a message on %s, which is not from a daemon",
                                envelope->subject);
        return;
    }
    remote_caller *self = find(cluster, from.node);
    if (!self && !(self = add(cluster, from.node)))
        return;
    note_heard(self);
    if (ids.count > 1)
        take_bundle(self, ids, envelope->data);
    else
        take_call(self, ids.first, envelope->data, envelope->size);
}

void redrpc_remote_callers_control(redrpc_cluster *cluster, uint64_t node, const uint8_t *data,
                                   size_t size)
{
    remote_caller *self = find(cluster, node);
    if (self && !redrpc_cluster_take_frames(note_heard(self), data, size))
        redrpc_session_break(&self->peer.session, REDRPC_BAD_MESSAGE, "a frame is not whole");
}

void redrpc_remote_callers_heartbeat(redrpc_cluster *cluster, redrpc_time heard_by)
{
    LIST_EACH (link, &cluster->callers.all) {
        remote_caller *self = OWNER(link, remote_caller, link);
        self->owes_heartbeat = self->peer.session.call_count > 0;
        if (self->peer.last_heard <= heard_by)
            redrpc_peer_close(&self->peer, "it fell silent");
        else
            redrpc_peer_wake(&self->peer);
    }
}
