/* Our sessions with the daemons that run our calls. */
#include "proto/session/incoming.h"
#include "server/cluster/state.h"

#include <stdlib.h>

typedef struct remote_callee {
    redrpc_session session;
    redrpc_cluster *cluster;
    redrpc_table_node node; /* whose hash is the callee's number */
    redrpc_link link, attention_link;
    uint32_t expected; /* the number of its next message */
    redrpc_time last_heard;
} remote_callee;

static void on_call(redrpc_session *session, redrpc_call *call)
{
    (void)session;
    redrpc_call_refuse(call, REDRPC_BAD_MESSAGE, "a call cannot come among answers");
}

static void on_wants_attention(redrpc_session *session)
{
    remote_callee *self = OWNER(session, remote_callee, session);
    if (list_empty(&self->attention_link))
        list_append(&self->cluster->callees_to_attend, &self->attention_link);
}

/* A callee's bye needs no reply: NATS gives it no more calls. */
static void on_control(redrpc_session *session, const redrpc_message *message, redbin_graph *graph,
                       const uint8_t *payload, size_t size)
{
    (void)session, (void)message, (void)graph, (void)payload, (void)size;
}

static remote_callee *add(redrpc_cluster *cluster, uint64_t node)
{
    static const redrpc_session_events events = {
        .call = on_call, .wants_attention = on_wants_attention, .control = on_control};
    remote_callee *added =
        cluster->callees.table.count < MOST_NODES ? calloc(1, sizeof *added) : NULL;
    if (!added)
        return NULL;
    added->cluster = cluster;
    redrpc_session_init(&added->session, &cluster->server->hub, &events);
    list_init(&added->attention_link);
    redrpc_table_add(&cluster->callees.table, &added->node, node);
    list_append(&cluster->callees.all, &added->link);
    return added;
}

/* Even without frames, which says that we are still here. */
static void send_output(remote_callee *self)
{
    redrpc_cluster *cluster = self->cluster;
    redbin_buffer frames = redrpc_session_take_output(&self->session);
    redrpc_destination to = {self->node.hash, NODE_CONTROL, cluster->node};
    size_t sent = redrpc_cluster_publish_frames(cluster, to, frames.data, frames.size);
    while (sent < frames.size)
        sent += redrpc_cluster_publish_frames(cluster, to, frames.data + sent, frames.size - sent);
    redrpc_hub_give_buffer(&cluster->server->hub, &frames);
}

static void drop(remote_callee *self, const char *reason)
{
    /* It may still hear us, and then need not work in vain. */
    LIST_EACH (link, &self->session.requests)
        redrpc_request_cancel(OWNER(link, redrpc_request, link));
    if (self->session.out.size > 0)
        send_output(self);
    redrpc_session_end(&self->session, reason);
    redrpc_table_remove(&self->cluster->callees.table, &self->node);
    list_remove(&self->link);
    list_remove(&self->attention_link);
    free(self);
}

void redrpc_remote_callees_receive(redrpc_cluster *cluster, uint64_t node, const uint8_t *data,
                                   size_t size)
{
    if (size < ANSWERS_HEADER_SIZE)
        return;
    uint32_t number = redrpc_frame_length(data);
    size_t taken = redrpc_frame_length(data + ID_SIZE);
    if (taken > (size - ANSWERS_HEADER_SIZE) / ID_SIZE)
        return;

    redrpc_table_node *known = redrpc_table_find(&cluster->callees.table, node);
    remote_callee *self = known ? OWNER(known, remote_callee, node) : NULL;
    if (self && self->expected != number) {
        drop(self, "NATS lost a message from the daemon that ran the call");
        self = NULL;
    }
    if (!self && !(self = add(cluster, node)))
        return;
    self->expected = number + 1;
    self->last_heard = redrpc_hub_now(&cluster->server->hub);

    const uint8_t *at = data + ANSWERS_HEADER_SIZE;
    for (; taken > 0; taken--, at += ID_SIZE) {
        uint32_t id = redrpc_frame_length(at);
        redrpc_outbound_taken(cluster, (int32_t)(id & ~TAKES_BUNDLES), &self->session);
    }
    if (!redrpc_cluster_take_frames(&self->session, at, size - (size_t)(at - data)))
        drop(self, "the daemon that ran the call sent a frame that is cut, or over max-frame");
}

void redrpc_remote_callees_attend(redrpc_cluster *cluster)
{
    for (redrpc_link *link; (link = list_pop(&cluster->callees_to_attend));) {
        remote_callee *self = OWNER(link, remote_callee, attention_link);
        if (self->session.broken)
            drop(self, "out of memory");
        else if (self->session.out.size > 0)
            send_output(self);
    }
}

void redrpc_remote_callees_heartbeat(redrpc_cluster *cluster, redrpc_time heard_by,
                                     const char *reason)
{
    LIST_EACH (link, &cluster->callees.all) {
        remote_callee *self = OWNER(link, remote_callee, link);
        if (self->last_heard <= heard_by)
            drop(self, reason);
        else if (!list_empty(&self->session.requests))
            send_output(self);
    }
}
