#include "server/core/dispatch.h"

#include "proto/session/incoming.h"
#include "server/auth/gate.h"
#include "server/cluster/cluster.h"
#include "server/core/accounts.h"
#include "server/transport/transport.h"

#include <strings.h>

bool redrpc_name_is_reserved(const char *name)
{
    return strncasecmp(name, "rpc/", 4) == 0;
}

static void run_here(redrpc_server *server, redrpc_entry *entry, redrpc_call *call)
{
    (void)server;
    entry->handler(call, entry->context);
}

static void run_on_pool(redrpc_server *server, redrpc_entry *entry, redrpc_call *call)
{
    redrpc_transport_run_blocking(server, entry->handler, entry->context, call);
}

bool redrpc_dispatch_add(redrpc_server *server, const redrpc_method *method, redrpc_error *error)
{
    redrpc_name name;
    const char *fault = redrpc_name_from_text(&name, method->name);
    if (!fault && !method->handler)
        fault = "it has no handler";
    if (!fault && redrpc_registry_find(server->registry, &name))
        fault = "it is served already";
    if (fault)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "cannot add \"%s\": %s", name.text, fault);

    redrpc_error cause;
    redrpc_spec *spec = redrpc_spec_from_text(method->spec, method->doc, &cause);
    if (!spec)
        return redrpc_error_set(error, cause.code, "cannot add %s: %s", name.text, cause.message);
    redrpc_entry *entry =
        redrpc_registry_add(server->registry, &name, method->blocking ? run_on_pool : run_here);
    if (!entry) {
        redrpc_spec_free(spec);
        return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    }
    entry->spec = spec;
    entry->handler = method->handler;
    entry->context = method->context;
    if (method->blocking)
        redrpc_transport_start_pool(server);
    return true;
}

bool redrpc_server_add(redrpc_server *server, const redrpc_method *method, redrpc_error *error)
{
    if (method->name && redrpc_name_is_reserved(method->name))
        return redrpc_error_set(error, REDRPC_DENIED, "cannot add %s: rpc/ is the daemon's own",
                                method->name);
    return redrpc_dispatch_add(server, method, error);
}

/* Only another daemon of the cluster is believed about its callers' keys. */
static bool is_from_cluster(const redrpc_call *call)
{
    return call->session && call->session->trusted;
}

void redrpc_dispatch_unserved(redrpc_server *server, redrpc_call *call)
{
    if (is_from_cluster(call)) /* the code on which its daemon tries another */
        redrpc_fail(call, REDRPC_CLOSING, "%s is no longer served here", call->name.text);
    else if (redrpc_cluster_takes(server, call))
        redrpc_cluster_forward(server, call);
    else
        redrpc_fail(call, REDRPC_NO_METHOD, "nobody serves %s%s", call->name.text,
                    redrpc_cluster_state(server) == CLUSTER_AWAY ? " here, and NATS is away" : "");
}

static bool admit(const redrpc_peer *peer, const redrpc_call *call, const redrpc_entry *entry,
                  redrpc_error *refusal)
{
    const redrpc_server *server = peer->server;
    const char *name = call->name.text;
    if (!redrpc_dispatch_is_open(server, call) || (peer->leaving && call->id != 0))
        return redrpc_error_set(refusal, REDRPC_CLOSING, "no new calls are taken after bye");
    if (is_from_cluster(call) && entry && entry->handler)
        return redrpc_error_set(refusal, REDRPC_DENIED, "%s is not served over NATS", name);
    /* Whether or not there is an entry, so that a key learns nothing of what it may not call. */
    if (!is_from_cluster(call) && !redrpc_gate_may_call(peer, name))
        return redrpc_error_set(refusal, REDRPC_DENIED, "the key %s may not call %s",
                                call->key_name, name);
    size_t limit = server->settings->max_queued_total;
    if (server->hub.live_bytes >= limit && !redrpc_name_is_reserved(name))
        return redrpc_error_set(refusal, REDRPC_BUSY,
                                "calls under way hold %zu bytes (max-queued-total)", limit);
    return !entry || redrpc_spec_accepts(entry->spec, name, call->args, refusal);
}

void redrpc_dispatch(redrpc_session *session, redrpc_call *call)
{
    redrpc_peer *peer = redrpc_peer_of(session);
    redrpc_entry *entry = redrpc_registry_find(peer->server->registry, &call->name);
    call->tag = entry;
    if (entry)
        entry->references++;

    redrpc_error refusal;
    if (!admit(peer, call, entry, &refusal))
        redrpc_call_refuse(call, refusal.code, refusal.message);
    else if (entry)
        entry->provider(peer->server, entry, call);
    else
        redrpc_dispatch_unserved(peer->server, call);
}
