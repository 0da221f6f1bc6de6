#include "server/cluster/placement.h"

#include "server/cluster/calls/choice.h"
#include "server/core/dispatch.h"
#include "server/routing/overflow.h"

/* How long a probe may go unanswered, beside so many round trips, before nobody serves a method. */
#define PROBE_PATIENCE (400 * MILLISECOND)
#define PROBE_ROUND_TRIPS 4
/* Between probes while calls wait for workers that we do know of. */
#define PROBE_PAUSE (250 * MILLISECOND)
#define HOLD_PAUSE (10 * MILLISECOND)

enum {
    /* A call may wait at one member for so many of another's calls, before it is recalled. */
    MOST_OVERTAKERS = 4
};

/* One look at one method. */
typedef struct visit {
    const redrpc_placement *placement;
    redrpc_bus *bus;
    redrpc_remote_method *method;
    redrpc_routed_method *local; /* NULL if no worker here has it */
    redrpc_time now;
    redrpc_time next; /* when to look again, even if nothing happens */
} visit;

static void come_back_at(visit *self, redrpc_time due)
{
    if (due < self->next)
        self->next = due;
}

/* The call whose turn it is, if that may leave. One from another daemon never goes on to a third.
 */
static const redrpc_call *first_waiting(visit *self)
{
    const redrpc_queue *queue = &self->method->waiting;
    if (!self->local)
        return queue->count ? OWNER(redrpc_queue_first(queue), redrpc_forward, place)->relay.call
                            : NULL;
    const redrpc_call *call = redrpc_overflow_first(self->local);
    if (!call || !call->session || !call->session->trusted)
        return call;
    come_back_at(self, self->now + HOLD_PAUSE);
    return NULL;
}

/* NULL when out of memory. */
static redrpc_forward *take_waiting(const visit *self)
{
    return self->local ? redrpc_forward_new(self->method, redrpc_overflow_take(self->local))
                       : redrpc_forward_dequeue(self->method);
}

static void fail_unserved(const visit *self, redrpc_forward *forward)
{
    redrpc_code code = forward->verdict == REDRPC_CLOSING ? REDRPC_CLOSING : REDRPC_NO_METHOD;
    redrpc_call *call = redrpc_forward_free(forward);
    redrpc_fail(call, code,
                code == REDRPC_CLOSING ? "no daemon takes %s now%s" : "nobody serves %s%s",
                call->name.text, self->bus->state.connected ? "" : " here, and NATS is away");
}

static void fail_all(const visit *self)
{
    while (self->method->waiting.count > 0)
        fail_unserved(self, redrpc_forward_dequeue(self->method));
}

static void put_back(const visit *self, redrpc_forward *forward, bool at_front)
{
    if (!redrpc_dispatch_is_open(self->bus->server, forward->relay.call)) {
        redrpc_call_refuse(redrpc_forward_free(forward), REDRPC_CLOSING,
                           "the daemon is shutting down");
    } else if (self->local) {
        redrpc_overflow_put(self->local, redrpc_forward_free(forward), at_front);
    } else if (forward->verdict != REDRPC_OK && self->method->offer_count == 0) {
        fail_unserved(self, forward);
    } else {
        forward->verdict = REDRPC_OK;
        (at_front ? redrpc_forward_requeue : redrpc_forward_enqueue)(forward);
    }
}

/* Leaves every call that waits in the one queue where it belongs, and in its order. */
static void gather(const visit *self)
{
    redrpc_remote_method *method = self->method;
    while (!list_empty(&method->returned)) {
        bool runs_now = self->local && redrpc_overflow_has_room(self->local);
        put_back(self, redrpc_forward_take_returned(method, runs_now), true);
    }
    if (self->local || self->bus->server->phase != PHASE_SERVING)
        for (size_t left = method->waiting.count; left > 0; left--)
            put_back(self, redrpc_forward_dequeue(method), false);
}

/* Calls that wait at a member come back if they would do better elsewhere. */
static void recall_stalled(visit *self)
{
    if (!self->local && self->method->offer_count < 2)
        return;
    const redrpc_member_offer *spare = redrpc_choose_free(self->method);
    redrpc_time patience =
        spare && self->method->waiting.count > 0 ? MOST_OVERTAKERS * spare->latency : 0;
    LIST_EACH (link, &self->method->offers) {
        redrpc_member_offer *offer = OWNER(link, redrpc_member_offer, method_link);
        if (!offer->may_hold_calls || !(self->local || (spare && spare != offer)))
            continue;
        redrpc_time due = offer->last_progress + redrpc_offer_period(offer) + patience;
        if (self->now >= due)
            redrpc_offer_recall(offer);
        else
            come_back_at(self, due);
    }
}

/* With workers here, a call crosses only to a free slot, and once the trip seems worth its time. */
static redrpc_member_offer *choose(visit *self, const redrpc_call *call, bool *may_wait)
{
    redrpc_member_offer *offer = redrpc_choose_free(self->method);
    *may_wait = !self->local && (!offer || self->method->offer_count == 1);
    if (!self->local)
        return offer ? offer : redrpc_choose_busy(self->method);
    if (!offer)
        return NULL;
    redrpc_time due = call->arrived + redrpc_offer_round_trip(offer);
    if (self->now >= due)
        return offer;
    come_back_at(self, due);
    return NULL;
}

