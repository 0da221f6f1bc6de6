#include "server/cluster/inbox.h"

#include <inttypes.h>

#define CONNECTION_LOST "the connection to NATS was lost"

static void on_lost(redrpc_cluster *cluster, const char *url)
{
    redrpc_bus *bus = &cluster->bus;
    bus->away_since = redrpc_bus_now(bus);
    redrpc_server_log(bus->server, REDRPC_LOG_WARNING, "lost the connection to NATS at %s: %s", url,
                      bus->state.loss);
    redrpc_group_give_up(&cluster->sender, NEVER, CONNECTION_LOST);
    redrpc_group_callees_heartbeat(&cluster->callees, NEVER, CONNECTION_LOST);
    redrpc_roster_disconnected(&cluster->roster);
}

static void on_connected(redrpc_cluster *cluster, bool has_moved)
{
    redrpc_server_log(cluster->bus.server, REDRPC_LOG_INFO,
                      "%sjoined the cluster through %s as daemon %" PRIx64,
                      has_moved ? "left a NATS server that is about to stop, and " : "",
                      cluster->bus.state.server, cluster->bus.node);
    if (!has_moved) /* a daemon may have come and gone meanwhile */
        redrpc_topics_missed(cluster->bus.server, NULL, 0);
    redrpc_roster_connected(&cluster->roster);
    redrpc_group_callers_heartbeat(&cluster->callers, 0);
}

static void follow_link(redrpc_cluster *cluster, const redrpc_nats_state *now)
{
    redrpc_bus *bus = &cluster->bus;
    redrpc_nats_state before = bus->state;
    bus->state = *now;
    bool was_lost = now->losses != before.losses, is_new = now->connections != before.connections;
    if (was_lost)
        on_lost(cluster, before.connected ? before.server : now->server);
    if (now->connected && is_new)
        on_connected(cluster, before.connected && !was_lost);
    redrpc_directory_mark_all(&cluster->directory);

    if (!now->connected && *now->cause && strcmp(now->cause, before.cause) != 0)
        redrpc_server_log(bus->server, REDRPC_LOG_WARNING,
                          "cannot reach NATS, and will keep trying: %s", now->cause);
    if (*now->refusal && (is_new || !*before.refusal))
        redrpc_server_log(bus->server, REDRPC_LOG_ERROR,
                          "NATS refused a subject, and this user must publish and subscribe on "
                          "%s.>: %s",
                          bus->prefix, now->refusal);
    if (now->groups_are_cut && !before.groups_are_cut)
        redrpc_server_log(bus->server, REDRPC_LOG_WARNING,
                          "NATS's max_subscriptions is too low for two on each method, so daemons "
                          "that are not members cannot call them all");
}

/* A member's probe is no sign that calls will come that way. */
static void take_from_group(redrpc_cluster *cluster, const redrpc_envelope *envelope)
{
    redrpc_destination from;
    if (redrpc_group_callers_call(&cluster->callers, envelope) ||
        (redrpc_subject_parse(envelope->reply, cluster->bus.prefix, &from) &&
         !redrpc_roster_has(&cluster->roster, from.node)))
        cluster->groups.is_called = true;
}

static void take_for_node(redrpc_cluster *cluster, redrpc_destination to,
                          const redrpc_envelope *envelope)
{
    switch (to.kind) {
    case NODE_UNHEARD:
        if (envelope->size == 0 && to.number <= INT32_MAX)
            redrpc_group_unheard(&cluster->sender, (int32_t)to.number);
        break;
    case NODE_ANSWERS:
        redrpc_group_callees_receive(&cluster->callees, to.number,
                                     redrpc_roster_has(&cluster->roster, to.number), envelope->data,
                                     envelope->size);
        break;
    case NODE_CONTROL:
        redrpc_group_callers_control(&cluster->callers, to.number, envelope->data, envelope->size);
        break;
    case NODE_METHOD:
        redrpc_listing_add(&cluster->listings, to.number, envelope->data, envelope->size);
        break;
    default:
        redrpc_roster_receive(&cluster->roster, to, envelope);
    }
}

static void take(redrpc_cluster *cluster, const redrpc_envelope *envelope)
{
    const char *prefix = cluster->bus.prefix;
    redrpc_destination to;
    if (redrpc_subject_parse(envelope->subject, prefix, &to))
        take_for_node(cluster, to, envelope);
    else if (redrpc_subject_is(envelope->subject, prefix, ".call."))
        take_from_group(cluster, envelope);
    else if (redrpc_subject_is(envelope->subject, prefix, ".list") && *envelope->reply)
        redrpc_listing_answer(&cluster->bus, envelope->reply);
    else if (redrpc_subject_is(envelope->subject, prefix, ".list"))
        redrpc_groups_receive(&cluster->groups, envelope);
}

void redrpc_inbox_collect(redrpc_cluster *cluster)
{
    redrpc_bus *bus = &cluster->bus;
    if (bus->away_since == NEVER) { /* the first turn */
        bus->away_since = redrpc_bus_now(bus);
        redrpc_roster_disconnected(&cluster->roster);
    }
    redrpc_nats_state now;
    bool changed = redrpc_nats_collect(bus->nats, &cluster->inbox, bus->state.changes, &now);

    /* What came before a connection was lost still counts; a new one's messages need it known. */
    if (changed && now.connected)
        follow_link(cluster, &now);
    redrpc_envelope envelope;
    for (size_t offset = 0; redrpc_envelope_next(&cluster->inbox, &offset, &envelope);)
        take(cluster, &envelope);
    redrpc_envelopes_clear(&cluster->inbox);
    if (changed && !now.connected)
        follow_link(cluster, &now);
}
