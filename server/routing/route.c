#include "server/routing/route.h"

#include "server/routing/choice.h"

#include <stdlib.h>

void redrpc_routes_trim(redrpc_router *router)
{
    for (redrpc_link *link; (link = list_pop(&router->spare_routes));)
        free(OWNER(link, redrpc_route, place.link));
}

redrpc_route *redrpc_route_new(redrpc_router *router, redrpc_routed_method *method,
                               redrpc_call *call)
{
    redrpc_link *spare = list_pop(&router->spare_routes);
    redrpc_route *route = spare ? OWNER(spare, redrpc_route, place.link) : calloc(1, sizeof *route);
    if (route) {
        route->router = router;
        route->method = method;
        route->relay.call = call;
    }
    return route;
}

redrpc_call *redrpc_route_free(redrpc_route *route)
{
    list_prepend(&route->router->spare_routes, &route->place.link);
    return route->relay.call;
}

/* A failure may be quick for a bad reason, and a stream goes at its reader's speed. */
static void note_time(const redrpc_route *route, const redrpc_answer *answer, redrpc_time now)
{
    redrpc_registration *registration =
        redrpc_registration_find(route->worker, route->timed_method);
    if (!registration)
        return;
    redrpc_time taken = now - route->started;
    bool is_typical = (answer && answer->code == REDRPC_OK) || taken > registration->usual_time;
    if (is_typical && !route->relay.streamed)
        redrpc_choice_note_answer(registration, taken);
    else if (!registration->is_parked)
        redrpc_registration_rank(registration);
}

static void on_end(redrpc_relay *relay, const redrpc_answer *answer)
{
    redrpc_route *route = OWNER(relay, redrpc_route, relay);
    redrpc_worker *worker = route->worker;
    redrpc_time now = redrpc_hub_now(&route->router->server->hub);
    route->router->calls_routed--;
    worker->busy--;
    redrpc_peer_wake(worker->peer);
    if (!answer) {
        worker->overdue_since = now;
        worker->was_overdue = true;
    }
    if (route->timed_method)
        note_time(route, answer, now);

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
    route->relay.call->worker = worker->peer;
    worker->busy++;
    route->router->calls_routed++;

    const redrpc_routed_method *method = route->method;
    route->timed_method = redrpc_entry_of(method)->worker_count > 1 ? method->number : 0;
    if (route->timed_method) {
        route->started = redrpc_hub_now(&route->router->server->hub);
        redrpc_choice_note_call(redrpc_registration_find(worker, method->number));
    }
}
