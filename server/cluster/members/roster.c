#include "server/cluster/members/roster.h"

#include <inttypes.h>
#include <stdlib.h>

/* The time for all members to answer a first hello, beside so many round trips to NATS. */
#define FORMING_TIME (200 * MILLISECOND)
#define FORMING_ROUND_TRIPS 8
/* A member that NATS cannot find may only be on its way to another server. */
#define ABSENCE (500 * MILLISECOND)

/* The number in a reply subject: the low bits of our epoch, then those of the data's offset. */
#define OFFSET_BITS 40
#define OFFSET_MASK ((UINT64_C(1) << OFFSET_BITS) - 1)

/* The body of the first hello on a connection, which members that know us answer too. */
static const char first_hello[] = "new";

typedef struct listed {
    redrpc_member member;
    redrpc_roster *roster;
    redrpc_table_node node;
    redrpc_link link;
    void *state; /* NULL until it has joined */
    redrpc_time last_heard;
    redrpc_timer absence_timer;
    bool said_bye;
} listed;

static listed *find(const redrpc_roster *roster, uint64_t node)
{
    redrpc_table_node *known = redrpc_table_find(&roster->by_node, node);
    return known ? OWNER(known, listed, node) : NULL;
}

static listed *add(redrpc_roster *roster, uint64_t node)
{
    listed *added = roster->by_node.count < MOST_NODES ? calloc(1, sizeof *added) : NULL;
    if (!added)
        return NULL;
    redrpc_member_init(&added->member, roster->bus, node, ++roster->last_epoch, &roster->to_flush);
    redrpc_member_wake(&added->member);
    added->roster = roster;
    added->last_heard = redrpc_bus_now(roster->bus);
    redrpc_table_add(&roster->by_node, &added->node, node);
    list_append(&roster->all, &added->link);
    return added;
}

static void drop(listed *self, const char *reason)
{
    redrpc_roster *roster = self->roster;
    redrpc_server *server = roster->bus->server;
    redrpc_member_break(&self->member, reason);
    if (self->state) {
        if (server->phase != PHASE_STOPPED)
            redrpc_server_log(server, self->said_bye ? REDRPC_LOG_INFO : REDRPC_LOG_WARNING,
                              "daemon %" PRIx64 " is no longer a member: %s", self->member.node,
                              self->member.broken);
        roster->count--;
        roster->events->left(self->state, self->said_bye ? NULL : self->member.broken);
    }
    redrpc_timer_stop(&server->hub.timers, &self->absence_timer);
    redrpc_table_remove(&roster->by_node, &self->node);
    list_remove(&self->link);
    redrpc_member_close(&self->member);
    free(self);
}

static void drop_all(redrpc_roster *roster, const char *reason)
{
    LIST_EACH (link, &roster->all)
        drop(OWNER(link, listed, link), reason);
}

static uint64_t epoch_bits(const redrpc_member *member)
{
    return (uint64_t)member->channel.our_epoch << OFFSET_BITS;
}

/* A message that the bus drops is a gap like any other. */
static void send_messages(redrpc_member *member)
{
    redrpc_bus *bus = member->bus;
    if (!bus->state.connected || bus->state.max_payload <= CHANNEL_HEADER_SIZE)
        return;
    redrpc_member_channel_message message;
    while (redrpc_member_channel_next(&member->channel,
                                      bus->state.max_payload - CHANNEL_HEADER_SIZE, &message)) {
        uint8_t header[CHANNEL_HEADER_SIZE];
        redrpc_member_channel_write_header(&message, header);
        redrpc_subject reply;
        redrpc_destination back = {bus->node, NODE_ABSENT,
                                   epoch_bits(member) | (message.offset & OFFSET_MASK)};
        redrpc_bus_publish_to(
            bus, (redrpc_destination){member->node, NODE_CHANNEL, bus->node},
            (redrpc_envelope){
                .reply = message.data.size ? redrpc_subject_node(&reply, bus->prefix, back) : NULL,
                .head = header,
                .head_size = sizeof header,
                .data = message.data.data,
                .size = message.data.size});
    }
}

