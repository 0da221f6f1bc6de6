/* Which worker gets a call, and where calls wait while every worker is busy. */
#include "server/cluster/cluster.h"
#include "server/core/dispatch.h"
#include "server/routing/worker.h"

static bool has_room(const redrpc_worker *worker)
{
    const redrpc_peer *peer = worker->peer;
    return worker->busy < worker->slots && !peer->away && !peer->closed && !peer->session.broken &&
           !redrpc_session_congested(&peer->session);
}

/* An overdue worker is the last choice, whatever its slots say. */
static size_t load(const redrpc_worker *worker)
{
    return redrpc_worker_overdue(worker) ? SIZE_MAX : worker->busy;
}

static redrpc_worker *least_busy(redrpc_entry *entry)
{
    redrpc_offer *best = NULL;
    LIST_EACH (link, &entry->offers) {
        redrpc_offer *offer = OWNER(link, redrpc_offer, entry_link);
        if (has_room(offer->worker) && (!best || load(offer->worker) < load(best->worker)))
            best = offer;
        if (best && load(best->worker) == 0)
            break;
    }
    if (!best)
        return NULL;
    /* To the back, so that equals take turns and an idle one is soon found. */
    list_remove(&best->entry_link);
    list_append(&entry->offers, &best->entry_link);
    return best->worker;
}

static redrpc_route *first_waiting(const redrpc_entry *entry)
{
    return OWNER(entry->waiting.next, redrpc_route, link);
}

static redrpc_route *dequeue(redrpc_route *route)
{
    list_remove(&route->link);
    route->entry->waiting_count--;
    route->server->counters.calls_waiting--;
    return route;
}

static void on_cancel(redrpc_call *call, void *route)
{
    redrpc_route_free(dequeue(route));
    redrpc_call_refuse(call, REDRPC_CANCELLED, "cancelled");
}

static void never_run(redrpc_timer *place)
{
    (void)place;
}

void redrpc_queue_want(redrpc_offer *offer)
{
    if (!offer->wanted.callback)
        redrpc_timer_start(&offer->worker->wanted, &offer->wanted, 0, never_run);
}

static void enqueue(redrpc_route *route, redrpc_entry *entry)
{
    route->entry = entry;
    route->ticket = route->server->router->next_ticket++;
    list_append(&entry->waiting, &route->link);
    route->server->counters.calls_waiting++;
    redrpc_call_on_cancel(route->relay.call, on_cancel, route);
    if (entry->waiting_count++ > 0)
        return;
    LIST_EACH (link, &entry->offers)
        redrpc_queue_want(OWNER(link, redrpc_offer, entry_link));
}

static redrpc_worker *free_worker(redrpc_entry *entry)
{
    redrpc_worker *worker = entry->waiting_count == 0 ? least_busy(entry) : NULL;
    if (!worker)
        return NULL;
    /* One that has just got room serves the calls that waited for it first. */
    redrpc_router_feed(worker);
    return has_room(worker) ? worker : NULL;
}

/* Without a worker, the call waits. */
static void route_to(redrpc_server *server, redrpc_entry *entry, redrpc_call *call,
                     redrpc_worker *worker)
{
    if (entry->waiting_count >= server->settings->max_waiting) {
        redrpc_fail(call, REDRPC_BUSY, "%zu calls wait for a worker of %s (max-waiting)",
                    entry->waiting_count, entry->name);
        return;
    }
    redrpc_route *route = redrpc_route_new(server, call);
    if (!route)
        redrpc_call_refuse(call, REDRPC_BUSY, "out of memory");
    else if (worker)
        redrpc_route_start(route, worker);
    else
        enqueue(route, entry);
}

void redrpc_queue_take(redrpc_server *server, redrpc_entry *entry, redrpc_call *call)
{
    redrpc_worker *worker = free_worker(entry);
    if (worker || !redrpc_cluster_takes(server, call))
        route_to(server, entry, call, worker);
    else
        redrpc_cluster_forward(server, call);
}

bool redrpc_router_serve_here(redrpc_server *server, redrpc_call *call)
{
    redrpc_entry *entry = redrpc_registry_find(server->registry, &call->name);
    if (!entry || entry->handler)
        return false;
    redrpc_error misfit;
    if (redrpc_spec_accepts(entry->spec, call->name.text, call->args, &misfit))
        route_to(server, entry, call, free_worker(entry));
    else
        redrpc_call_refuse(call, misfit.code, misfit.message);
    return true;
}

/* The call that has waited longest for any of the worker's methods; or NULL. */
static redrpc_route *oldest_for(redrpc_worker *worker)
{
    /* Other workers take calls too, so an offer's place is put right only when it comes first. */
    for (redrpc_timer *first; (first = worker->wanted.first);) {
        const redrpc_entry *entry = OWNER(first, redrpc_offer, wanted)->entry;
        if (entry->waiting_count == 0)
            redrpc_timer_stop(&worker->wanted, first);
        else if (first->due != first_waiting(entry)->ticket && first->child)
            redrpc_timer_start(&worker->wanted, first, first_waiting(entry)->ticket, never_run);
        else
            return first_waiting(entry);
    }
    return NULL;
}

void redrpc_router_feed(redrpc_worker *worker)
{
    for (redrpc_route *route; has_room(worker) && (route = oldest_for(worker));)
        redrpc_route_start(dequeue(route), worker);
}

static redrpc_call *next_waiting(redrpc_entry *entry)
{
    if (entry->waiting_count == 0)
        return NULL;
    redrpc_call *call = redrpc_route_free(dequeue(first_waiting(entry)));
    redrpc_call_on_cancel(call, NULL, NULL);
    return call;
}

void redrpc_queue_disband(redrpc_server *server, redrpc_entry *entry)
{
    for (redrpc_call *call; (call = next_waiting(entry));)
        redrpc_dispatch_unserved(server, call);
}

static void turn_away(redrpc_server *server, redrpc_call *call)
{
    if (redrpc_cluster_takes(server, call))
        redrpc_cluster_forward(server, call);
    else
        redrpc_call_refuse(call, REDRPC_CLOSING, "the daemon is shutting down");
}

void redrpc_router_refuse_waiting(redrpc_server *server)
{
    LIST_EACH (link, &server->registry->entries) {
        redrpc_entry *entry = OWNER(link, redrpc_entry, link);
        /* By count, since the cluster may hand a cast straight back. */
        redrpc_call *call;
        for (size_t left = entry->waiting_count; left > 0 && (call = next_waiting(entry)); left--)
            turn_away(server, call);
    }
}
