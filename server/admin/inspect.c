#include "server/admin/inspect.h"

#include "server/core/peer.h"
#include "server/core/registry.h"
#include "server/handlers/arguments.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

typedef struct id {
    char text[16];
} id;

/* A keyed hash, so that it is as good as unique in a cluster, and shows no address. */
static id id_of(const redrpc_server *server, const void *thing, redrpc_time since)
{
    const uint64_t identity[] = {(uintptr_t)thing, since};
    id made;
    snprintf(made.text, sizeof made.text, "x%011" PRIx64,
             redrpc_table_hash(&server->registry->table, identity, sizeof identity) >> 20);
    return made;
}

static const redbin_value *text_or_none(redbin_graph *graph, const char *text)
{
    return text && *text ? redbin_new_string(graph, text) : redbin_new_none(graph);
}

static double age_of(const redrpc_server *server, redrpc_time since)
{
    return redrpc_time_to_seconds(redrpc_hub_now(&server->hub) - since);
}

static const redbin_value *describe_peer(const redrpc_inspector *self, redbin_graph *graph,
                                         const redrpc_peer *peer)
{
    const redrpc_session *session = &peer->session;
    const redbin_value *row = redbin_pack(
        graph,
        "#[id: s daemon: s address: s key: v name: v carrier: v age: t methods: [] method-count: i "
        "calls: v running: i buffered: v]",
        id_of(self->server, peer, peer->opened).text, self->daemon, peer->address,
        text_or_none(graph, session->proven ? session->key_name : NULL),
        text_or_none(graph, peer->name), text_or_none(graph, peer->carrier->name),
        age_of(self->server, peer->opened), 0,
        redrpc_new_count(graph, session->call_count + session->cast_count), 0,
        redrpc_new_count(graph, peer->holding.bytes));
    for (redrpc_attachment *each = peer->attachments; each; each = each->next)
        if (each->events->describe)
            row = each->events->describe(each, graph, row);
    return row;
}

static const char *state_of(const redrpc_call *call)
{
    const redrpc_entry *entry = call->target;
    if (call->settled)
        return "cancelled"; /* and its handler has yet to end it */
    if (call->deadline == NEVER)
        return "listening";
    if (!call->started)
        return "waiting";
    return call->worker || (entry && entry->provider->is_local) ? "running" : "remote";
}

static const redbin_value *describe_call(const redrpc_inspector *self, redbin_graph *graph,
                                         const redrpc_call *call)
{
    const redrpc_peer *caller = redrpc_call_peer(call), *worker = call->worker;
    double left = redrpc_time_to_seconds(redrpc_call_remaining(call));
    return redbin_pack(
        graph,
        "#[id: s daemon: s method: s caller: v key: v worker: v state: s age: t left: v trace: v]",
        id_of(self->server, call, call->arrived).text, self->daemon, call->name.text,
        text_or_none(graph, caller ? redrpc_peer_label(caller).text : NULL),
        text_or_none(graph, call->key_name),
        text_or_none(graph, worker ? redrpc_peer_label(worker).text : NULL), state_of(call),
        age_of(self->server, call->arrived),
        call->deadline == NEVER ? redbin_new_none(graph) : redbin_new_time(graph, left),
        text_or_none(graph, redrpc_trace_text(&call->trace)));
}

static const redbin_value *listing(redbin_graph *graph, size_t total, const redbin_value *rows)
{
    return redbin_pack(graph, "#[total: v rows: v]", redrpc_new_count(graph, total), rows);
}

const redbin_value *redrpc_list_peers(const redrpc_inspector *self, redbin_graph *graph,
                                      size_t limit)
{
    const redbin_value *rows = redbin_new_block(graph);
    size_t total = 0;
    LIST_EACH (link, &self->server->peers) {
        const redrpc_peer *peer = OWNER(link, redrpc_peer, link);
        if (!peer->closed && total++ < limit)
            rows = redbin_append(graph, rows, describe_peer(self, graph, peer));
    }
    return listing(graph, total, rows);
}

/* Subscriptions are old without being stuck, so they get only the room that other calls leave. */
const redbin_value *redrpc_list_calls(const redrpc_inspector *self, redbin_graph *graph,
                                      size_t limit)
{
    const redrpc_hub *hub = &self->server->hub;
    const redbin_value *rows = redbin_new_block(graph);
    for (int wants_endless = 0; wants_endless < 2; wants_endless++) {
        LIST_EACH (link, &hub->live_calls) {
            const redrpc_call *call = OWNER(link, redrpc_call, hub_link);
            if (!rows || redbin_length(rows) == limit)
                break;
            if ((call->deadline == NEVER) == wants_endless)
                rows = redbin_append(graph, rows, describe_call(self, graph, call));
        }
    }
    return listing(graph, hub->live_count, rows);
}

bool redrpc_drop_peer(const redrpc_inspector *self, const char *wanted)
{
    LIST_EACH (link, &self->server->peers) {
        redrpc_peer *peer = OWNER(link, redrpc_peer, link);
        if (strcasecmp(id_of(self->server, peer, peer->opened).text, wanted) == 0) {
            redrpc_session_break(&peer->session, REDRPC_LOST, "an operator dropped the connection");
            return true;
        }
    }
    return false;
}

bool redrpc_cancel_call(const redrpc_inspector *self, const char *wanted)
{
    LIST_EACH (link, &self->server->hub.live_calls) {
        redrpc_call *call = OWNER(link, redrpc_call, hub_link);
        if (strcasecmp(id_of(self->server, call, call->arrived).text, wanted) == 0) {
            redrpc_call_cancel(call, REDRPC_CANCELLED, "cancelled by an operator");
            return true;
        }
    }
    return false;
}