bool redrpc_roster_flush(redrpc_roster *roster)
{
    bool dropped = false;
    for (redrpc_link *link; (link = list_pop(&roster->to_flush));) {
        listed *self = OWNER(link, listed, member.flush_link);
        send_messages(&self->member);
        if (self->member.broken) {
            drop(self, NULL);
            dropped = true;
        }
    }
    return dropped;
}

static void ping(redrpc_member *member)
{
    redrpc_member_write_number(member, RECORD_PING, redrpc_bus_now(member->bus));
}

/* A busy moment makes one trip long, so the figure rises slowly and falls at once. */
static void measure(redrpc_member *member, redrpc_time sent)
{
    redrpc_time now = redrpc_bus_now(member->bus), known = member->round_trip;
    redrpc_time trip = sent < now ? now - sent : 1;
    member->round_trip = known == 0 || trip < known ? trip
                         : trip < 2 * known         ? (known + trip) / 2
                                                    : 2 * known;
}

static void on_record(redrpc_member *member, redrpc_record *record)
{
    listed *self = OWNER(member, listed, member);
    if (record->kind == RECORD_PING) {
        redrpc_member_write_number(member, RECORD_PONG, redrpc_bytes_take(&record->body, 8));
    } else if (record->kind == RECORD_PONG) {
        measure(member, redrpc_bytes_take(&record->body, 8));
    } else if (record->kind == RECORD_BYE) {
        self->said_bye = true;
        redrpc_member_break(member, "it has stopped");
    } else {
        self->roster->events->record(self->state, record);
    }
}

static void join(listed *self)
{
    redrpc_roster *roster = self->roster;
    ping(&self->member);
    if (!(self->state = roster->events->joined(roster->context, &self->member))) {
        redrpc_member_break(&self->member, "out of memory");
        return;
    }
    roster->count++;
    redrpc_server_log(roster->bus->server, REDRPC_LOG_INFO, "daemon %" PRIx64 " is a member",
                      self->member.node);
}

static void receive_channel(redrpc_roster *roster, uint64_t node, const redrpc_envelope *envelope)
{
    redrpc_member_channel_message message;
    if (!redrpc_member_channel_parse(&message, envelope->data, envelope->size))
        return;
    listed *self = find(roster, node);
    if (self && redrpc_member_channel_is_replaced(&self->member.channel, &message)) {
        drop(self, "it had lost sight of us");
        self = NULL;
    }
    if (!self && !(self = add(roster, node)))
        return;
    redrpc_member *member = &self->member;
    bool was_held = member->is_absent || redrpc_member_is_congested(member);
    if (member->broken || !redrpc_member_channel_receive(&member->channel, &message))
        return;

    self->last_heard = redrpc_bus_now(roster->bus);
    member->is_absent = false;
    redrpc_timer_stop(&roster->bus->server->hub.timers, &self->absence_timer);
    redrpc_member_wake(member);
    if (!self->state)
        join(self);
    redrpc_member_read(member, message.data, on_record);
    if (was_held && self->state)
        roster->events->eased(self->state);
}

static void on_absence_over(redrpc_timer *timer)
{
    drop(OWNER(timer, listed, absence_timer), "it has left NATS");
}

static void receive_absent(redrpc_roster *roster, uint64_t number)
{
    LIST_EACH (link, &roster->all) {
        listed *self = OWNER(link, listed, link);
        redrpc_member_channel *channel = &self->member.channel;
        if (epoch_bits(&self->member) != (number & ~OFFSET_MASK))
            continue;
        uint64_t ago = (redrpc_member_channel_end(channel) - number) & OFFSET_MASK;
        redrpc_member_channel_undelivered(channel, redrpc_member_channel_end(channel) - ago);
        self->member.is_absent = true;
        if (!self->absence_timer.callback)
            redrpc_hub_after(&roster->bus->server->hub, &self->absence_timer, ABSENCE,
                             on_absence_over);
    }
}

static void receive_hello(redrpc_roster *roster, uint64_t node, bool is_first)
{
    listed *self = find(roster, node);
    if (!self) {
        add(roster, node);
    } else if (is_first) {
        self->member.channel.owes_message = true;
        redrpc_member_wake(&self->member);
    }
}

