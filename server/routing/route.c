/* A call on its way through a worker: its answer, its stream and its cancellation. */
#include "server/routing/worker.h"

#include <stdlib.h>

/* The most items that a worker may have under way, however large the caller's window is. */
enum {
    MOST_WORKER_CREDIT = 256
};

redrpc_router *redrpc_router_new(void)
{
    redrpc_router *router = calloc(1, sizeof *router);
    if (router)
        list_init(&router->spare_routes);
    return router;
}

void redrpc_router_trim(redrpc_router *router)
{
    for (redrpc_link *link; (link = list_pop(&router->spare_routes));)
        free(OWNER(link, redrpc_route, link));
}

void redrpc_router_free(redrpc_router *router)
{
    if (router)
        redrpc_router_trim(router);
    free(router);
}

redrpc_route *redrpc_route_new(redrpc_server *server, redrpc_call *call)
{
    redrpc_link *spare = list_pop(&server->router->spare_routes);
    redrpc_route *route = spare ? OWNER(spare, redrpc_route, link) : calloc(1, sizeof *route);
    if (route) {
        route->server = server;
        route->call = call;
    }
    return route;
}

void redrpc_route_finish(redrpc_route *route, const redrpc_answer *answer)
{
    redrpc_server *server = route->server;
    if (route->call)
        redrpc_call_end(route->call, answer);
    if (route->worker) {
        redrpc_timer_stop(&server->hub.timers, &route->grace_timer);
        redrpc_request_forget(&route->request);
        server->counters.calls_routed--;
        route->worker->busy--;
        redrpc_peer_wake(route->worker->peer);
        route->worker = NULL;
    }
    list_prepend(&server->router->spare_routes, &route->link);
}

static void on_grace_over(redrpc_timer *timer)
{
    redrpc_route *route = OWNER(timer, redrpc_route, grace_timer);
    route->worker->overdue_since = redrpc_hub_now(&route->server->hub);
    redrpc_route_finish(route, NULL);
}

/* The caller has had its answer. The worker keeps the slot until it stops, or for a grace time. */
static void abandon(redrpc_call *call, void *context)
{
    redrpc_route *route = context;
    redrpc_hub *hub = call->hub;
    redrpc_call_end(call, &(redrpc_answer){.code = REDRPC_CANCELLED, .text = "cancelled"});
    route->call = NULL;
    redrpc_request_cancel(&route->request);
    redrpc_hub_after(hub, &route->grace_timer, hub->limits.cancel_grace, on_grace_over);
}

static uint32_t credit_for(size_t room)
{
    return room < MOST_WORKER_CREDIT ? (uint32_t)room : MOST_WORKER_CREDIT;
}

/* Passes the caller's room on; of a large window, in batches. */
static void grant(redrpc_call *call, void *context)
{
    redrpc_route *route = context;
    uint32_t credit = credit_for(redrpc_call_room(call));
    if (credit <= route->worker_credit ||
        (credit == MOST_WORKER_CREDIT && route->worker_credit > MOST_WORKER_CREDIT / 2))
        return;
    redrpc_request_more(&route->request, credit - route->worker_credit);
    route->worker_credit = credit;
}

static void on_item(redrpc_request *request, const redrpc_answer *item)
{
    redrpc_route *route = OWNER(request, redrpc_route, request);
    redrpc_call *call = route->call;
    if (!call)
        return;
    if (item->code != REDRPC_OK) {
        redrpc_call_cancel(call, item->code, item->text);
        return;
    }
    /* Nobody reads a cast's items, so its worker always has room for as many again. */
    if (call->id == 0)
        call->credit = DEFAULT_WINDOW + 1;

    if (route->worker_credit == 0) {
        redrpc_call_cancel(call, REDRPC_ERROR, "the worker sent more items than its window allows");
    } else if (redrpc_call_send_item(call, item->value)) {
        route->worker_credit--;
        grant(call, route);
    } else {
        abandon(call, route);
    }
}

static void on_end(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_route *route = OWNER(request, redrpc_route, request);
    if (!route->call || answer->code != REDRPC_LOST || answer->code_word) {
        redrpc_route_finish(route, answer);
        return;
    }
    redrpc_error lost;
    redrpc_error_set(&lost, REDRPC_LOST, "the worker went away while it ran %s",
                     route->call->name.text);
    redrpc_route_finish(route, &(redrpc_answer){.code = lost.code, .text = lost.message});
}

void redrpc_route_start(redrpc_route *route, redrpc_worker *worker)
{
    static const redrpc_request_events events = {.item = on_item, .end = on_end};
    redrpc_call *call = route->call;
    redrpc_time left = redrpc_call_remaining(call);
    route->worker_credit = credit_for(call->credit);
    redrpc_invocation invocation = {.method = call->method,
                                    .args = call->args,
                                    .timeout = left,
                                    .window = route->worker_credit,
                                    .no_room = route->worker_credit == 0,
                                    .key_name = call->key_name};

    redrpc_error error;
    if (left == 0) {
        redrpc_error_set(&error, REDRPC_TIMEOUT, "no worker was free for %s in time",
                         call->name.text);
    } else if (!redrpc_request_start(&route->request, &worker->peer->session, &invocation, &events,
                                     &error)) {
        redrpc_error_set(&error, error.code, "the call cannot be passed to a worker: %s",
                         error.message);
    } else {
        route->worker = worker;
        worker->busy++;
        route->server->counters.calls_routed++;
        redrpc_call_on_cancel(call, abandon, route);
        redrpc_call_on_room(call, grant, route);
        return;
    }
    redrpc_route_finish(route, &(redrpc_answer){.code = error.code, .text = error.message});
}
