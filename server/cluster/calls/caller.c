#include "server/cluster/calls/caller.h"

#include "server/cluster/bus/frames.h"
#include "server/core/peer.h"
#include "server/routing/overflow.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* A peer ends in its own time, so it may outlast its member. */
typedef struct calling_peer {
    redrpc_peer peer;
    redrpc_member_caller *caller; /* or NULL */
    bool ends_calls;              /* without their answers */
} calling_peer;

typedef struct want {
    redrpc_link link;
    redrpc_entry *entry; /* a reference */
} want;

static redrpc_server *server_of(const redrpc_member_caller *caller)
{
    return caller->member->bus->server;
}

static void send_answers(calling_peer *self, redbin_buffer frames)
{
    if (self->caller && frames.size > 0)
        redrpc_member_write(self->caller->member, RECORD_ANSWERS, NULL, 0, frames.data,
                            frames.size);
    redrpc_hub_give_buffer(&self->peer.server->hub, &frames);
}

static void attend(redrpc_peer *peer)
{
    calling_peer *self = OWNER(peer, calling_peer, peer);
    if (peer->session.out.size > 0 && !redrpc_member_is_congested(self->caller->member))
        send_answers(self, redrpc_session_take_output(&peer->session));
}

static void note_ending(redrpc_peer *peer)
{
    OWNER(peer, calling_peer, peer)->ends_calls =
        peer->server->phase != PHASE_STOPPED &&
        (peer->session.call_count > 0 || peer->session.broken);
}

static void close_peer(redrpc_peer *peer, redbin_buffer last_output)
{
    calling_peer *self = OWNER(peer, calling_peer, peer);
    send_answers(self, last_output);
    if (self->caller) {
        self->caller->peer = NULL;
        if (self->ends_calls)
            redrpc_member_break(self->caller->member, "its calls here had to be ended");
    }
    free(self);
}

static const redrpc_carrier carrier = {
    .name = "nats", .attend = attend, .ending = note_ending, .close = close_peer, .trusted = true};

/* NULL if the member's calls cannot be taken, and then it breaks. */
static redrpc_peer *peer_of(redrpc_member_caller *caller)
{
    if (!caller->peer && (caller->peer = calloc(1, sizeof *caller->peer))) {
        char address[32];
        snprintf(address, sizeof address, "daemon %" PRIx64, caller->member->node);
        redrpc_peer_open(&caller->peer->peer, server_of(caller), &carrier, address);
        caller->peer->caller = caller;
    }
    redrpc_peer *peer = caller->peer ? &caller->peer->peer : NULL;
    if (!peer || peer->closed || peer->session.broken) {
        redrpc_member_break(caller->member, "its calls here had to be ended");
        return NULL;
    }
    peer->last_heard = redrpc_bus_now(caller->member->bus);
    redrpc_frames_limit_answers(caller->member->bus, &peer->session);
    return peer;
}

static void drop_want(want *done)
{
    list_remove(&done->link);
    redrpc_entry_release(done->entry);
    free(done);
}

static void add_want(redrpc_member_caller *caller, redrpc_entry *entry)
{
    LIST_EACH (link, &caller->wants)
        if (OWNER(link, want, link)->entry == entry)
            return;
    want *added = malloc(sizeof *added);
    if (!added) {
        redrpc_member_break(caller->member, "out of memory");
        return;
    }
    added->entry = entry;
    entry->references++;
    list_append(&caller->wants, &added->link);
}

void redrpc_member_caller_report_room(redrpc_member_caller *caller)
{
    LIST_EACH (link, &caller->wants) {
        want *each = OWNER(link, want, link);
        redrpc_routed_method *method = redrpc_overflow_method_of(each->entry);
        if (method && !redrpc_overflow_has_room(method))
            continue;
        if (method)
            redrpc_member_write_text(caller->member, RECORD_ROOM, each->entry->folded);
        drop_want(each);
    }
}

static void write_return(redrpc_member_caller *caller, int32_t id)
{
    uint8_t body[4];
    redrpc_bytes_put(body, (uint32_t)id, sizeof body);
    redrpc_member_write(caller->member, RECORD_RETURN, body, sizeof body, NULL, 0);
}

bool redrpc_is_members_call(const redrpc_call *call)
{
    redrpc_peer *peer = redrpc_call_peer(call);
    return peer && peer->carrier == &carrier && OWNER(peer, calling_peer, peer)->caller &&
           call->id != 0 && !call->arriving;
}

