#include "server/core/lifecycle.h"

#include "server/core/accounting.h"
#include "server/core/call_log.h"
#include "server/core/dispatch.h"
#include "server/core/loop.h"

#include <stdlib.h>

typedef struct cleanup {
    redrpc_link link;
    void (*callback)(void *context);
    void *context;
} cleanup;

static void wake(redrpc_hub *hub)
{
    redrpc_server_wake(redrpc_server_of(hub));
}

/* Earlier handlers of the same run may have taken long. */
static void before_timer(redrpc_hub *hub)
{
    redrpc_server_tick(redrpc_server_of(hub));
}

static void on_settled(redrpc_hub *hub, redrpc_call *call, const redrpc_answer *outcome)
{
    redrpc_accounting_settle(hub, call, outcome);
    if (redrpc_call_may_be_logged(redrpc_server_of(hub), call, outcome->code))
        redrpc_log_call(redrpc_server_of(hub), call, outcome);
}

redrpc_server *redrpc_server_create(redrpc_settings *settings, redrpc_error *error)
{
    static const redrpc_hub_events events = {
        .wake = wake, .settled = on_settled, .before_timer = before_timer};

    redrpc_server *server = settings ? calloc(1, sizeof *server) : NULL;
    if (!server || !redrpc_hub_init(&server->hub, ROLE_DAEMON, &settings->limits, &events)) {
        redrpc_settings_free(settings);
        free(server);
        redrpc_out_of_memory(error);
        return NULL;
    }
    server->settings = settings;
    server->started = redrpc_server_tick(server);
    redrpc_lines_init(&server->lines);
    list_init(&server->holdings);
    list_init(&server->cleanups);
    redrpc_peers_init(server, redrpc_dispatch);
    if (((server->registry = redrpc_registry_new()) || redrpc_out_of_memory(error)) &&
        redrpc_server_open_loop(server, redrpc_server_turn, error))
        return server;
    redrpc_server_free(server);
    return NULL;
}

bool redrpc_server_start(redrpc_server *server, const redrpc_subsystem *subsystem,
                         redrpc_error *error)
{
    redrpc_started *slot = server->subsystems;
    while (slot->hooks)
        slot++;
    slot->hooks = subsystem;
    const void *settings = redrpc_settings_section(server->settings, &subsystem->settings);
    if (subsystem->start(server, settings, &slot->state, error))
        return true;
    if (slot->state && subsystem->free)
        subsystem->free(slot->state);
    *slot = (redrpc_started){0};
    return false;
}

bool redrpc_server_reload_keys(redrpc_server *server, redrpc_error *error)
{
    if (!redrpc_server_has_keys(server) && !server->has_secure_listeners)
        return redrpc_error_set(error, REDRPC_ERROR, "the server has no key file");
    EACH_SUBSYSTEM (each, server, reload) {
        if (!each->hooks->reload(each->state, error))
            return false;
    }
    return true;
}

static void enter_phase(redrpc_server *server, redrpc_phase phase)
{
    bool was_serving = server->phase == PHASE_SERVING;
    server->phase = phase;
    if (!was_serving)
        return;
    EACH_SUBSYSTEM (each, server, drain)
        each->hooks->drain(each->state);
}

static void stop(redrpc_server *server)
{
    enter_phase(server, PHASE_STOPPED);
    redrpc_timer_stop(&server->hub.timers, &server->drain_timer);
    redrpc_hub_cancel_all(&server->hub, REDRPC_LOST, "the daemon stopped");
    LIST_EACH (link, &server->peers)
        redrpc_peer_close(OWNER(link, redrpc_peer, link), "the daemon stopped");
    redrpc_peers_attend(server);
    EACH_SUBSYSTEM (each, server, stop)
        each->hooks->stop(each->state);
    redrpc_server_halt(server);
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
    enter_phase(server, PHASE_DRAINING);
    redrpc_server_log(server, REDRPC_LOG_INFO, "draining; calls under way: %zu",
                      server->hub.live_count);
    redrpc_hub_after(&server->hub, &server->drain_timer, server->settings->drain_time,
                     on_drain_time);
    LIST_EACH (link, &server->peers)
        redrpc_peer_dismiss(OWNER(link, redrpc_peer, link), "shutting down");
}

static bool has_drained(const redrpc_server *server)
{
    if (!list_empty(&server->peers) || server->hub.live_count > 0 || server->reconnecting_peers > 0)
        return false;
    EACH_SUBSYSTEM (each, server, is_busy) {
        if (each->hooks->is_busy(each->state))
            return false;
    }
    return true;
}

void redrpc_server_turn(redrpc_server *server)
{
    redrpc_phase wanted = atomic_load(&server->wanted_phase);
    if (wanted > server->phase)
        (wanted == PHASE_DRAINING ? drain : stop)(server);

    EACH_SUBSYSTEM (each, server, begin_turn) {
        if (server->phase != PHASE_STOPPED)
            each->hooks->begin_turn(each->state);
    }
    redrpc_hub_run(&server->hub);
    redrpc_peers_attend(server);
    EACH_SUBSYSTEM (each, server, end_turn) {
        if (server->phase != PHASE_STOPPED)
            each->hooks->end_turn(each->state);
    }
    if (!list_empty(&server->attention))
        redrpc_server_wake(server);
    redrpc_accounting_end_run(server);
    redrpc_memory_sweep_if_due(server);

    if (server->phase == PHASE_DRAINING && has_drained(server))
        stop(server);
}

void redrpc_server_drain(redrpc_server *server)
{
    redrpc_phase serving = PHASE_SERVING;
    atomic_compare_exchange_strong(&server->wanted_phase, &serving, PHASE_DRAINING);
    redrpc_server_wake(server);
}

void redrpc_server_stop(redrpc_server *server)
{
    atomic_store(&server->wanted_phase, PHASE_STOPPED);
    redrpc_server_wake(server);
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

static void free_subsystems(redrpc_server *server)
{
    for (size_t i = MOST_SECTIONS; i-- > 0;) {
        redrpc_started *last = &server->subsystems[i];
        if (last->state && last->hooks->free)
            last->hooks->free(last->state);
        *last = (redrpc_started){0};
    }
    server->fallback = NULL;
}

void redrpc_server_free(redrpc_server *server)
{
    if (!server)
        return;
    if (server->loop) {
        atomic_store(&server->wanted_phase, PHASE_STOPPED);
        redrpc_server_settle_loop(server);
    }
    for (redrpc_link *link; (link = list_pop(&server->cleanups));) {
        cleanup *next = OWNER(link, cleanup, link);
        next->callback(next->context);
        free(next);
    }
    LIST_EACH (link, &server->hub.live_calls) /* their keys are about to go */
        redrpc_quota_settle(OWNER(link, redrpc_call, hub_link));
    free_subsystems(server);
    if (server->loop)
        redrpc_server_close_loop(server);
    redrpc_hub_close(&server->hub);
    redrpc_accounting_end_run(server);
    redrpc_lines_close(&server->lines);
    redrpc_registry_free(server->registry);
    redrpc_settings_free(server->settings);
    free(server);
}
