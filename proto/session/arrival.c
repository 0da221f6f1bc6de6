/* From a message to a call: its options, its limits, and its place in the tables. */
#include "proto/session/incoming.h"

#include <string.h>

/* Most calls end as they arrive; only the others are worth a place in the tables, and a timer. */
static void keep(redrpc_call *call)
{
    redrpc_hub *hub = call->hub;
    redrpc_session *session = call->session;
    list_append(&hub->live_calls, &call->hub_link);
    hub->live_count++;
    hub->live_bytes += call->bytes;
    list_append(&session->calls, &call->session_link);
    session->call_bytes += call->bytes;
    ++*(call->id ? &session->call_count : &session->cast_count);

    if (call->id && !call->settled) {
        redrpc_table_add(&hub->calls, &call->node, redrpc_session_slot(session, call->id));
        call->listed = true;
    }
    if (!call->timer.callback)
        redrpc_call_watch_deadline(call);
}

/* The name is copied, since a call may outlast its session and its key. */
static bool name_caller(redrpc_call *call, const redbin_value *claimed)
{
    const redrpc_session *session = call->session;
    if (session->trusted && claimed)
        return (call->key_name = redbin_get_text(call->graph, claimed, NULL)) != NULL;
    if (session->trusted || !session->key_name)
        return true;
    size_t size = strlen(session->key_name) + 1;
    char *copy = redbin_graph_alloc(call->graph, size);
    return copy && (call->key_name = memcpy(copy, session->key_name, size));
}

static void take_trace(redrpc_call *call, const redbin_value *string)
{
    redbin_units units = redbin_get_units(string);
    if (units.width == 1)
        redrpc_trace_parse(&call->trace, (const char *)units.data, units.count);
}

static bool admit(redrpc_call *call, const redrpc_message *message, redrpc_error *error)
{
    const redrpc_session *session = call->session;
    const redrpc_limits *limits = &call->hub->limits;
    redrpc_call_options options = {.timeout = NEVER, .window = DEFAULT_WINDOW};
    const char *fault = redrpc_name_parse(&call->name, call->method);
    if (fault || (message->parts[2] && (fault = redrpc_options_parse(&options, message->parts[2]))))
        return redrpc_error_set(error, REDRPC_BAD_MESSAGE, "%s", fault);
    call->has_timeout = options.timeout != NEVER;
    call->deadline = call->arrived + (call->has_timeout ? options.timeout : limits->call_timeout);
    call->credit = call->id ? options.window : DEFAULT_WINDOW;
    if (options.trace)
        take_trace(call, options.trace);

    if (options.timeout == 0)
        return redrpc_error_set(error, REDRPC_TIMEOUT, "the call to %s had no time left",
                                call->name.text);
    /* A cast is never refused for these: its peer is not read from instead. */
    if (call->id && session->call_count >= limits->max_calls)
        return redrpc_error_set(error, REDRPC_BUSY,
                                "this connection has %zu calls in flight (max-calls)",
                                limits->max_calls);
    if (call->id && session->call_bytes >= limits->max_queued)
        return redrpc_error_set(error, REDRPC_BUSY,
                                "this connection's calls hold %zu bytes (max-queued)",
                                limits->max_queued);
    return name_caller(call, options.key_name) ||
           redrpc_error_set(error, REDRPC_BUSY, "out of memory");
}

/* Sets what a call that ends at once reads. Its timers are stopped from its last use. */
static void reuse(redrpc_call *call, redrpc_session *session, const redrpc_message *message)
{
    call->session = session;
    call->id = message->id;
    call->method = message->parts[0];
    call->args = message->parts[1];
    call->key_name = NULL;
    call->trace.text[0] = '\0';
    call->arrived = redrpc_hub_now(call->hub);
    call->target = call->quota = call->worker = NULL;
    call->started = 0;
    call->arriving = true;
    call->ended = call->settled = call->streamed = false;
    atomic_store_explicit(&call->cancelled, REDRPC_OK, memory_order_relaxed);
    call->on_cancel.callback = call->on_room.callback = NULL;
    call->on_cancel.due = call->on_room.due = call->on_time.due = false;
    call->handoff = HANDOFF_NONE;
    /* Now, since a handler may pass the graph to another thread. */
    call->bytes =
        sizeof *call + LEAST_GRAPH_BYTES + redbin_graph_size(call->graph) + call->frame.size;
}

void redrpc_call_arrive(redrpc_call *call, redrpc_session *session, const redrpc_message *message)
{
    reuse(call, session, message);
    redrpc_error error;
    if (admit(call, message, &error))
        session->events->call(session, call);
    else
        redrpc_call_refuse(call, error.code, error.message);

    call->arriving = false;
    if (call->ended)
        redrpc_call_give_back(call);
    else
        keep(call);
}
