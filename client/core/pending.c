#include "client/core/pending.h"

#include "proto/session/name.h"

#include <stdlib.h>

enum {
    SPARE_PENDINGS = 4096,
    MAX_PENDING_BYTES = 256 << 20
};

void redrpc_pendings_init(redrpc_pendings *set, redrpc_dialer *dialer)
{
    *set = (redrpc_pendings){.loop = dialer->connections->loop, .dialer = dialer};
    redrpc_table_init(&set->tickets);
    list_init(&set->all);
    list_init(&set->waiting);
    list_init(&set->spares);
}

void redrpc_pendings_close(redrpc_pendings *set)
{
    for (redrpc_link *spare; (spare = list_pop(&set->spares));)
        free(OWNER(spare, redrpc_pending, link));
    redrpc_table_close(&set->tickets);
    redrpc_result_pool_close(set->results);
}

static bool admits(const redrpc_pendings *set, const redrpc_client_request *request,
                   redrpc_error *error)
{
    redrpc_name name;
    const char *fault = redrpc_name_from_text(&name, request->method ? request->method : "");
    if (fault)
        return redrpc_error_set(error, REDRPC_BAD_MESSAGE, "%s", fault);
    if (set->loop->closing)
        return redrpc_error_set(error, REDRPC_CANCELLED, "the client is closed");
    if (!(request->timeout >= 0))
        return redrpc_error_set(error, REDRPC_TIMEOUT, "the call to %s had no time left",
                                name.text);
    if (set->tickets.count >= set->max_calls)
        return redrpc_error_set(error, REDRPC_BUSY,
                                "this client has %zu calls under way (max_calls)",
                                set->tickets.count);
    if (set->bytes >= MAX_PENDING_BYTES)
        return redrpc_error_set(error, REDRPC_BUSY,
                                "this client's calls hold %d MiB of arguments, which is the limit",
                                MAX_PENDING_BYTES >> 20);
    return true;
}

static redrpc_pending *allocate(redrpc_pendings *set)
{
    redrpc_link *spare = list_pop(&set->spares);
    set->spare_count -= spare != NULL;
    return spare ? OWNER(spare, redrpc_pending, link) : malloc(sizeof(redrpc_pending));
}

redrpc_pending *redrpc_pending_new(redrpc_pendings *set, const redrpc_client_request *request,
                                   redrpc_manner manner, redrpc_error *error)
{
    if (!admits(set, request, error))
        return NULL;
    redrpc_result *result = redrpc_result_take(set->results);
    redrpc_pending *pending = result ? allocate(set) : NULL;
    if (!pending) {
        redrpc_result_free(result);
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }

    redrpc_time timeout =
        request->timeout > 0 ? redrpc_time_from_seconds(request->timeout) : set->dialer->timeout;
    *pending =
        (redrpc_pending){.set = set,
                         .manner = manner,
                         .ticket = ++set->last_ticket,
                         .result = result,
                         .method = redbin_new_string(result->graph, request->method),
                         .on_item = request->on_item,
                         .on_end = request->on_end,
                         .context = request->context,
                         .open_ended = request->open_ended,
                         .delay = request->delay > 0 ? redrpc_time_from_seconds(request->delay) : 0,
                         .timeout = timeout,
                         .deadline = redrpc_loop_now(set->loop) + timeout,
                         .tells_timeout = request->timeout > 0 || set->timeout_given,
                         .window = request->window ? request->window : DEFAULT_WINDOW};
    if (request->open_ended && request->timeout == 0 && manner != MANNER_CAST) {
        pending->deadline = NEVER;
        pending->tells_timeout = false;
    }
    /* A stream without an end would outlast the request that it is traced to. */
    const redrpc_trace *inherited = request->open_ended ? NULL : redrpc_tracing_current();
    if (request->trace)
        redrpc_trace_parse(&pending->trace, request->trace, strlen(request->trace));
    else if (inherited)
        pending->trace = *inherited;
    list_init(&pending->place);
    list_init(&pending->event.link);
    list_init(&pending->items);
    list_append(&set->all, &pending->link);
    redrpc_table_add(&set->tickets, &pending->node, pending->ticket);
    return pending;
}

redrpc_pending *redrpc_pending_find(const redrpc_pendings *set, redrpc_ticket ticket)
{
    redrpc_table_node *node = redrpc_table_find(&set->tickets, ticket);
    return node ? OWNER(node, redrpc_pending, node) : NULL;
}

void redrpc_pending_detach(redrpc_pending *pending)
{
    redrpc_connection *connection = pending->connection;
    list_remove(&pending->place);
    if (!connection)
        return;
    redrpc_request_forget(&pending->request);
    pending->connection = NULL;
    connection->in_flight -= pending->manner != MANNER_CAST;
    if (connection->stage == STAGE_LEAVING || !list_empty(&pending->set->waiting))
        redrpc_loop_attend_soon(pending->set->loop);
}

redrpc_result *redrpc_pending_release(redrpc_pending *pending)
{
    redrpc_pendings *set = pending->set;
    redrpc_result *result = pending->result;
    redrpc_pending_detach(pending);
    redrpc_timer_stop(&set->loop->hub.timers, &pending->timer);
    redrpc_table_remove(&set->tickets, &pending->node);
    list_remove(&pending->event.link);
    list_remove(&pending->link);
    set->bytes -= pending->bytes;
    if (set->spare_count < SPARE_PENDINGS) {
        list_prepend(&set->spares, &pending->link);
        set->spare_count++;
    } else {
        free(pending);
    }
    return result;
}

bool redrpc_pending_is_due(const void *subject)
{
    const redrpc_pending *pending = subject;
    return list_empty(&pending->items) ? pending->ended : !pending->paused;
}

void redrpc_pending_announce(redrpc_pending *pending)
{
    /* One callback of a call at a time, even if that one waits for something else. */
    if (pending->delivering || !redrpc_pending_is_due(pending))
        return;
    if (pending->manner == MANNER_AWAITED)
        redrpc_loop_rouse(pending->waiter);
    else
        redrpc_loop_post(pending->set->loop, &pending->event);
}

void redrpc_pending_finish(redrpc_pending *pending)
{
    redrpc_pendings *set = pending->set;
    if (pending->manner == MANNER_CAST) {
        redrpc_error *why = &pending->result->error;
        redrpc_error_set(why, why->code, "a cast was dropped: %s", why->message);
        redrpc_status_trouble(set->dialer->status, why);
        redrpc_result_free(redrpc_pending_release(pending));
        return;
    }
    redrpc_pending_detach(pending);
    redrpc_timer_stop(&set->loop->hub.timers, &pending->timer);
    pending->ended = true;
    redrpc_pending_announce(pending);
}

void redrpc_pending_abandon(redrpc_pending *pending, redrpc_code code, const char *text)
{
    redrpc_request_cancel(&pending->request);
    redrpc_error_set(redrpc_result_fail(pending->result), code, "%s", text);
    redrpc_pending_finish(pending);
}
