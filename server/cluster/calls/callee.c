#include "server/cluster/calls/callee.h"

#include "server/cluster/bus/frames.h"
#include "server/core/peer.h"

#include <stdlib.h>

#define LEAST_PERIOD (2 * MILLISECOND)
#define LONGEST_TRIP (250 * MILLISECOND)

static redrpc_time now_of(const redrpc_member_offer *offer)
{
    return redrpc_bus_now(offer->callee->member->bus);
}

redrpc_time redrpc_offer_round_trip(const redrpc_member_offer *offer)
{
    redrpc_time trip = offer->callee->member->round_trip;
    return trip < LONGEST_TRIP ? trip : LONGEST_TRIP;
}

redrpc_time redrpc_offer_period(const redrpc_member_offer *offer)
{
    return LEAST_PERIOD + 2 * redrpc_offer_round_trip(offer);
}

size_t redrpc_offer_window(const redrpc_member_offer *offer)
{
    bool is_current = now_of(offer) - offer->counting_since < 2 * redrpc_offer_period(offer);
    return offer->slots + (is_current ? offer->answers_a_period : 0);
}

/* Others use those slots too, so after word of room we try one, and twice as many each period. */
size_t redrpc_offer_likely_slots(const redrpc_member_offer *offer)
{
    redrpc_time periods = (now_of(offer) - offer->room_since) / redrpc_offer_period(offer);
    size_t tried = periods < 30 ? offer->calls_at_room + ((size_t)1 << periods) : SIZE_MAX;
    return offer->is_full ? 0 : tried < offer->slots ? tried : offer->slots;
}

static void count_answer(redrpc_member_offer *offer, redrpc_time sent)
{
    redrpc_time now = now_of(offer), period = redrpc_offer_period(offer);
    offer->latency = (offer->latency + (now - sent)) / (offer->latency ? 2 : 1);
    offer->last_progress = now;
    if (now - offer->counting_since >= period) {
        offer->answers_a_period = (size_t)(offer->answers * period / (now - offer->counting_since));
        offer->counting_since = now;
        offer->answers = 0;
    }
    offer->answers++;
}

static redrpc_member_offer *find_offer(const redrpc_member_callee *callee,
                                       redrpc_remote_method *method)
{
    LIST_EACH (link, &method->offers)
        if (OWNER(link, redrpc_member_offer, method_link)->callee == callee)
            return OWNER(link, redrpc_member_offer, method_link);
    return NULL;
}

static void set_slots(redrpc_member_offer *offer, size_t slots)
{
    redrpc_remote_method *method = offer->method;
    method->offer_count -= offer->slots > 0;
    method->offer_count += slots > 0;
    offer->slots = slots;
    redrpc_directory_mark(method);
    if (slots > 0 || offer->calls > 0)
        return;
    list_remove(&offer->method_link);
    list_remove(&offer->callee_link);
    free(offer);
}

static void on_end(redrpc_relay *relay, const redrpc_answer *answer)
{
    redrpc_forward *forward = OWNER(relay, redrpc_forward, relay);
    redrpc_member_offer *offer = forward->offer;
    /* A `closing` that came in a frame may be a worker's, after its handler has run. */
    bool is_returned = answer && answer->code == REDRPC_CLOSING && !answer->code_word;
    if (is_returned)
        offer->is_full = true;
    else
        count_answer(offer, forward->sent);
    offer->may_hold_calls = --offer->calls > 0 && offer->may_hold_calls;
    set_slots(offer, offer->slots);

    if (is_returned && relay->call) {
        redrpc_forward_return(forward, 0);
        return;
    }
    redrpc_call *call = redrpc_forward_free(forward);
    if (call && answer)
        redrpc_call_end(call, answer);
}

static void name_method(redrpc_member_offer *offer)
{
    redrpc_member_callee *callee = offer->callee;
    if (callee->last_method != offer->method->serial)
        redrpc_member_write_text(callee->member, RECORD_METHOD, offer->method->name);
    callee->last_method = offer->method->serial;
}

void redrpc_offer_send(redrpc_member_offer *offer, redrpc_forward *forward, bool may_wait)
{
    redrpc_member_callee *callee = offer->callee;
    redbin_buffer *out = &callee->session.out;
    size_t start = out->size;
    redrpc_error error;
    redrpc_frames_limit_calls(callee->member->bus, &callee->session);
    if (!redrpc_relay_start(&forward->relay, &callee->session, on_end, &error)) {
        redrpc_forward_refuse(forward, &error);
        return;
    }
    uint8_t head[4 + 8 + 1];
    uint8_t *at = redrpc_bytes_put(head, (uint32_t)forward->relay.request.id, 4);
    *redrpc_bytes_put(at, redrpc_caller_of(forward->relay.call), 8) = may_wait;
    name_method(offer);
    redrpc_member_write(callee->member, RECORD_CALL, head, sizeof head,
                        out->data + start + FRAME_HEADER_SIZE,
                        out->size - start - FRAME_HEADER_SIZE);
    out->size = start;

    forward->offer = offer;
    forward->sent = now_of(offer);
    forward->end_offset = redrpc_member_channel_end(&callee->member->channel);
    if (offer->calls++ == 0)
        offer->last_progress = forward->sent;
    offer->may_hold_calls = offer->may_hold_calls || may_wait;
}

