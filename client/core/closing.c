#include "client/core/closing.h"

#include "client/core/delivery.h"
#include "client/core/wait.h"

#define TIME_TO_CLOSE (2 * SECOND)
#define CLOSED "the client is closed"

/* Whether the casts have left, and the answers of a worker. */
static bool has_sent_all(const void *subject)
{
    const redrpc_client *client = subject;
    LIST_EACH (link, &client->connections.all) {
        const redrpc_connection *connection = OWNER(link, redrpc_connection, link);
        if (connection->has_registered && redrpc_session_queued(&connection->channel.session) > 0)
            return false;
    }
    return list_empty(&client->calls.all);
}

static bool has_served_all(const void *subject)
{
    const redrpc_client *client = subject;
    return list_empty(&client->methods.all) && client->loop.hub.live_count == 0;
}

static bool is_idle(const void *subject)
{
    return has_served_all(subject) && has_sent_all(subject);
}

static void cancel_open_ended(redrpc_client *client)
{
    LIST_EACH (link, &client->calls.all) {
        redrpc_pending *pending = OWNER(link, redrpc_pending, link);
        if (pending->open_ended && pending->manner != MANNER_CAST)
            redrpc_delivery_cancel(pending, "the client is draining");
    }
}

bool redrpc_client_drain(redrpc_client *client, double seconds)
{
    redrpc_loop *loop = &client->loop;
    redrpc_scope scope;
    redrpc_loop_enter_to_run(loop, &scope);
    redrpc_registrations_withdraw(&client->methods);
    cancel_open_ended(client);
    redrpc_time deadline =
        seconds < 0 ? NEVER : redrpc_loop_now(loop) + redrpc_time_from_seconds(seconds);
    bool drained = redrpc_wait_until(&scope, is_idle, client, deadline) == REDRPC_OK;
    if (!drained) {
        redrpc_registrations_drop(&client->methods);
        redrpc_hub_cancel_all(&loop->hub, REDRPC_LOST, "the worker is shutting down");
        redrpc_wait_run_all(&scope);
        redrpc_loop_send(loop);
    }
    redrpc_loop_leave(&scope);
    return drained;
}

void redrpc_client_close(redrpc_client *client)
{
    if (!client)
        return;
    redrpc_scope scope;
    redrpc_loop_enter_to_run(&client->loop, &scope);
    if (!client->loop.closing) {
        client->loop.closing = client->loop.doomed = true;
        LIST_EACH (link, &client->calls.all) {
            redrpc_pending *pending = OWNER(link, redrpc_pending, link);
            if (pending->manner != MANNER_CAST)
                redrpc_delivery_cancel(pending, CLOSED);
        }
    }
    redrpc_loop_leave(&scope);
}

static bool has_hung_up(const void *subject)
{
    const redrpc_client *client = subject;
    return list_empty(&client->connections.all);
}

/* Only casts and answers are worth waiting for the daemon to have read. */
static void hang_up(redrpc_client *client, redrpc_scope *scope, redrpc_time deadline)
{
    LIST_EACH (link, &client->connections.all) {
        redrpc_connection *connection = OWNER(link, redrpc_connection, link);
        redrpc_connection_leave(connection);
        if (!connection->has_cast && !connection->has_registered)
            redrpc_connection_end(connection);
    }
    redrpc_dialer_stop(&client->dialer);
    redrpc_wait_until(scope, has_hung_up, client, deadline);
    LIST_EACH (link, &client->connections.all)
        redrpc_connection_end(OWNER(link, redrpc_connection, link));
}

void redrpc_closing_finish(redrpc_client *client, redrpc_scope *scope)
{
    redrpc_hub *hub = &client->loop.hub;
    redrpc_registrations_drop(&client->methods);
    redrpc_hub_run(hub);
    redrpc_hub_cancel_all(hub, REDRPC_LOST, CLOSED);
    redrpc_wait_run_all(scope);
    redrpc_client_pool_stop(&client->served.pool, scope);
    redrpc_hub_run(hub);

    redrpc_time deadline = redrpc_loop_tick(&client->loop) + TIME_TO_CLOSE;
    redrpc_wait_until(scope, has_sent_all, client, deadline);
    hang_up(client, scope, deadline);
    LIST_EACH (link, &client->calls.all)
        redrpc_pending_abandon(OWNER(link, redrpc_pending, link), REDRPC_CANCELLED, CLOSED);
    redrpc_wait_run_all(scope);
}
