#include "server/routing/liveness.h"

static void on_quiet_time(redrpc_timer *timer);

static void wait_for_quiet(redrpc_worker *worker, redrpc_time since)
{
    redrpc_hub *hub = &worker->peer->server->hub;
    redrpc_timer_start(&hub->timers, &worker->ping_timer, since + hub->limits.ping, on_quiet_time);
}

void redrpc_liveness_watch(redrpc_worker *worker)
{
    wait_for_quiet(worker, redrpc_hub_now(&worker->peer->server->hub));
}

static bool may_be_working(const redrpc_worker *worker)
{
    const redrpc_peer *peer = worker->peer;
    return worker->busy > 0 || redrpc_worker_overdue(worker) || peer->leaving || peer->session.held;
}

static void on_ping_timeout(redrpc_timer *timer)
{
    redrpc_worker *worker = OWNER(timer, redrpc_worker, ping_timer);
    redrpc_peer *peer = worker->peer;
    redrpc_time limit = peer->server->settings->ping_timeout;
    redrpc_request_forget(&worker->ping);
    if (peer->last_heard + limit > timer->due || may_be_working(worker))
        redrpc_liveness_watch(worker);
    else
        redrpc_session_break(&peer->session, REDRPC_TIMEOUT,
                             "an idle worker did not answer rpc/ping in %g s (ping-timeout)",
                             redrpc_time_to_seconds(limit));
}

/* Any answer shows life, `no-method` too. */
static void on_answer(redrpc_request *request, const redrpc_answer *answer)
{
    (void)answer;
    redrpc_request_forget(request);
    redrpc_liveness_watch(OWNER(request, redrpc_worker, ping));
}

static bool send_ping(redrpc_worker *worker)
{
    static const redrpc_request_events events = {.item = on_answer, .end = on_answer};
    redbin_graph *graph = worker->peer->server->hub.scratch;
    redrpc_invocation ping = {
        .method = redbin_as(graph, REDBIN_PATH, redbin_pack(graph, "[w w]", "rpc", "ping")),
        .args = redbin_new_block(graph)};
    return redrpc_request_start(&worker->ping, &worker->peer->session, &ping, &events, NULL);
}

static void on_quiet_time(redrpc_timer *timer)
{
    redrpc_worker *worker = OWNER(timer, redrpc_worker, ping_timer);
    redrpc_server *server = worker->peer->server;
    if (worker->peer->last_heard + server->hub.limits.ping > timer->due)
        wait_for_quiet(worker, worker->peer->last_heard);
    else if (may_be_working(worker) || !send_ping(worker))
        redrpc_liveness_watch(worker);
    else
        redrpc_hub_after(&server->hub, timer, server->settings->ping_timeout, on_ping_timeout);
}
