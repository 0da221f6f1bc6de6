/* A server's life: made, serving, draining, stopped, freed. */
#include "server/core/server.h"

#include "server/auth/gate.h"
#include "server/cluster/cluster.h"
#include "server/core/accounts.h"
#include "server/core/builtin.h"
#include "server/core/dispatch.h"
#include "server/http/http.h"
#include "server/routing/router.h"
#include "server/transport/transport.h"

#include <stdlib.h>

typedef struct cleanup {
    redrpc_link link;
    void (*callback)(void *context);
    void *context;
} cleanup;

static void wake(redrpc_hub *hub)
{
    redrpc_transport_wake(OWNER(hub, redrpc_server, hub));
}

/* Earlier handlers of the same run may have taken long. */
static void before_timer(redrpc_hub *hub)
{
    redrpc_transport_tick(OWNER(hub, redrpc_server, hub));
}

static const redrpc_hub_events hub_events = {
    .wake = wake, .settled = redrpc_accounts_settle, .before_timer = before_timer};

/* A server that redrpc_server_free can take; or NULL. */
static redrpc_server *allocate(const redrpc_settings *settings)
{
    redrpc_server *server = calloc(1, sizeof *server);
    if (!server)
        return NULL;
    server->settings = settings ? redrpc_settings_copy(settings) : redrpc_settings_new();
    if (!server->settings ||
        !redrpc_hub_init(&server->hub, ROLE_DAEMON, &server->settings->limits, &hub_events)) {
        redrpc_settings_free(server->settings);
        free(server);
        return NULL;
    }
    list_init(&server->peers);
    list_init(&server->attention);
    list_init(&server->cleanups);
    server->started = redrpc_transport_tick(server);
    return server;
}

static bool equip(redrpc_server *server, redrpc_error *error)
{
    if (!server || !(server->registry = redrpc_registry_new()) ||
        !(server->router = redrpc_router_new()) || !redrpc_http_open(server))
        return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    if (!redrpc_transport_open(server, error) || !redrpc_gate_open(server, error) ||
        !redrpc_cluster_open(server, error) || !redrpc_builtin_add(server, error))
        return false;
    for (size_t i = 0; i < server->settings->modules.count; i++)
        if (!redrpc_server_load(server, server->settings->modules.items[i], error))
            return false;
    return true;
}

redrpc_server *redrpc_server_new(const redrpc_settings *settings, redrpc_error *error)
{
    redrpc_server *server = allocate(settings);
    if (equip(server, error))
        return server;
    redrpc_server_free(server);
    return NULL;
}

static void stop(redrpc_server *server)
{
    server->phase = PHASE_STOPPED;
    redrpc_timer_stop(&server->hub.timers, &server->drain_timer);
    redrpc_transport_stop_listening(server);
    redrpc_router_refuse_waiting(server);
    redrpc_hub_cancel_all(&server->hub, REDRPC_LOST, "the daemon stopped");
    LIST_EACH (link, &server->peers)
        redrpc_peer_close(OWNER(link, redrpc_peer, link), "the daemon stopped");
    redrpc_peers_attend(server);
    redrpc_cluster_stop(server);
    redrpc_transport_halt(server);
}

static void on_drain_time(redrpc_timer *timer)
{
    redrpc_server *server = OWNER(timer, redrpc_server, drain_timer);
    redrpc_server_log(server, REDRPC_LOG_WARNING, "drain-time is over; calls cut short: %zu",
                      server->hub.live_count);
    stop(server);
}

static void drain(redrpc_server *server)
{
    server->phase = PHASE_DRAINING;
    redrpc_router_refuse_waiting(server);
    redrpc_server_log(server, REDRPC_LOG_INFO, "draining; calls under way: %zu",
                      server->hub.live_count);
    redrpc_hub_after(&server->hub, &server->drain_timer, server->settings->drain_time,
                     on_drain_time);
    LIST_EACH (link, &server->peers)
        redrpc_peer_dismiss(OWNER(link, redrpc_peer, link), "shutting down");
    redrpc_transport_announce_drain(server);
    redrpc_cluster_drain(server);
}

static bool has_drained(const redrpc_server *server)
{
    return list_empty(&server->peers) && server->hub.live_count == 0 &&
           server->reconnecting_peers == 0 && !redrpc_transport_busy(server) &&
           !redrpc_cluster_busy(server);
}

void redrpc_server_turn(redrpc_server *server)
{
    redrpc_phase wanted = atomic_load(&server->wanted_phase);
    if (wanted > server->phase)
        (wanted == PHASE_DRAINING ? drain : stop)(server);

    redrpc_cluster_receive(server);
    redrpc_hub_run(&server->hub);
    redrpc_peers_attend(server);
    redrpc_cluster_send(server);
    redrpc_accounts_end_run(server);
    redrpc_server_tidy(server);

    if (server->phase != PHASE_DRAINING)
        return;
    /* As early as can be, so that a socket shared with the next daemon keeps its connections. */
    if (server->reconnecting_peers == 0)
        redrpc_transport_stop_listening(server);
    if (has_drained(server))
        stop(server);
}

void redrpc_server_drain(redrpc_server *server)
{
    redrpc_phase serving = PHASE_SERVING;
    atomic_compare_exchange_strong(&server->wanted_phase, &serving, PHASE_DRAINING);
    redrpc_transport_wake(server);
}

void redrpc_server_stop(redrpc_server *server)
{
    atomic_store(&server->wanted_phase, PHASE_STOPPED);
    redrpc_transport_wake(server);
}

bool redrpc_server_on_free(redrpc_server *server, void (*callback)(void *context), void *context)
{
    cleanup *added = malloc(sizeof *added);
    if (!added)
        return false;
    *added = (cleanup){.callback = callback, .context = context};
    list_prepend(&server->cleanups, &added->link);
    return true;
}

void redrpc_server_free(redrpc_server *server)
{
    if (!server)
        return;
    if (server->transport) {
        atomic_store(&server->wanted_phase, PHASE_STOPPED);
        redrpc_transport_quiesce(server);
    }
    redrpc_cluster_close(server);
    for (redrpc_link *link; (link = list_pop(&server->cleanups));) {
        cleanup *next = OWNER(link, cleanup, link);
        next->callback(next->context);
        free(next);
    }
    if (server->transport)
        redrpc_transport_close(server);
    redrpc_http_close(server);
    redrpc_hub_close(&server->hub);
    redrpc_accounts_end_run(server);
    redrpc_gate_close(server);
    redrpc_router_free(server->router);
    redrpc_registry_free(server->registry);
    redrpc_settings_free(server->settings);
    free(server);
}
