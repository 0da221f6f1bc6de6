#include "server/cluster/group/callers.h"

#include "server/cluster/bus/frames.h"
#include "server/cluster/group/answers.h"
#include "server/core/log.h"
#include "server/core/peer.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct caller {
    redrpc_peer peer;
    redrpc_group_callers *callers;
    redrpc_table_node node; /* whose hash is the caller's number */
    redrpc_link link;
    redbin_buffer taken;  /* the ids of calls that it does not yet know to be here */
    uint32_t next_number; /* starts at random, so that a new peer shows as a gap */
    bool owes_heartbeat;
} caller;

/* If memory fails the number is still used up, so the caller sees a gap. */
static size_t send_answers(caller *self, const uint8_t *ids, size_t ids_size, const uint8_t *frames,
                           size_t size)
{
    redrpc_bus *bus = self->callers->bus;
    uint8_t header[ANSWERS_HEADER_SIZE];
    redrpc_frame_set_length(header, self->next_number++);
    redrpc_frame_set_length(header + ID_SIZE, ids_size / ID_SIZE);
    redbin_buffer head = {0};
    if (redbin_buffer_append(&head, header, sizeof header) &&
        redbin_buffer_append(&head, ids, ids_size))
        size = redrpc_frames_publish(bus,
                                     (redrpc_destination){self->node.hash, NODE_ANSWERS, bus->node},
                                     head.data, head.size, frames, size);
    redbin_buffer_free(&head);
    return size;
}

/* Every id goes before any frame, so that a call's answers never overtake its taking. */
static void send_output(caller *self, redbin_buffer frames)
{
    size_t payload = self->callers->bus->state.max_payload;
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
    redrpc_hub_give_buffer(&self->callers->bus->server->hub, &frames);
}

/* While NATS is away the output waits: the caller may not have noticed. */
static void attend(redrpc_peer *peer)
{
    caller *self = OWNER(peer, caller, peer);
    if (self->callers->bus->state.connected &&
        (peer->session.out.size > 0 || self->taken.size > 0 || self->owes_heartbeat))
        send_output(self, redrpc_session_take_output(&peer->session));
}

static void close_caller(redrpc_peer *peer, redbin_buffer last_output)
{
    caller *self = OWNER(peer, caller, peer);
    if (last_output.size > 0)
        send_output(self, last_output);
    else
        redbin_buffer_free(&last_output);
    redrpc_table_remove(&self->callers->by_node, &self->node);
    list_remove(&self->link);
    redbin_buffer_free(&self->taken);
    free(self);
}

static caller *add(redrpc_group_callers *callers, uint64_t node)
{
    static const redrpc_carrier carrier = {
        .name = "nats", .attend = attend, .close = close_caller, .trusted = true};
    caller *added = callers->by_node.count < MOST_NODES ? calloc(1, sizeof *added) : NULL;
    if (!added)
        return NULL;
    char address[32];
    snprintf(address, sizeof address, "daemon %" PRIx64, node);
    redrpc_peer_open(&added->peer, callers->bus->server, &carrier, address);
    added->callers = callers;
    added->next_number = randombytes_random();
    redrpc_table_add(&callers->by_node, &added->node, node);
    list_append(&callers->all, &added->link);
    if (callers->bus->server->phase != PHASE_SERVING)
        redrpc_peer_dismiss(&added->peer, "shutting down");
    return added;
}

static caller *find(const redrpc_group_callers *callers, uint64_t node)
{
    redrpc_table_node *known = redrpc_table_find(&callers->by_node, node);
    return known ? OWNER(known, caller, node) : NULL;
}

static redrpc_session *note_heard(caller *self)
{
    self->peer.last_heard = redrpc_hub_now(&self->callers->bus->server->hub);
    redrpc_peer_wake(&self->peer);
    redrpc_frames_limit_answers(self->callers->bus, &self->peer.session);
    return &self->peer.session;
}

static void take_call(caller *self, int32_t id, const uint8_t *payload, size_t size)
{
    uint8_t id_bytes[ID_SIZE];
    /* The subject that NATS has refused may be the one for bundles. */
    uint32_t mark = *self->callers->bus->state.refusal ? 0 : TAKES_BUNDLES;
    redrpc_frame_set_length(id_bytes, (uint32_t)id | mark);
    if (!redbin_buffer_append(&self->taken, id_bytes, sizeof id_bytes))
        return;
    redrpc_session *session = &self->peer.session;
    if (self->peer.closed || session->broken)
        redrpc_session_send_fail(session, id, REDRPC_CLOSING, "try another");
    else
        redrpc_frames_take_call(session, id, payload, size);
}

static void take_bundle(caller *self, redrpc_id_run ids, const uint8_t *frames)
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

bool redrpc_group_callers_call(redrpc_group_callers *callers, const redrpc_envelope *envelope)
{
    if (envelope->size == 0 && !*envelope->reply) /* a daemon tries its right to the subject */
        return false;
    redrpc_destination from;
    redrpc_id_run ids = {0};
    if (redrpc_subject_parse(envelope->reply, callers->bus->prefix, &from) &&
        from.kind == NODE_UNHEARD)
        ids = redrpc_id_run_unpack(from.number);
    if (ids.count == 0 || (ids.count > 1 && !holds_frames(envelope, ids.count))) {
        callers->bus->server->counters.refused_frames++;
        redrpc_server_log_noise(callers->bus->server, REDRPC_LOG_WARNING,
                                "dropped a message on %s, which is not from a daemon",
                                envelope->subject);
        return false;
    }
    caller *self = find(callers, from.node);
    if (!self && !(self = add(callers, from.node)))
        return false;
    note_heard(self);
    if (ids.count > 1)
        take_bundle(self, ids, envelope->data);
    else
        take_call(self, ids.first, envelope->data, envelope->size);
    return ids.count > 1 || !redrpc_subject_is_bundle(envelope->subject);
}

void redrpc_group_callers_control(redrpc_group_callers *callers, uint64_t node, const uint8_t *data,
                                  size_t size)
{
    caller *self = find(callers, node);
    if (self && !redrpc_frames_take(note_heard(self), data, size))
        redrpc_session_break(&self->peer.session, REDRPC_BAD_MESSAGE, "a frame is not whole");
}

void redrpc_group_callers_heartbeat(redrpc_group_callers *callers, redrpc_time heard_by)
{
    LIST_EACH (link, &callers->all) {
        caller *self = OWNER(link, caller, link);
        self->owes_heartbeat = self->peer.session.call_count > 0;
        if (self->peer.last_heard <= heard_by)
            redrpc_peer_close(&self->peer, "it fell silent");
        else
            redrpc_peer_wake(&self->peer);
    }
}

void redrpc_group_callers_init(redrpc_group_callers *callers, redrpc_bus *bus)
{
    callers->bus = bus;
    redrpc_table_init(&callers->by_node);
    list_init(&callers->all);
}

void redrpc_group_callers_close(redrpc_group_callers *callers)
{
    redrpc_table_close(&callers->by_node);
}