void redrpc_offer_recall(redrpc_member_offer *offer)
{
    name_method(offer);
    redrpc_member_write(offer->callee->member, RECORD_RECALL, NULL, 0, NULL, 0);
    offer->may_hold_calls = false;
}

static void read_offer(redrpc_member_callee *callee, redrpc_record *record)
{
    size_t slots = (size_t)redrpc_bytes_take(&record->body, 4);
    redrpc_name name;
    if (!redrpc_record_take_name(record, record->body.size, &name))
        return;
    redrpc_remote_method *method = redrpc_directory_get(callee->directory, &name);
    redrpc_member_offer *offer = method ? find_offer(callee, method) : NULL;
    if (method && !offer && (offer = calloc(1, sizeof *offer))) {
        *offer = (redrpc_member_offer){.callee = callee, .method = method};
        list_append(&method->offers, &offer->method_link);
        list_append(&callee->offers, &offer->callee_link);
    }
    if (!offer) {
        redrpc_member_break(callee->member, "out of memory");
        return;
    }
    offer->is_full = false;
    offer->room_since = 0;
    set_slots(offer, slots);
}

static void read_room(redrpc_member_callee *callee, redrpc_record *record)
{
    redrpc_name name;
    redrpc_remote_method *method = redrpc_record_take_name(record, record->body.size, &name)
                                       ? redrpc_directory_find(callee->directory, &name)
                                       : NULL;
    redrpc_member_offer *offer = method ? find_offer(callee, method) : NULL;
    if (!offer)
        return;
    offer->is_full = false;
    offer->room_since = now_of(offer);
    offer->calls_at_room = offer->calls;
    redrpc_directory_mark(method);
}

static void take_back(redrpc_member_callee *callee, int32_t id)
{
    redrpc_request_deliver(&callee->session, KIND_FAIL, id,
                           &(redrpc_answer){.code = REDRPC_CLOSING});
}

void redrpc_member_callee_read(redrpc_member_callee *callee, redrpc_record *record)
{
    if (record->kind == RECORD_OFFER)
        read_offer(callee, record);
    else if (record->kind == RECORD_ROOM)
        read_room(callee, record);
    else if (record->kind == RECORD_RETURN)
        take_back(callee, (int32_t)(redrpc_bytes_take(&record->body, 4) & INT32_MAX));
    else if (!redrpc_frames_take(&callee->session, record->body.data, record->body.size))
        redrpc_member_break(callee->member, "it sent a frame that is cut, or over max-frame");
}

static void on_wants_attention(redrpc_session *session)
{
    redrpc_member_callee *callee = OWNER(session, redrpc_member_callee, session);
    if (list_empty(&callee->attention_link))
        list_append(callee->to_attend, &callee->attention_link);
}

void redrpc_member_callee_attend(redrpc_member_callee *callee)
{
    redbin_buffer frames = redrpc_session_take_output(&callee->session);
    if (callee->session.broken)
        redrpc_member_break(callee->member, "out of memory");
    else if (frames.size > 0)
        redrpc_member_write(callee->member, RECORD_CONTROL, NULL, 0, frames.data, frames.size);
    redrpc_hub_give_buffer(callee->session.hub, &frames);
}

void redrpc_member_callee_mark(redrpc_member_callee *callee)
{
    LIST_EACH (link, &callee->offers)
        redrpc_directory_mark(OWNER(link, redrpc_member_offer, callee_link)->method);
}

void redrpc_member_callee_open(redrpc_member_callee *callee, redrpc_member *member,
                               redrpc_directory *directory, redrpc_link *to_attend)
{
    *callee =
        (redrpc_member_callee){.member = member, .directory = directory, .to_attend = to_attend};
    list_init(&callee->offers);
    list_init(&callee->attention_link);
    redrpc_frames_open_outgoing(&callee->session, &member->bus->server->hub, &callee->events,
                                on_wants_attention);
}

void redrpc_member_callee_close(redrpc_member_callee *callee, const char *reason)
{
    LIST_EACH (link, &callee->session.requests) {
        redrpc_forward *forward = OWNER(link, redrpc_forward, relay.request.link);
        if (!redrpc_member_channel_may_have_delivered(&callee->member->channel,
                                                      forward->end_offset))
            take_back(callee, forward->relay.request.id);
    }
    redrpc_error text;
    redrpc_error_set(&text, REDRPC_LOST, "the daemon that had the call is gone: %s", reason);
    redrpc_session_end(&callee->session, text.message);
    LIST_EACH (link, &callee->offers)
        set_slots(OWNER(link, redrpc_member_offer, callee_link), 0);
    list_remove(&callee->attention_link);
}
