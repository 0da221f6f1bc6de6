/* The cluster's life, and the dispatch of what NATS brings. */
#include "server/cluster/cluster.h"

#include "server/cluster/state.h"
#include "server/core/report.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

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

static void on_heartbeat(redrpc_timer *timer)
{
    redrpc_cluster *cluster = OWNER(timer, redrpc_cluster, heartbeat_timer);
    redrpc_hub *hub = &cluster->server->hub;
    redrpc_time timeout = cluster->settings->nats_timeout;
    redrpc_time long_ago = redrpc_hub_now(hub) > timeout ? redrpc_hub_now(hub) - timeout : 0;
    redrpc_outbound_give_up(cluster, long_ago,
                            "no daemon said that it took the call (nats-timeout)");
    redrpc_remote_callees_heartbeat(cluster, long_ago,
                                    "the daemon that ran the call fell silent (nats-timeout)");
    redrpc_remote_callers_heartbeat(cluster, long_ago);
    redrpc_hub_after(hub, timer, timeout / HEARTBEATS_A_TIMEOUT, on_heartbeat);
}

static void nodes_init(redrpc_nodes *nodes)
{
    redrpc_table_init(&nodes->table);
    list_init(&nodes->all);
}

static const char *outage(const void *state)
{
    const redrpc_cluster *cluster = state;
    return cluster->state.connected ? NULL : "NATS is away";
}

/* It connects from the server's first turn on. */
static bool start(redrpc_server *server, const void *section, void **state, redrpc_error *error)
{
    static const redrpc_provider provider = {.take = redrpc_cluster_forward,
                                             .can_take = redrpc_cluster_takes,
                                             .list = redrpc_cluster_list,
                                             .outage = outage};
    const redrpc_nats_settings *settings = section;
    if (!settings->nats)
        return true;
    const char *prefix = settings->nats_prefix ? settings->nats_prefix : DEFAULT_PREFIX;
    if (!redrpc_prefix_is_valid(prefix))
        return redrpc_error_set(
            error, REDRPC_ERROR,
            "nats-prefix: use up to %d letters, digits, - and _, with dots between words",
            MAX_PREFIX);
    redrpc_cluster *cluster = calloc(1, sizeof *cluster);
    if (!cluster)
        return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    if (!(cluster->nats = redrpc_nats_new(server, settings, error))) {
        free(cluster);
        return false;
    }

    server->fallback = &provider;
    *state = server->fallback_state = cluster;
    cluster->settings = settings;
    cluster->server = server;
    cluster->prefix = prefix;
    cluster->away_since = NEVER;
    randombytes_buf(&cluster->node, sizeof cluster->node);
    nodes_init(&cluster->callees);
    nodes_init(&cluster->callers);
    list_init(&cluster->callees_to_attend);
    list_init(&cluster->listings);
    redrpc_outbound_open(cluster);
    redrpc_subject subject;
    redrpc_cluster_post(cluster, ENVELOPE_SUBSCRIBE,
                        redrpc_subject_all(&subject, prefix, cluster->node));
    redrpc_cluster_post(cluster, ENVELOPE_SUBSCRIBE, redrpc_subject_list(&subject, prefix));
    on_heartbeat(&cluster->heartbeat_timer);
    return true;
}

static void lose_calls(redrpc_cluster *cluster, const char *reason)
{
    redrpc_outbound_give_up(cluster, NEVER, reason);
    redrpc_remote_callees_heartbeat(cluster, NEVER, reason);
}

static void stop(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_server *server = cluster->server;
    redrpc_timer_stop(&server->hub.timers, &cluster->heartbeat_timer);
    redrpc_timer_stop(&server->hub.timers, &cluster->drain_timer);
    redrpc_bundle_send(cluster);
    redrpc_remote_callees_attend(cluster);
    lose_calls(cluster, "the daemon stopped");
    if (cluster->state.connected)
        redrpc_nats_post(cluster->nats, &cluster->outbox);
}

/* Sends what is left to send, for a bounded time. */
static void free_cluster(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_nats_free(cluster->nats);
    redrpc_outbound_close(cluster);
    redrpc_table_close(&cluster->callees.table);
    redrpc_table_close(&cluster->callers.table);
    redbin_buffer_free(&cluster->inbox);
    redbin_buffer_free(&cluster->outbox);
    redbin_buffer_free(&cluster->draft);
    redbin_buffer_free(&cluster->bundle.frames);
    free(cluster);
}

