/* Registrations: a peer becomes a worker by offering a method, until it withdraws or leaves. */
#include "server/auth/gate.h"
#include "server/cluster/cluster.h"
#include "server/core/dispatch.h"
#include "server/routing/worker.h"

#include <stdlib.h>

static size_t offer_size(const redrpc_spec *spec)
{
    return sizeof(redrpc_offer) + LEAST_GRAPH_BYTES + redrpc_spec_size(spec);
}

static redrpc_offer *find_offer(redrpc_entry *entry, const redrpc_worker *worker)
{
    LIST_EACH (link, &entry->offers) {
        redrpc_offer *offer = OWNER(link, redrpc_offer, entry_link);
        if (offer->worker == worker)
            return offer;
    }
    return NULL;
}

static void retire(redrpc_server *server, redrpc_entry *entry)
{
    redrpc_cluster_announce(server, entry, false);
    server->router->method_count--;
    /* Out of the table first, so that its waiting calls cannot find their way back to it. */
    entry->references++;
    redrpc_registry_remove(server->registry, entry);
    redrpc_queue_disband(server, entry);
    redrpc_entry_release(entry);
}

static void remove_offer(redrpc_offer *offer)
{
    redrpc_server *server = offer->worker->peer->server;
    redrpc_entry *entry = offer->entry;
    list_remove(&offer->entry_link);
    list_remove(&offer->worker_link);
    redrpc_timer_stop(&offer->worker->wanted, &offer->wanted);
    if (--entry->worker_count == 0)
        retire(server, entry);
    else if (entry->spec == offer->spec)
        entry->spec = OWNER(entry->offers.previous, redrpc_offer, entry_link)->spec;
    server->router->offer_bytes -= offer_size(offer->spec);
    redrpc_spec_free(offer->spec);
    free(offer);
}

static redrpc_worker *worker_of(redrpc_peer *peer)
{
    if (peer->worker)
        return peer->worker;
    redrpc_worker *worker = calloc(1, sizeof *worker);
    if (!worker)
        return NULL;
    worker->peer = peer;
    worker->slots = 1;
    list_init(&worker->offers);
    redrpc_liveness_watch(worker);
    peer->server->counters.workers++;
    return peer->worker = worker;
}

/* Takes the spec if it succeeds. Calls are checked against a method's newest spec. */
static bool add_offer(redrpc_peer *peer, const redrpc_name *name, redrpc_spec *spec)
{
    redrpc_server *server = peer->server;
    redrpc_worker *worker = worker_of(peer);
    redrpc_offer *offer = worker ? malloc(sizeof *offer) : NULL;
    redrpc_entry *entry = redrpc_registry_find(server->registry, name);
    if (offer && !entry &&
        (entry = redrpc_registry_add(server->registry, name, redrpc_queue_take))) {
        server->router->method_count++;
        redrpc_cluster_announce(server, entry, true);
    }
    if (!offer || !entry) {
        free(offer);
        return false;
    }

    redrpc_offer *replaced = find_offer(entry, worker);
    *offer = (redrpc_offer){.worker = worker, .entry = entry, .spec = spec};
    list_append(&entry->offers, &offer->entry_link);
    list_append(&worker->offers, &offer->worker_link);
    redrpc_queue_want(offer);
    entry->worker_count++;
    entry->spec = spec;
    server->router->offer_bytes += offer_size(spec);
    if (replaced)
        remove_offer(replaced);
    return true;
}

static bool read_name(const redrpc_call *call, size_t most_args, redrpc_name *name,
                      redrpc_error *error)
{
    const char *fault = redbin_length(call->args) > most_args
                            ? "too many arguments"
                            : redrpc_name_parse(name, redbin_at(call->args, 0));
    return !fault || redrpc_error_set(error, REDRPC_BAD_ARGS, "%s: %s", call->name.text, fault);
}

/* An option that is absent or none gives NULL. */
static bool read_option(const redbin_value *map, const char *key, redbin_type type,
                        const redbin_value **value, redrpc_error *error)
{
    *value = redbin_get(map, key);
    if (redbin_type_of(*value) == REDBIN_NONE)
        *value = NULL;
    return !*value || redbin_type_of(*value) == type ||
           redrpc_error_set(error, REDRPC_BAD_ARGS, "rpc/register: %s must be %s, not %s", key,
                            redbin_type_name(type), redbin_type_name(redbin_type_of(*value)));
}

typedef struct registration {
    redrpc_name name;
    const redbin_value *doc, *spec, *slots;
} registration;

