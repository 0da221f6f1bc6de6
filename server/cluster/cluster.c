/* The cluster as a subsystem, and as the server's fallback. */
#include "server/cluster/cluster.h"

#include "server/cluster/calls/caller.h"
#include "server/cluster/inbox.h"
#include "server/cluster/roles.h"
#include "server/core/dispatch.h"
#include "server/core/loop.h"
#include "server/core/report.h"

#include <sodium.h>
#include <stdlib.h>

#define DEFAULT_PREFIX "redrpc"

enum {
    HEARTBEATS_A_TIMEOUT = 5
};

#define FIELD(name) offsetof(redrpc_nats_settings, name)

static const redrpc_setting setting_rows[] = {
    {"nats", SETTING_TEXT, FIELD(nats), .help = "the NATS servers through which to join a cluster",
     .argument = "URL,..."},
    {"nats-prefix", SETTING_TEXT, FIELD(nats_prefix),
     .help = "the start of the cluster's subjects, if not redrpc", .argument = "NAME"},
    {"nats-credentials", SETTING_FILE, FIELD(nats_credentials),
     .help = "a .creds file, or one that holds USER:PASSWORD or a token"},
    {"nats-ca", SETTING_FILE, FIELD(nats_ca), .help = "the certificates that vouch for NATS"},
    {"nats-cert", SETTING_FILE, FIELD(nats_cert), .help = "the daemon's own TLS certificate"},
    {"nats-key", SETTING_FILE, FIELD(nats_key), .help = "that certificate's private key"},
    {"nats-timeout", SETTING_TIME, FIELD(nats_timeout),
     .help = "the silence after which NATS or a daemon is gone", .least = 100 * MILLISECOND,
     .most = DAY, .initial = 5 * SECOND},
    {0},
};

static bool can_take(const void *state, const redrpc_call *call)
{
    const redrpc_bus *bus = &((const redrpc_cluster *)state)->bus;
    if (call->session && call->session->trusted)
        return redrpc_is_members_call(call);
    return redrpc_dispatch_is_open(bus->server, call) && !redrpc_bus_is_away(bus) &&
           !redrpc_name_is_reserved(call->name.text);
}

static void take(void *state, redrpc_call *call)
{
    if (redrpc_is_members_call(call))
        redrpc_members_call_return(call);
    else
        redrpc_placement_take(&((redrpc_cluster *)state)->placement, call);
}

static void list(void *state, redrpc_call *call, const redbin_value *map)
{
    redrpc_listing_start(&((redrpc_cluster *)state)->listings, call, map);
}

static const char *outage(const void *state)
{
    return ((const redrpc_cluster *)state)->bus.state.connected ? NULL : "NATS is away";
}

static void calls_wait(void *state, const redrpc_call *first)
{
    redrpc_remote_method *method =
        redrpc_directory_get(&((redrpc_cluster *)state)->directory, &first->name);
    if (method)
        redrpc_directory_mark(method);
}

static void slots_changed(void *state, const redrpc_entry *entry)
{
    redrpc_cluster *cluster = state;
    redrpc_name name;
    redrpc_name_from_text(&name, entry->folded);
    redrpc_remote_method *method = redrpc_directory_find(&cluster->directory, &name);
    if (method)
        redrpc_directory_mark(method);
    if (cluster->bus.server->phase == PHASE_SERVING)
        redrpc_roles_offer(cluster, entry);
}

static const redrpc_provider provider = {.take = take,
                                         .can_take = can_take,
                                         .list = list,
                                         .outage = outage,
                                         .calls_wait = calls_wait,
                                         .slots_changed = slots_changed};

static void on_heartbeat(redrpc_timer *timer)
{
    redrpc_cluster *cluster = OWNER(timer, redrpc_cluster, heartbeat_timer);
    redrpc_bus *bus = &cluster->bus;
    redrpc_time now = redrpc_bus_now(bus), long_ago = now > bus->timeout ? now - bus->timeout : 0;
    redrpc_roster_heartbeat(&cluster->roster, long_ago);
    redrpc_group_give_up(&cluster->sender, long_ago,
                         "no daemon said that it took the call (nats-timeout)");
    redrpc_group_callees_heartbeat(&cluster->callees, long_ago,
                                   "the daemon that ran the call fell silent (nats-timeout)");
    redrpc_group_callers_heartbeat(&cluster->callers, long_ago);
    redrpc_hub_after(&bus->server->hub, timer, bus->timeout / HEARTBEATS_A_TIMEOUT, on_heartbeat);
}

static void wake(void *server)
{
    redrpc_server_wake(server);
}

static void init_parts(redrpc_cluster *cluster)
{
    redrpc_bus *bus = &cluster->bus;
    redrpc_subject subject;
    redrpc_bus_post(bus, ENVELOPE_SUBSCRIBE, redrpc_subject_all(&subject, bus->prefix, bus->node));
    redrpc_bus_post(bus, ENVELOPE_SUBSCRIBE, redrpc_subject_list(&subject, bus->prefix));

    redrpc_directory_init(&cluster->directory, bus);
    cluster->placement =
        (redrpc_placement){&cluster->directory, &cluster->sender, &cluster->groups};
    cluster->listings.bus = cluster->groups.bus = bus;
    list_init(&cluster->listings.all);
    redrpc_roster_init(&cluster->roster, bus, &redrpc_roles_events, cluster);
    redrpc_exchange_init(&cluster->exchange, &cluster->roster);
    redrpc_surveys_init(&cluster->surveys, bus->server);
    list_init(&cluster->roles);
    list_init(&cluster->callees_to_attend);
    redrpc_group_sender_init(&cluster->sender, bus);
    redrpc_group_callees_init(&cluster->callees, &cluster->sender);
    redrpc_group_callers_init(&cluster->callers, bus);
    on_heartbeat(&cluster->heartbeat_timer);
}

