#include "server/core/dispatch.h"

#include "server/core/rights.h"

bool redrpc_dispatch_elsewhere(redrpc_server *server, redrpc_call *call)
{
    if (!redrpc_may_dispatch_elsewhere(server, call))
        return false;
    server->fallback->take(server->fallback_state, call);
    return true;
}

void redrpc_dispatch_unserved(redrpc_server *server, redrpc_call *call)
{
    if (redrpc_dispatch_elsewhere(server, call))
        return;
    if (call->session && call->session->trusted) { /* on this code, its daemon tries another */
        redrpc_fail(call, REDRPC_CLOSING, "%s is no longer served here", call->name.text);
    } else {
        const char *outage =
            server->fallback ? server->fallback->outage(server->fallback_state) : NULL;
        redrpc_fail(call, REDRPC_NO_METHOD, "nobody serves %s%s%s", call->name.text,
                    outage ? " here, and " : "", outage ? outage : "");
    }
}

static bool check_rights(const redrpc_peer *peer, const redrpc_call *call,
                         const redrpc_entry *entry, redrpc_error *refusal)
{
    const char *name = call->name.text;
    if (peer->session.trusted) /* the daemon that it comes from has checked the key */
        return !entry || !entry->provider->is_local ||
               redrpc_error_set(refusal, REDRPC_DENIED, "%s is not served to other daemons", name);
    /* Whether or not there is an entry, so that a key learns nothing of what it may not call. */
    return !redrpc_server_has_keys(peer->server) ||
           (entry && entry->traits.is_for_every_key && peer->key) ||
           redrpc_may(peer->server, peer, RIGHT_CALL, name) ||
           redrpc_error_set(refusal, REDRPC_DENIED, "the key %s may not call %s", call->key_name,
                            name);
}

/* Small calls to the daemon itself always fit. Calls that never end leave a quarter to others. */
static size_t memory_limit(const redrpc_server *server, const redrpc_call *call,
                           const redrpc_entry *entry)
{
    enum {
        SMALL_CALL = 16 << 10
    };
    size_t limit = server->settings->max_queued_total;
    if (entry && entry->traits.is_endless)
        return limit - limit / 4;
    return server->hub.live_bytes >= limit && call->bytes <= SMALL_CALL &&
                   redrpc_name_is_reserved(call->name.text)
               ? SIZE_MAX
               : limit;
}

static bool admit(const redrpc_peer *peer, const redrpc_call *call, const redrpc_entry *entry,
                  redrpc_error *refusal)
{
    const redrpc_server *server = peer->server;
    const char *name = call->name.text;
    if (!redrpc_dispatch_is_open(server, call) || (peer->leaving && call->id != 0))
        return redrpc_error_set(refusal, REDRPC_CLOSING, "no new calls are taken after bye");
    if (!check_rights(peer, call, entry, refusal))
        return false;
    size_t limit = memory_limit(server, call, entry);
    if (server->hub.live_bytes >= limit)
        return redrpc_error_set(refusal, REDRPC_BUSY,
                                "calls under way hold %zu bytes (max-queued-total)", limit);
    return !entry || redrpc_spec_accepts(entry->spec, name, call->args, refusal);
}

void redrpc_dispatch(redrpc_session *session, redrpc_call *call)
{
    redrpc_peer *peer = OWNER(session, redrpc_peer, session);
    redrpc_entry *entry = redrpc_registry_find(peer->server->registry, &call->name);
    call->target = entry;
    if (entry) {
        redrpc_entry_retain(entry);
        if (entry->traits.is_endless && !call->has_timeout && call->id)
            call->deadline = NEVER;
    }

    if (redrpc_trace_text(&peer->trace) && !redrpc_trace_text(&call->trace))
        call->trace = peer->trace;

    redrpc_error refusal;
    if (!admit(peer, call, entry, &refusal)) {
        redrpc_call_refuse(call, refusal.code, refusal.message);
        return;
    }
    if (peer->quota && !(entry && entry->traits.is_unmetered) &&
        !redrpc_quota_admit(peer->quota, call))
        return;
    if (entry)
        entry->provider->take(entry->state, call);
    else
        redrpc_dispatch_unserved(peer->server, call);
}