static bool read_registration(const redrpc_call *call, registration *asked, redrpc_error *error)
{
    const redbin_value *map = redbin_at(call->args, 1);
    if (map && redbin_type_of(map) != REDBIN_MAP)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "rpc/register: the options must be a map!");
    return read_name(call, 2, &asked->name, error) &&
           read_option(map, "doc", REDBIN_STRING, &asked->doc, error) &&
           read_option(map, "spec", REDBIN_BLOCK, &asked->spec, error) &&
           read_option(map, "slots", REDBIN_INTEGER, &asked->slots, error) &&
           (!asked->slots || redbin_get_integer(asked->slots) > 0 ||
            redrpc_error_set(error, REDRPC_BAD_ARGS, "rpc/register: slots must be at least 1"));
}

static bool may_offer(const redrpc_peer *peer, const redrpc_name *name, redrpc_error *error)
{
    const redrpc_server *server = peer->server;
    const redrpc_settings *settings = server->settings;
    if (peer->carrier->single_message)
        return redrpc_error_set(error, REDRPC_DENIED, "a worker needs a connection or a session");
    if (redrpc_name_is_reserved(name->text))
        return redrpc_error_set(error, REDRPC_DENIED, "no worker may register under rpc/");
    if (!redrpc_gate_may_register(peer, name->text))
        return redrpc_error_set(error, REDRPC_DENIED, "the key %s may not register %s",
                                peer->session.key_name, name->text);
    const redrpc_entry *entry = redrpc_registry_find(server->registry, name);
    if (entry && entry->handler)
        return redrpc_error_set(error, REDRPC_DENIED, "%s is served inside the daemon", name->text);
    if (!entry && server->router->method_count >= settings->max_methods)
        return redrpc_error_set(error, REDRPC_TOO_LARGE, "workers serve %zu methods (max-methods)",
                                settings->max_methods);
    return server->router->offer_bytes < settings->max_queued_total / 4 ||
           redrpc_error_set(error, REDRPC_TOO_LARGE,
                            "registrations hold a quarter of %zu bytes (max-queued-total)",
                            settings->max_queued_total);
}

void redrpc_router_register(redrpc_call *call, void *context)
{
    redrpc_peer *peer = redrpc_peer_of(call->session);
    registration asked = {0};
    redrpc_error error;
    redrpc_spec *spec;
    if (!read_registration(call, &asked, &error) || !may_offer(peer, &asked.name, &error) ||
        !(spec = redrpc_spec_new(asked.spec, asked.doc, &error))) {
        redrpc_fail(call, error.code, "%s", error.message);
        return;
    }
    /* Before the offer, so that a failure here leaves nothing registered. */
    const redbin_value *yes = redbin_new_logic(call->graph, true);
    if (!yes || !add_offer(peer, &asked.name, spec)) {
        redrpc_spec_free(spec);
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    if (asked.slots)
        peer->worker->slots = (size_t)redbin_get_integer(asked.slots);
    redrpc_server_log(context, REDRPC_LOG_DEBUG, "%s serves %s", peer->address, asked.name.text);
    redrpc_reply(call, yes);
}

void redrpc_router_unregister(redrpc_call *call, void *context)
{
    redrpc_server *server = context;
    redrpc_name name;
    redrpc_error error;
    if (!read_name(call, 1, &name, &error)) {
        redrpc_fail(call, error.code, "%s", error.message);
        return;
    }
    redrpc_entry *entry = redrpc_registry_find(server->registry, &name);
    redrpc_offer *offer = entry ? find_offer(entry, redrpc_peer_of(call->session)->worker) : NULL;
    if (offer)
        remove_offer(offer);
    redrpc_reply(call, redbin_new_logic(call->graph, true));
}

void redrpc_router_withdraw(redrpc_peer *peer)
{
    if (!peer->worker)
        return;
    LIST_EACH (link, &peer->worker->offers)
        remove_offer(OWNER(link, redrpc_offer, worker_link));
}

void redrpc_router_review(redrpc_peer *peer)
{
    if (!peer->worker)
        return;
    LIST_EACH (link, &peer->worker->offers) {
        redrpc_offer *offer = OWNER(link, redrpc_offer, worker_link);
        if (redrpc_gate_may_register(peer, offer->entry->name))
            continue;
        redrpc_server_log_noise(peer->server, REDRPC_LOG_INFO, "%s may no longer serve %s",
                                peer->address, offer->entry->name);
        remove_offer(offer);
    }
}

void redrpc_router_forget(redrpc_peer *peer)
{
    if (!peer->worker)
        return;
    redrpc_timer_stop(&peer->server->hub.timers, &peer->worker->ping_timer);
    peer->server->counters.workers--;
    free(peer->worker);
    peer->worker = NULL;
}