static void send_to_members(visit *self)
{
    bool may_wait;
    redrpc_member_offer *offer;
    for (const redrpc_call *call;
         (call = first_waiting(self)) && (offer = choose(self, call, &may_wait));) {
        redrpc_forward *forward = take_waiting(self);
        redrpc_choice_made(offer);
        if (forward)
            redrpc_offer_send(offer, forward, may_wait);
    }
    if (!first_waiting(self))
        return;
    LIST_EACH (link, &self->method->offers) {
        offer = OWNER(link, redrpc_member_offer, method_link);
        size_t likely = redrpc_offer_likely_slots(offer);
        if (likely > 0 && likely < offer->slots) /* that number grows with time */
            come_back_at(self, self->now + redrpc_offer_period(offer));
    }
}

/* No worker is known, so the group gets all the calls, or nobody does. */
static void send_all_to_group(visit *self)
{
    redrpc_remote_method *method = self->method;
    const redrpc_nats_state *state = &self->bus->state;
    /* If NATS has refused a subject, that may be the probe's. */
    if (method->probe.finding != FOUND_NOTHING || *state->refusal) {
        while (method->waiting.count > 0)
            redrpc_group_send(self->placement->sender, redrpc_forward_dequeue(method));
        return;
    }
    if (!method->probe.is_awaited)
        redrpc_group_probe(self->placement->sender, method, true);
    redrpc_time due = method->probe.sent + PROBE_PATIENCE + PROBE_ROUND_TRIPS * state->round_trip;
    if (self->now >= due)
        fail_all(self);
    else
        come_back_at(self, due);
}

/* A daemon that is no member does not say what room it has, so it gets one call at a time. */
static void send_one_to_group(visit *self)
{
    redrpc_remote_method *method = self->method;
    if (method->calls_in_group > 0)
        return;
    if (method->probe.finding == FOUND_OUTSIDER) {
        redrpc_forward *forward = take_waiting(self);
        if (forward)
            redrpc_group_send(self->placement->sender, forward);
    } else if (self->now >= method->probe.sent + PROBE_PAUSE) {
        redrpc_group_probe(self->placement->sender, method, false);
    }
}

static void send_waiting(visit *self)
{
    redrpc_remote_method *method = self->method;
    recall_stalled(self);
    send_to_members(self);
    if (!first_waiting(self)) {
        method->probe.is_awaited = false;
    } else if (redrpc_groups_hold_calls(self->placement->groups)) {
        redrpc_group_forget_probe(self->placement->sender, method);
        come_back_at(self, self->now + HOLD_PAUSE);
    } else if (self->local || method->offer_count > 0) {
        method->probe.is_awaited = false;
        send_one_to_group(self);
    } else {
        send_all_to_group(self);
    }
    if (self->now < method->probe.sent + PROBE_PAUSE)
        come_back_at(self, method->probe.sent + PROBE_PAUSE);
}

static void await_nats(visit *self)
{
    redrpc_group_forget_probe(self->placement->sender, self->method);
    if (redrpc_bus_is_away(self->bus))
        fail_all(self);
    else
        come_back_at(self, self->bus->away_since + RECONNECT_PATIENCE);
}

/* Returns whether the method must be remembered. */
static bool look_at(const redrpc_placement *placement, redrpc_remote_method *method)
{
    redrpc_bus *bus = placement->directory->bus;
    redrpc_name name = {.size = strlen(method->name)};
    memcpy(name.text, method->name, name.size);
    visit self = {placement,           bus,  method, redrpc_overflow_find(bus->server, &name),
                  redrpc_bus_now(bus), NEVER};
    gather(&self);
    if (bus->state.connected)
        send_waiting(&self);
    else
        await_nats(&self);

    method->probe.finding = FOUND_NOTHING;
    if (method->waiting.count == 0)
        method->probe.is_awaited = false;
    redrpc_directory_mark_at(method, self.next);
    list_remove(&method->changed_link);
    return self.next != NEVER || method->forward_count > 0 || !list_empty(&method->offers);
}

static void forget(const redrpc_placement *placement, redrpc_remote_method *method)
{
    redrpc_group_forget_probe(placement->sender, method);
    redrpc_directory_remove(method);
}

void redrpc_placement_take(const redrpc_placement *placement, redrpc_call *call)
{
    redrpc_remote_method *method = redrpc_directory_get(placement->directory, &call->name);
    if (!method) {
        redrpc_call_refuse(call, REDRPC_BUSY, "out of memory");
        return;
    }
    /* Before the queue counts as full, those that can leave do. */
    if (method->waiting.count >= placement->directory->bus->server->settings->max_waiting)
        look_at(placement, method);
    redrpc_directory_mark(method);
    redrpc_forward *forward = redrpc_forward_new(method, call);
    if (forward)
        redrpc_forward_enqueue(forward);
}

void redrpc_placement_run(const redrpc_placement *placement)
{
    for (redrpc_link *link; (link = list_pop(&placement->directory->changed));) {
        redrpc_remote_method *method = OWNER(link, redrpc_remote_method, changed_link);
        if (!look_at(placement, method))
            forget(placement, method);
    }
}

void redrpc_placement_stop(const redrpc_placement *placement)
{
    LIST_EACH (link, &placement->directory->all)
        forget(placement, OWNER(link, redrpc_remote_method, link));
    redrpc_forwards_trim(placement->directory);
}
