#include "server/cluster/group/callees.h"

#include "server/cluster/bus/frames.h"
#include "server/cluster/group/answers.h"

#include <stdlib.h>

enum {
    /* While the link moves to another server, so many messages may come a second time. */
    MOST_REPEATS = 4096
};

typedef struct callee {
    redrpc_session session;
    redrpc_session_events events;
    redrpc_group_callees *callees;
    redrpc_table_node node; /* whose hash is the callee's number */
    redrpc_link link, attention_link;
    uint32_t expected; /* the number of its next message */
    redrpc_time last_heard;
} callee;

static void on_wants_attention(redrpc_session *session)
{
    callee *self = OWNER(session, callee, session);
    if (list_empty(&self->attention_link))
        list_append(&self->callees->to_attend, &self->attention_link);
}

static callee *add(redrpc_group_callees *callees, uint64_t node)
{
    callee *added = callees->by_node.count < MOST_NODES ? calloc(1, sizeof *added) : NULL;
    if (!added)
        return NULL;
    added->callees = callees;
    redrpc_frames_open_outgoing(&added->session, &callees->sender->bus->server->hub, &added->events,
                                on_wants_attention);
    list_init(&added->attention_link);
    redrpc_table_add(&callees->by_node, &added->node, node);
    list_append(&callees->all, &added->link);
    return added;
}

/* Even without frames, which says that we are still here. */
static void send_output(callee *self)
{
    redrpc_bus *bus = self->callees->sender->bus;
    redbin_buffer frames = redrpc_session_take_output(&self->session);
    redrpc_destination to = {self->node.hash, NODE_CONTROL, bus->node};
    size_t sent = redrpc_frames_publish(bus, to, NULL, 0, frames.data, frames.size);
    while (sent < frames.size)
        sent += redrpc_frames_publish(bus, to, NULL, 0, frames.data + sent, frames.size - sent);
    redrpc_hub_give_buffer(&bus->server->hub, &frames);
}

static void drop(callee *self, const char *reason)
{
    /* It may still hear us, and then need not work in vain. */
    LIST_EACH (link, &self->session.requests)
        redrpc_request_cancel(OWNER(link, redrpc_request, link));
    if (self->session.out.size > 0)
        send_output(self);
    redrpc_session_end(&self->session, reason);
    redrpc_table_remove(&self->callees->by_node, &self->node);
    list_remove(&self->link);
    list_remove(&self->attention_link);
    free(self);
}

void redrpc_group_callees_receive(redrpc_group_callees *callees, uint64_t node, bool is_member,
                                  const uint8_t *data, size_t size)
{
    if (size < ANSWERS_HEADER_SIZE)
        return;
    uint32_t number = redrpc_frame_length(data);
    size_t taken = redrpc_frame_length(data + ID_SIZE);
    if (taken > (size - ANSWERS_HEADER_SIZE) / ID_SIZE)
        return;

    redrpc_table_node *known = redrpc_table_find(&callees->by_node, node);
    callee *self = known ? OWNER(known, callee, node) : NULL;
    if (self && self->expected - number - 1 < MOST_REPEATS)
        return;
    if (self && self->expected != number) {
        drop(self, "NATS lost a message from the daemon that ran the call");
        self = NULL;
    }
    if (!self && !(self = add(callees, node)))
        return;
    self->expected = number + 1;
    self->last_heard = redrpc_hub_now(&callees->sender->bus->server->hub);

    const uint8_t *at = data + ANSWERS_HEADER_SIZE;
    for (; taken > 0; taken--, at += ID_SIZE)
        redrpc_group_taken(callees->sender, (int32_t)(redrpc_frame_length(at) & ~TAKES_BUNDLES),
                           &self->session, is_member);
    if (!redrpc_frames_take(&self->session, at, size - (size_t)(at - data)))
        drop(self, "the daemon that ran the call sent a frame that is cut, or over max-frame");
}

void redrpc_group_callees_attend(redrpc_group_callees *callees)
{
    for (redrpc_link *link; (link = list_pop(&callees->to_attend));) {
        callee *self = OWNER(link, callee, attention_link);
        if (self->session.broken)
            drop(self, "out of memory");
        else if (self->session.out.size > 0)
            send_output(self);
    }
}

void redrpc_group_callees_heartbeat(redrpc_group_callees *callees, redrpc_time heard_by,
                                    const char *reason)
{
    LIST_EACH (link, &callees->all) {
        callee *self = OWNER(link, callee, link);
        if (self->last_heard <= heard_by)
            drop(self, reason);
        else if (!list_empty(&self->session.requests))
            send_output(self);
    }
}

void redrpc_group_callees_init(redrpc_group_callees *callees, redrpc_group_sender *sender)
{
    callees->sender = sender;
    redrpc_table_init(&callees->by_node);
    list_init(&callees->all);
    list_init(&callees->to_attend);
}

void redrpc_group_callees_close(redrpc_group_callees *callees)
{
    redrpc_table_close(&callees->by_node);
}