/* It connects from the server's first turn on. */
static bool start(redrpc_server *server, const void *section, void **state, redrpc_error *error)
{
    const redrpc_nats_settings *settings = section;
    if (!settings->nats)
        return true;
    redrpc_bus bus = {.server = server,
                      .prefix = settings->nats_prefix ? settings->nats_prefix : DEFAULT_PREFIX,
                      .timeout = settings->nats_timeout,
                      .away_since = NEVER};
    if (!redrpc_prefix_is_valid(bus.prefix))
        return redrpc_error_set(
            error, REDRPC_ERROR,
            "nats-prefix: use up to %d letters, digits, - and _, with dots between words",
            MAX_PREFIX);
    while (bus.node == ALL_NODES)
        randombytes_buf(&bus.node, sizeof bus.node);
    redrpc_cluster *cluster = calloc(1, sizeof *cluster);
    if (!cluster)
        return redrpc_out_of_memory(error);
    if (!(bus.nats = redrpc_nats_new(settings, wake, server, error))) {
        free(cluster);
        return false;
    }
    cluster->bus = bus;
    init_parts(cluster);
    server->fallback = &provider;
    *state = server->fallback_state = cluster;
    return true;
}

static void method_changed(void *state, const redrpc_entry *entry, bool is_served)
{
    redrpc_cluster *cluster = state;
    if (cluster->bus.server->phase == PHASE_SERVING)
        (is_served ? redrpc_groups_join : redrpc_groups_leave)(&cluster->groups, entry->folded);
}

static void begin_turn(void *cluster)
{
    redrpc_inbox_collect(cluster);
}

static void end_turn(void *state)
{
    redrpc_cluster *cluster = state;
    do {
        redrpc_placement_run(&cluster->placement);
        redrpc_roles_attend(cluster);
        redrpc_exchange_attend(&cluster->exchange);
        redrpc_group_callees_attend(&cluster->callees);
    } while (redrpc_roster_flush(&cluster->roster) || !list_empty(&cluster->directory.changed));
    cluster->bus.backlog = redrpc_nats_post(cluster->bus.nats, &cluster->bus.outbox);
}

static void trim(void *state)
{
    redrpc_forwards_trim(&((redrpc_cluster *)state)->directory);
}

static void drain(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_roles_offer(cluster, NULL);
    redrpc_directory_mark_all(&cluster->directory);
    redrpc_groups_drain(&cluster->groups);
}

static bool is_busy(const void *state)
{
    const redrpc_cluster *cluster = state;
    return redrpc_groups_are_busy(&cluster->groups) || redrpc_roster_is_sending(&cluster->roster) ||
           redrpc_exchange_is_busy(&cluster->exchange);
}

static void stop(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_timer_stop(&cluster->bus.server->hub.timers, &cluster->heartbeat_timer);
    redrpc_groups_stop(&cluster->groups);
    redrpc_roles_attend(cluster);
    redrpc_exchange_stop(&cluster->exchange);
    redrpc_roster_stop(&cluster->roster);
    redrpc_group_give_up(&cluster->sender, NEVER, "the daemon stopped");
    redrpc_group_callees_heartbeat(&cluster->callees, NEVER, "the daemon stopped");
    redrpc_placement_stop(&cluster->placement);
    if (cluster->bus.state.connected)
        redrpc_nats_post(cluster->bus.nats, &cluster->bus.outbox);
}

/* Sends what is left to send, for a bounded time. */
static void free_cluster(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_nats_free(cluster->bus.nats);
    redrpc_group_callers_close(&cluster->callers);
    redrpc_group_callees_close(&cluster->callees);
    redrpc_group_sender_close(&cluster->sender);
    redrpc_groups_close(&cluster->groups);
    redrpc_exchange_close(&cluster->exchange);
    redrpc_roster_close(&cluster->roster);
    redrpc_directory_close(&cluster->directory);
    redbin_buffer_free(&cluster->inbox);
    redbin_buffer_free(&cluster->bus.outbox);
    free(cluster);
}

static const char *health(const void *state)
{
    return outage(state) ? "nats: disconnected" : "nats: connected";
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_cluster *cluster = state;
    const redrpc_figure figures[] = {
        {"remote", "calls_remote", "Calls that are with other daemons, or wait for one.",
         cluster ? cluster->directory.forward_count : 0},
        {"nats-connected", "nats_connected", "1 while the daemon is connected to NATS.",
         cluster && cluster->bus.state.connected},
        {"members", "cluster_members", "Other daemons with which this one has a channel.",
         cluster ? cluster->roster.count : 0},
    };
    REPORT_ALL(report, figures);
}

const redrpc_subsystem redrpc_cluster_subsystem = {
    .settings = {setting_rows, sizeof(redrpc_nats_settings)},
    .start = start,
    .method_changed = method_changed,
    .begin_turn = begin_turn,
    .end_turn = end_turn,
    .trim = trim,
    .drain = drain,
    .is_busy = is_busy,
    .stop = stop,
    .free = free_cluster,
    .health = health,
    .report = report};
