#include "server/routing/waiting.h"

#include "server/routing/choice.h"
#include "server/routing/route.h"

/* For a place that has just left its queue. */
static redrpc_route *dequeued(redrpc_place *place)
{
    redrpc_route *route = OWNER(place, redrpc_route, place);
    redrpc_entry_of(route->method)->waiting_count--;
    route->router->calls_waiting--;
    return route;
}

static redrpc_call *withdraw(redrpc_place *place)
{
    redrpc_queue_remove(place);
    return redrpc_route_free(dequeued(place));
}

static void on_cancel(redrpc_call *call, void *place)
{
    (void)call;
    redrpc_call_refuse(withdraw(place), REDRPC_CANCELLED, "cancelled");
}

/* If the queue is full, the caller that holds most of it is refused. False if that is this one. */
static bool make_room(redrpc_routed_method *method, redrpc_call *call, uint64_t caller)
{
    size_t count = method->waiting.count;
    if (count < method->router->server->settings->max_waiting)
        return true;
    redrpc_place *surplus = redrpc_queue_surplus(&method->waiting, caller);
    redrpc_fail(surplus ? withdraw(surplus) : call, REDRPC_BUSY,
                "%zu calls wait for a worker of %s (max-waiting)", count,
                redrpc_entry_of(method)->name);
    return surplus != NULL;
}

static void enqueue(redrpc_route *route, bool at_front)
{
    redrpc_routed_method *method = route->method;
    redrpc_call *call = route->relay.call;
    uint64_t caller = redrpc_caller_of(call);
    if (!at_front && !make_room(method, call, caller)) {
        redrpc_route_free(route);
    } else if (!redrpc_queue_add(&method->waiting, &route->place, caller, at_front)) {
        redrpc_call_refuse(redrpc_route_free(route), REDRPC_BUSY, "out of memory");
    } else {
        redrpc_entry_of(method)->waiting_count++;
        route->router->calls_waiting++;
        redrpc_call_on_cancel(call, on_cancel, &route->place);
        const redrpc_server *server = route->router->server;
        if (method->waiting.count == 1 && server->fallback)
            server->fallback->calls_wait(server->fallback_state, call);
    }
}

/* While calls wait, every registration is parked, so this finds none. */
redrpc_worker *redrpc_waiting_free_worker(redrpc_routed_method *method)
{
    for (redrpc_registration *best; (best = redrpc_choose(method));) {
        /* One that has just got room serves the calls that waited for it first. */
        redrpc_waiting_feed(best->worker);
        if (redrpc_worker_has_room(best->worker))
            return best->worker;
    }
    return NULL;
}

void redrpc_waiting_add(redrpc_routed_method *method, redrpc_call *call, bool at_front)
{
    redrpc_worker *worker = redrpc_waiting_free_worker(method);
    redrpc_route *route = redrpc_route_new(method->router, method, call);
    if (!route)
        redrpc_call_refuse(call, REDRPC_BUSY, "out of memory");
    else if (worker)
        redrpc_route_start(route, worker);
    else
        enqueue(route, at_front);
}

static void take(void *method, redrpc_call *call)
{
    redrpc_waiting_add(method, call, false);
}

const redrpc_provider redrpc_workers_provider = {.take = take};

redrpc_call *redrpc_waiting_take(redrpc_routed_method *method)
{
    if (method->waiting.count == 0)
        return NULL;
    redrpc_call *call =
        redrpc_route_free(dequeued(redrpc_queue_take(&method->waiting, NULL, NULL)));
    redrpc_call_on_cancel(call, NULL, NULL);
    return call;
}

bool redrpc_waiting_remove(redrpc_call *call)
{
    if (call->on_cancel.callback != on_cancel)
        return false;
    redrpc_call_on_cancel(withdraw(call->on_cancel.context), NULL, NULL);
    return true;
}

static bool is_served_by(const redrpc_queue *queue, const void *context)
{
    const redrpc_worker *worker = context;
    return queue->owner == worker->router &&
           redrpc_registration_find(worker, OWNER(queue, redrpc_routed_method, waiting)->number);
}

/* The queue whose turn is next among the worker's methods. With none, it has unparked them all. */
static redrpc_queue *next_queue(redrpc_worker *worker)
{
    /* Other workers take calls too, so a registration's turn is put right when it comes first. */
    for (redrpc_heap_node *node; (node = redrpc_heap_first(&worker->parked));) {
        redrpc_registration *first = OWNER(node, redrpc_registration, heap_node);
        redrpc_queue *queue = &first->method->waiting;
        if (queue->count == 0)
            redrpc_registration_rank(first);
        else if (redrpc_heap_has_several(&worker->parked) &&
                 redrpc_heap_key(node) != redrpc_queue_next_turn(queue))
            redrpc_registration_park(first, redrpc_queue_next_turn(queue));
        else
            return queue;
    }
    return NULL;
}

void redrpc_waiting_feed(redrpc_worker *worker)
{
    for (redrpc_queue *queue; redrpc_worker_has_room(worker) && (queue = next_queue(worker));)
        redrpc_route_start(dequeued(redrpc_queue_take(queue, is_served_by, worker)), worker);
}
