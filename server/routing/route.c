/* A call's claim on a worker's slot. */
#include "server/routing/worker.h"

#include <stdlib.h>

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
        route->relay.call = call;
    }
    return route;
}

redrpc_call *redrpc_route_free(redrpc_route *route)
{
    list_prepend(&route->server->router->spare_routes, &route->link);
    return route->relay.call;
}

static void on_end(redrpc_relay *relay, const redrpc_answer *answer)
{
    redrpc_route *route = OWNER(relay, redrpc_route, relay);
    redrpc_worker *worker = route->worker;
    route->server->counters.calls_routed--;
    worker->busy--;
    redrpc_peer_wake(worker->peer);
    if (!answer)
        worker->overdue_since = redrpc_hub_now(&route->server->hub);

    redrpc_call *call = redrpc_route_free(route);
    if (!call || !answer)
        return;
    if (answer->code == REDRPC_LOST && !answer->code_word)
        redrpc_fail(call, REDRPC_LOST, "the worker went away while it ran %s", call->name.text);
    else
        redrpc_call_end(call, answer);
}

void redrpc_route_start(redrpc_route *route, redrpc_worker *worker)
{
    redrpc_error error;
    if (!redrpc_relay_start(&route->relay, &worker->peer->session, on_end, &error)) {
        redrpc_call_refuse(redrpc_route_free(route), error.code, error.message);
        return;
    }
    route->worker = worker;
    worker->busy++;
    route->server->counters.calls_routed++;
}
