#include "server/builtins/builtins.h"

#include "server/core/report.h"
#include "server/core/rights.h"
#include "server/handlers/arguments.h"
#include "server/handlers/handlers.h"

static void ping(redrpc_call *call, void *server)
{
    (void)server;
    redrpc_reply(call, redbin_new_word(call->graph, "pong"));
}

static void echo(redrpc_call *call, void *server)
{
    (void)server;
    redrpc_reply(call, call->args);
}

static bool is_listed_for(const redrpc_server *server, const redrpc_peer *peer,
                          const redrpc_entry *entry)
{
    if (!entry->traits.is_for_every_key)
        return redrpc_may(server, peer, RIGHT_CALL, entry->name);
    return entry->traits.listed_for == RIGHT_CALL ||
           redrpc_may_some(server, peer, entry->traits.listed_for, "");
}

static void methods(redrpc_call *call, void *context)
{
    redrpc_server *server = context;
    const redbin_value *map = redbin_new_map(call->graph);
    if (call->id == 0) { /* a cast would have the work done, and not be slowed by reading it */
        redrpc_reply(call, map);
        return;
    }
    size_t share = redrpc_registry_spec_share(server->registry, server->hub.limits.max_frame);
    LIST_EACH (link, &server->registry->entries) {
        const redrpc_entry *entry = OWNER(link, redrpc_entry, link);
        if (is_listed_for(server, redrpc_call_peer(call), entry))
            map = redbin_put(call->graph, map, redbin_new_string(call->graph, entry->name),
                             redrpc_entry_describe(entry, share, call->graph));
    }
    if (map && server->fallback && !server->fallback->outage(server->fallback_state))
        server->fallback->list(server->fallback_state, call, map);
    else
        redrpc_reply(call, map);
}

typedef struct stats_report {
    redrpc_report report;
    redbin_graph *graph;
    const redbin_value *map;
} stats_report;

static void add_stat(redrpc_report *report, redrpc_figure figure)
{
    stats_report *self = OWNER(report, stats_report, report);
    if (figure.stat)
        self->map = redbin_set(self->graph, self->map, figure.stat,
                               redrpc_new_count(self->graph, figure.value));
}

static void stats(redrpc_call *call, void *context)
{
    const redrpc_server *server = context;
    double uptime = redrpc_time_to_seconds(redrpc_hub_now(&server->hub) - server->started);
    stats_report self = {
        {.add = add_stat}, call->graph, redbin_pack(call->graph, "#[uptime: t]", uptime)};
    redrpc_server_report(server, &self.report);
    redrpc_reply(call, self.map);
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings, (void)state;
    static const redrpc_builtin builtins[] = {
        {"rpc/ping", ping, .spec = "[\"Answers with the word pong\"]",
         .traits = {.is_for_every_key = true, .is_unmetered = true}},
        {"rpc/echo", echo, .doc = "Answers with its block of arguments"},
        {"rpc/methods", methods, .spec = "[\"Describes each method that the caller may call\"]",
         .traits.is_for_every_key = true},
        {"rpc/stats", stats, .spec = "[\"Gives the daemon's counters\"]"},
    };
    return ADD_BUILTINS(server, builtins, server, error);
}

const redrpc_subsystem redrpc_builtins_subsystem = {.start = start};