void redrpc_roster_receive(redrpc_roster *roster, redrpc_destination to,
                           const redrpc_envelope *message)
{
    /* While the link moves to another server, one connection hears the other. */
    bool is_other = to.number != roster->bus->node && to.number != ALL_NODES;
    if (to.kind == NODE_ABSENT)
        receive_absent(roster, to.number);
    else if (to.kind == NODE_HELLO && is_other)
        receive_hello(roster, to.number, message->size > 0);
    else if (to.kind == NODE_CHANNEL && is_other)
        receive_channel(roster, to.number, message);
}

static void say_hello(redrpc_bus *bus, bool is_first)
{
    redrpc_bus_publish_to(bus, (redrpc_destination){ALL_NODES, NODE_HELLO, bus->node},
                          (redrpc_envelope){.data = (const uint8_t *)first_hello,
                                            .size = is_first ? strlen(first_hello) : 0});
}

void redrpc_roster_heartbeat(redrpc_roster *roster, redrpc_time heard_by)
{
    say_hello(roster->bus, false);
    LIST_EACH (link, &roster->all) {
        listed *self = OWNER(link, listed, link);
        if (self->last_heard <= heard_by) {
            drop(self, "it fell silent (nats-timeout)");
            continue;
        }
        if (redrpc_bus_now(roster->bus) - self->last_heard > roster->bus->timeout / 2)
            self->member.is_absent = true;
        redrpc_member_channel_tick(&self->member.channel);
        redrpc_member_wake(&self->member);
        if (self->state)
            ping(&self->member);
    }
}

/* Either the members have had their time to answer, or NATS has had its time to come back. */
static void on_formed(redrpc_timer *timer)
{
    redrpc_roster *roster = OWNER(timer, redrpc_roster, timer);
    if (!roster->bus->state.connected)
        drop_all(roster, "the connection to NATS was lost");
    roster->is_forming = false;
}

void redrpc_roster_connected(redrpc_roster *roster)
{
    redrpc_bus *bus = roster->bus;
    LIST_EACH (link, &roster->all) {
        redrpc_member *member = &OWNER(link, listed, link)->member;
        redrpc_member_channel_recover(&member->channel);
        redrpc_member_wake(member);
    }
    say_hello(bus, true);
    roster->is_forming = true;
    redrpc_hub_after(&bus->server->hub, &roster->timer,
                     FORMING_TIME + FORMING_ROUND_TRIPS * bus->state.round_trip, on_formed);
}

void redrpc_roster_disconnected(redrpc_roster *roster)
{
    redrpc_hub_after(&roster->bus->server->hub, &roster->timer, RECONNECT_PATIENCE, on_formed);
}

bool redrpc_roster_has(const redrpc_roster *roster, uint64_t node)
{
    const listed *self = find(roster, node);
    return self && self->state;
}

bool redrpc_roster_is_sending(const redrpc_roster *roster)
{
    LIST_EACH (link, &roster->all) {
        const redrpc_member *member = &OWNER(link, listed, link)->member;
        if (roster->bus->state.connected && !member->is_absent &&
            member->channel.sent < redrpc_member_channel_end(&member->channel))
            return true;
    }
    return false;
}

void redrpc_roster_init(redrpc_roster *roster, redrpc_bus *bus, const redrpc_roster_events *events,
                        void *context)
{
    *roster = (redrpc_roster){.bus = bus, .events = events, .context = context, .is_forming = true};
    redrpc_table_init(&roster->by_node);
    list_init(&roster->all);
    list_init(&roster->to_flush);
    redrpc_subject subject;
    redrpc_bus_post(bus, ENVELOPE_SUBSCRIBE, redrpc_subject_all(&subject, bus->prefix, ALL_NODES));
}

void redrpc_roster_stop(redrpc_roster *roster)
{
    redrpc_timer_stop(&roster->bus->server->hub.timers, &roster->timer);
    LIST_EACH (link, &roster->all) {
        redrpc_member *member = &OWNER(link, listed, link)->member;
        redrpc_member_write(member, RECORD_BYE, NULL, 0, NULL, 0);
        send_messages(member);
    }
    drop_all(roster, "the daemon stopped");
}

void redrpc_roster_close(redrpc_roster *roster)
{
    redrpc_table_close(&roster->by_node);
}
