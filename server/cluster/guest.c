/* The daemons whose calls we run. Each is a peer, and NATS is its carrier. */
#include "proto/session/payload.h"
#include "server/cluster/state.h"
#include "server/core/peer.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct guest {
    redrpc_peer peer;
    redrpc_cluster *cluster;
    redrpc_table_node node; /* whose hash is the guest's number */
    redrpc_link link;
    redbin_buffer taken;  /* the ids of calls that it does not yet know to be here */
    uint32_t next_number; /* starts at random, so that a new peer shows as a gap */
    bool owes_pulse;
} guest;

/* If memory fails the number is still used up, so the guest sees a gap. */
static size_t send_answers(guest *self, const uint8_t *ids, size_t ids_size, const uint8_t *frames,
                           size_t size)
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
    redrpc_destination to = {self->node.hash, TOPIC_ANSWERS, cluster->node};
    return redrpc_cluster_publish_frames(cluster, to, frames, size);
}

/* Every id goes before any frame, so that a call's answers never overtake its taking. */
static void send_output(guest *self, redbin_buffer frames)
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
    self->owes_pulse = false;
    redrpc_hub_give_buffer(&self->cluster->server->hub, &frames);
}

/* While NATS is away the output waits: the guest may not have noticed. */
static void attend(redrpc_peer *peer)
{
    guest *self = OWNER(peer, guest, peer);
    if (self->cluster->state.connected &&
        (peer->session.out.size > 0 || self->taken.size > 0 || self->owes_pulse))
        send_output(self, redrpc_session_take_output(&peer->session));
}

static void close_guest(redrpc_peer *peer, redbin_buffer last_output)
{
    guest *self = OWNER(peer, guest, peer);
    if (last_output.size > 0)
        send_output(self, last_output);
    else
        redbin_buffer_free(&last_output);
    redrpc_table_remove(&self->cluster->guests.table, &self->node);
    list_remove(&self->link);
    redbin_buffer_free(&self->taken);
    free(self);
}

static guest *meet(redrpc_cluster *cluster, uint64_t node)
{
    static const redrpc_carrier carrier = {.attend = attend, .close = close_guest, .trusted = true};
    guest *met = cluster->guests.table.count < MOST_NODES ? calloc(1, sizeof *met) : NULL;
    if (!met)
        return NULL;
    char address[32];
    snprintf(address, sizeof address, "daemon %" PRIx64, node);
    redrpc_peer_open(&met->peer, cluster->server, &carrier, address);
    met->cluster = cluster;
    met->next_number = randombytes_random();
    redrpc_table_add(&cluster->guests.table, &met->node, node);
    list_append(&cluster->guests.all, &met->link);
    if (cluster->server->phase != PHASE_SERVING)
        redrpc_peer_dismiss(&met->peer, "shutting down");
    return met;
}

static guest *find(const redrpc_cluster *cluster, uint64_t node)
{
    redrpc_table_node *known = redrpc_table_find(&cluster->guests.table, node);
    return known ? OWNER(known, guest, node) : NULL;
}

static redrpc_session *hear(guest *self)
{
    self->peer.last_heard = redrpc_hub_now(&self->cluster->server->hub);
    redrpc_peer_wake(&self->peer);
    redrpc_cluster_limit(self->cluster, &self->peer.session,
                         ANSWERS_HEADER_SIZE + FRAME_HEADER_SIZE);
    return &self->peer.session;
}

void redrpc_guests_call(redrpc_cluster *cluster, const redrpc_letter *letter)
{
    redrpc_destination from;
    if (!redrpc_subject_parse(letter->reply, cluster->prefix, &from) ||
        from.topic != TOPIC_UNHEARD || from.number > INT32_MAX) {
        cluster->server->counters.refused_frames++;
        redrpc_server_log_noise(cluster->server, REDRPC_LOG_WARNING,
                                "dropped a message on %s, which is not from a daemon",
                                letter->subject);
        return;
    }
    guest *self = find(cluster, from.node);
    uint8_t id[ID_SIZE];
    redrpc_frame_set_length(id, (size_t)from.number);
    if ((!self && !(self = meet(cluster, from.node))) ||
        !redbin_buffer_append(&self->taken, id, sizeof id))
        return;

    redrpc_session *session = hear(self);
    if (self->peer.closed || session->broken)
        redrpc_session_send_fail(session, (int32_t)from.number, REDRPC_CLOSING, "try another");
    else if (letter->size > session->max_receive)
        redrpc_session_send_fail(session, (int32_t)from.number, REDRPC_TOO_LARGE,
                                 "the call is over the max-frame of the daemon that serves it");
    else
        redrpc_payload_act(session, letter->data, letter->size, NULL);
}

void redrpc_guests_steer(redrpc_cluster *cluster, uint64_t node, const uint8_t *data, size_t size)
{
    guest *self = find(cluster, node);
    if (self && !redrpc_cluster_take_frames(hear(self), data, size))
        redrpc_session_break(&self->peer.session, REDRPC_BAD_MESSAGE, "a frame is not whole");
}

void redrpc_guests_pulse(redrpc_cluster *cluster, redrpc_time heard_by)
{
    LIST_EACH (link, &cluster->guests.all) {
        guest *self = OWNER(link, guest, link);
        self->owes_pulse = self->peer.session.call_count > 0;
        if (self->peer.last_heard <= heard_by)
            redrpc_peer_close(&self->peer, "it fell silent");
        else
            redrpc_peer_wake(&self->peer);
    }
}
