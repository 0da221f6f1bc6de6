#include "server/core/builtin.h"

#include "proto/session/incoming.h"
#include "server/auth/gate.h"
#include "server/cluster/cluster.h"
#include "server/core/dispatch.h"
#include "server/routing/router.h"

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
        if (redrpc_gate_may_call(redrpc_peer_of(call->session), entry->name))
            map = redbin_put(call->graph, map, redbin_new_string(call->graph, entry->name),
                             redrpc_entry_describe(entry, share, call->graph));
    }
    if (map && redrpc_cluster_state(server) == CLUSTER_JOINED)
        redrpc_cluster_list(server, call, map);
    else
        redrpc_reply(call, map);
}

/* Red's integers have 32 bits, so a larger count is a float!. */
static const redbin_value *set_count(redbin_graph *graph, const redbin_value *map, const char *name,
                                     uint64_t count)
{
    return redbin_set(graph, map, name,
                      count <= INT32_MAX ? redbin_new_integer(graph, (int32_t)count)
                                         : redbin_new_float(graph, (double)count));
}

static void stats(redrpc_call *call, void *context)
{
    const redrpc_server *server = context;
    const redrpc_counters *counters = &server->counters;
    uint64_t calls = 0;
    for (unsigned code = 0; code < CODE_COUNT; code++)
        calls += counters->calls.by_code[code];
    const struct {
        const char *name;
        uint64_t count;
    } rows[] = {
        {"calls", calls},
        {"failures", calls - counters->calls.by_code[REDRPC_OK]},
        {"refused-frames", counters->refused_frames},
        {"bytes-in", counters->bytes_in},
        {"bytes-out", counters->bytes_out},
        {"writes", counters->writes},
        {"accepted", counters->connections_accepted},
        {"refused-connections", counters->connections_refused},
        {"connections", counters->connections},
        {"workers", counters->workers},
        {"methods", server->registry->table.count},
        {"in-flight", server->hub.live_count},
        {"waiting", counters->calls_waiting},
        {"routed", counters->calls_routed},
        {"remote", counters->calls_remote},
        {"nats-connected", redrpc_cluster_state(server) == CLUSTER_JOINED},
        {"buffered-bytes", server->buffered_bytes},
    };

    redrpc_time uptime = redrpc_hub_now(&server->hub) - server->started;
    const redbin_value *map =
        redbin_pack(call->graph, "#[uptime: t]", redrpc_time_to_seconds(uptime));
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        map = set_count(call->graph, map, rows[i].name, rows[i].count);
    redrpc_reply(call, map);
}

bool redrpc_builtin_add(redrpc_server *server, redrpc_error *error)
{
    const redrpc_method builtins[] = {
        {.name = "rpc/ping", .handler = ping, .spec = "[\"Answers with the word pong\"]"},
        {.name = "rpc/echo", .handler = echo, .doc = "Answers with its block of arguments"},
        {.name = "rpc/methods",
         .handler = methods,
         .spec = "[\"Describes each method that the caller may call\"]"},
        {.name = "rpc/stats", .handler = stats, .spec = "[\"Gives the daemon's counters\"]"},
        {.name = "rpc/register",
         .handler = redrpc_router_register,
         .doc = "Serves a method on this connection: NAME #[doc: ... spec: [...] slots: 1]"},
        {.name = "rpc/unregister",
         .handler = redrpc_router_unregister,
         .doc = "Stops serving a method on this connection: NAME"},
    };
    for (size_t i = 0; i < sizeof builtins / sizeof *builtins; i++) {
        redrpc_method method = builtins[i];
        method.context = server;
        if (!redrpc_dispatch_add(server, &method, error))
            return false;
    }
    return true;
}