static void announce(void *state, const redrpc_entry *entry, bool served)
{
    redrpc_cluster *cluster = state;
    if (cluster->server->phase != PHASE_SERVING)
        return;
    cluster->has_served = true;
    redrpc_envelope_kind kind = served ? ENVELOPE_JOIN_GROUP : ENVELOPE_UNSUBSCRIBE;
    redrpc_subject one, many;
    redrpc_cluster_post(cluster, kind, redrpc_subject_call(&one, cluster->prefix, entry->folded));
    redrpc_cluster_post(cluster, kind, redrpc_subject_bundle(&many, &one));
}

static void follow_link(redrpc_cluster *cluster, const redrpc_nats_state *now)
{
    redrpc_server *server = cluster->server;
    redrpc_nats_state before = cluster->state;
    cluster->state = *now;
    bool is_new = now->connections != before.connections;
    if (before.connected && (is_new || !now->connected)) {
        cluster->away_since = redrpc_hub_now(&server->hub);
        redrpc_server_log(server, REDRPC_LOG_WARNING, "lost the connection to NATS at %s",
                          before.text);
        lose_calls(cluster, "the connection to NATS was lost");
    } else if (!now->connected && strcmp(now->text, before.text) != 0) {
        redrpc_server_log(server, REDRPC_LOG_WARNING, "cannot reach NATS, and will keep trying: %s",
                          now->text);
    }

    if (now->connected && is_new) {
        redrpc_server_log(server, REDRPC_LOG_INFO, "joined the cluster through %s", now->text);
        redrpc_cluster_limit(cluster, &cluster->untaken, 0);
        redrpc_remote_callers_heartbeat(cluster, 0);
    }
    if (now->forbidden)
        redrpc_server_log(server, REDRPC_LOG_ERROR,
                          "NATS refused a subject: this user must publish and subscribe on %s.>",
                          cluster->prefix);
}

static void dispatch(redrpc_cluster *cluster, const redrpc_envelope *envelope)
{
    redrpc_destination to;
    if (!redrpc_subject_parse(envelope->subject, cluster->prefix, &to)) {
        if (!redrpc_subject_is_list(envelope->subject, cluster->prefix))
            redrpc_remote_callers_call(cluster, envelope);
        else if (*envelope->reply)
            redrpc_listing_answer(cluster, envelope->reply);
        else
            redrpc_drain_receive(cluster, envelope);
    } else if (to.kind == NODE_ANSWERS) {
        redrpc_remote_callees_receive(cluster, to.number, envelope->data, envelope->size);
    } else if (to.kind == NODE_CONTROL) {
        redrpc_remote_callers_control(cluster, to.number, envelope->data, envelope->size);
    } else if (to.kind == NODE_METHOD) {
        redrpc_listing_add(cluster, to.number, envelope->data, envelope->size);
    } else if (envelope->size == 0) {
        redrpc_outbound_unheard(cluster, redrpc_id_run_unpack(to.number));
    }
}

static void receive(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_server *server = cluster->server;
    if (cluster->away_since == NEVER)
        cluster->away_since = redrpc_hub_now(&server->hub);
    redrpc_nats_state now = cluster->state;
    redrpc_nats_collect(cluster->nats, &cluster->inbox, &now);

    /* Answers that came before a connection was lost still count; a new one's calls need it known.
     */
    bool changed = now.changes != cluster->state.changes;
    if (changed && now.connected)
        follow_link(cluster, &now);
    redrpc_envelope envelope;
    for (size_t offset = 0; redrpc_envelope_next(&cluster->inbox, &offset, &envelope);)
        dispatch(cluster, &envelope);
    redrpc_envelopes_clear(&cluster->inbox);
    if (changed && !now.connected)
        follow_link(cluster, &now);
}

static void flush(void *state)
{
    redrpc_cluster *cluster = state;
    redrpc_bundle_send(cluster);
    redrpc_remote_callees_attend(cluster);
    cluster->backlog = redrpc_nats_post(cluster->nats, &cluster->outbox);
}

static const char *health(const void *state)
{
    return outage(state) ? "nats: disconnected" : "nats: connected";
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_cluster *cluster = state;
    const redrpc_figure figures[] = {
        {"remote", "calls_remote", "Calls passed to other daemons.",
         cluster ? cluster->calls_remote : 0},
        {"nats-connected", "nats_connected", "1 while the daemon is connected to NATS.",
         cluster && cluster->state.connected},
    };
    REPORT_ALL(report, figures);
}

const redrpc_subsystem redrpc_cluster_subsystem = {
    .settings = {setting_rows, sizeof(redrpc_nats_settings)},
    .start = start,
    .method_changed = announce,
    .begin_turn = receive,
    .end_turn = flush,
    .drain = redrpc_cluster_drain,
    .is_busy = redrpc_cluster_busy,
    .stop = stop,
    .free = free_cluster,
    .health = health,
    .report = report};