void redrpc_members_call_return(redrpc_call *call)
{
    write_return(OWNER(redrpc_call_peer(call), calling_peer, peer)->caller, call->id);
    redrpc_call_detach(call);
    redrpc_call_refuse(call, REDRPC_CLOSING, "it went back to its daemon");
}

/* The entry for the method that it last named, if workers here take calls for that. */
static redrpc_entry *named_entry(const redrpc_member_caller *caller)
{
    redrpc_server *server = server_of(caller);
    redrpc_entry *entry = caller->method.size > 0 && server->phase == PHASE_SERVING
                              ? redrpc_registry_find(server->registry, &caller->method)
                              : NULL;
    return entry && redrpc_overflow_method_of(entry) ? entry : NULL;
}

static void read_call(redrpc_member_caller *caller, redrpc_bytes *body)
{
    int32_t id = (int32_t)(redrpc_bytes_take(body, 4) & INT32_MAX);
    uint64_t number = redrpc_bytes_take(body, 8);
    bool may_wait = redrpc_bytes_take(body, 1) & 1;
    if (body->is_cut)
        return;
    redrpc_entry *entry = named_entry(caller);
    if (!entry || !(may_wait || redrpc_overflow_has_room(redrpc_overflow_method_of(entry)))) {
        write_return(caller, id);
        if (entry)
            add_want(caller, entry);
        return;
    }
    redrpc_peer *peer = peer_of(caller);
    if (!peer)
        return;
    peer->caller = number ^ caller->member->node; /* unlike that of any other daemon's caller */
    redrpc_frames_take_call(&peer->session, id, body->data, body->size);
}

static void read_control(redrpc_member_caller *caller, const redrpc_bytes *body)
{
    if (caller->peer && !redrpc_frames_take(&caller->peer->peer.session, body->data, body->size))
        redrpc_member_break(caller->member, "it sent a frame that is cut, or over max-frame");
}

static void read_recall(redrpc_member_caller *caller)
{
    redrpc_entry *entry = named_entry(caller);
    if (!entry || !caller->peer)
        return;
    LIST_EACH (link, &caller->peer->peer.session.calls) {
        redrpc_call *call = OWNER(link, redrpc_call, session_link);
        if (call->target == entry && call->id != 0 && redrpc_overflow_withdraw(call)) {
            redrpc_members_call_return(call);
            add_want(caller, entry);
        }
    }
}

void redrpc_member_caller_read(redrpc_member_caller *caller, redrpc_record *record)
{
    if (record->kind == RECORD_CALL)
        read_call(caller, &record->body);
    else if (record->kind == RECORD_METHOD)
        redrpc_record_take_name(record, record->body.size, &caller->method);
    else if (record->kind == RECORD_CONTROL)
        read_control(caller, &record->body);
    else
        read_recall(caller);
}

void redrpc_member_caller_offer(redrpc_member_caller *caller, const redrpc_entry *entry)
{
    size_t slots = server_of(caller)->phase == PHASE_SERVING ? redrpc_overflow_slots(entry) : 0;
    uint8_t head[4];
    redrpc_bytes_put(head, slots < INT32_MAX ? slots : INT32_MAX, sizeof head);
    redrpc_member_write(caller->member, RECORD_OFFER, head, sizeof head, entry->folded,
                        entry->folded_size);
}

void redrpc_member_caller_offer_all(redrpc_member_caller *caller)
{
    LIST_EACH (link, &server_of(caller)->registry->entries)
        if (OWNER(link, redrpc_entry, link)->worker_count > 0)
            redrpc_member_caller_offer(caller, OWNER(link, redrpc_entry, link));
}

void redrpc_member_caller_resume(redrpc_member_caller *caller)
{
    if (caller->peer)
        redrpc_peer_wake(&caller->peer->peer);
}

void redrpc_member_caller_open(redrpc_member_caller *caller, redrpc_member *member)
{
    *caller = (redrpc_member_caller){.member = member};
    list_init(&caller->wants);
    redrpc_member_caller_offer_all(caller);
}

void redrpc_member_caller_close(redrpc_member_caller *caller)
{
    LIST_EACH (link, &caller->wants)
        drop_want(OWNER(link, want, link));
    if (!caller->peer)
        return;
    caller->peer->caller = NULL;
    redrpc_peer_close(&caller->peer->peer, "it is no longer a member");
}
