/* A call's life: it arrives, its outcome is settled once, and its owner ends it. */
#include "proto/session/incoming.h"

#include "proto/session/handoff.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

redrpc_call *redrpc_call_find(const redrpc_session *session, int32_t id)
{
    uint64_t slot = redrpc_session_slot(session, id);
    redrpc_table_node *node = redrpc_table_find(&session->hub->calls, slot);
    while (node && OWNER(node, redrpc_call, node)->session != session)
        node = redrpc_table_seek(node->next, slot);
    return node ? OWNER(node, redrpc_call, node) : NULL;
}

static void unlist(redrpc_call *call)
{
    if (call->listed)
        redrpc_table_remove(&call->hub->calls, &call->node);
    call->listed = false;
}

static void settle(redrpc_call *call, redrpc_code code)
{
    redrpc_hub *hub = call->hub;
    call->settled = true;
    unlist(call);
    redrpc_timer_stop(&hub->timers, &call->timer);
    if (hub->events->settled)
        hub->events->settled(hub, call, code);
}

static bool has_listener(const redrpc_call *call)
{
    return call->session && call->id != 0;
}

void redrpc_call_detach(redrpc_call *call)
{
    redrpc_session *session = call->session;
    if (!session)
        return;
    unlist(call);
    call->session = NULL;
    list_remove(&call->session_link);
    session->call_bytes -= call->bytes;
    size_t *count = call->id ? &session->call_count : &session->cast_count;
    if (--*count == 0 || session->held)
        session->events->wants_attention(session);
}

static void on_grace_over(redrpc_timer *timer)
{
    redrpc_call_detach(OWNER(timer, redrpc_call, timer));
}

/* Items prove that a handler ran. A built-in stream changes nothing, and may be asked for again. */
static bool is_untrue(const redrpc_call *call, redrpc_code code)
{
    return call->streamed && redrpc_code_never_ran(code) &&
           strncasecmp(call->name.text, "rpc/", strlen("rpc/")) != 0;
}

static const char *correct(redrpc_error *corrected, redrpc_code code, const char *text)
{
    redrpc_error_set(corrected, REDRPC_ERROR, "%s, after the stream had begun: %s",
                     redrpc_code_name(code), text);
    return corrected->message;
}

void redrpc_call_abort(redrpc_call *call, redrpc_code code, const char *reason)
{
    if (call->settled)
        return;
    redrpc_error corrected;
    if (is_untrue(call, code)) {
        reason = correct(&corrected, code, reason);
        code = corrected.code;
    }
    atomic_store(&call->cancelled, code);
    if (has_listener(call))
        redrpc_session_send_fail(call->session, call->id, code, reason);
    settle(call, code);
    redrpc_hub_after(call->hub, &call->timer, call->hub->limits.cancel_grace, on_grace_over);
}

static bool is_wanted(redrpc_call *call, const redrpc_call_hook *hook)
{
    return hook->callback && !redrpc_handoff_has_end(call);
}

void redrpc_call_run_hook(redrpc_call *call, redrpc_call_hook *hook)
{
    if (!call->hub->events->hook_due) {
        if (is_wanted(call, hook))
            hook->callback(call, hook->context);
    } else if (hook->callback) {
        hook->due = true;
        call->hub->events->hook_due(call->hub, call);
    }
}

redrpc_call_hook *redrpc_call_due_hook(redrpc_call *call)
{
    return call->on_cancel.due ? &call->on_cancel
           : call->on_time.due ? &call->on_time
           : call->on_room.due ? &call->on_room
                               : NULL;
}

redrpc_call_hook redrpc_call_take_due_hook(redrpc_call *call)
{
    redrpc_call_hook *hook = redrpc_call_due_hook(call);
    if (!hook)
        return (redrpc_call_hook){0};
    hook->due = false;
    bool lacks_room = hook == &call->on_room && redrpc_call_usable_credit(call) == 0;
    return !lacks_room && is_wanted(call, hook) ? *hook : (redrpc_call_hook){0};
}

void redrpc_call_cancel(redrpc_call *call, redrpc_code code, const char *reason)
{
    if (redrpc_call_cancelled(call))
        return;
    if (call->hub->role == ROLE_DAEMON)
        redrpc_call_abort(call, code, reason);
    else
        atomic_store(&call->cancelled, code);
    redrpc_handoff_retry_item(call);
    redrpc_call_run_hook(call, &call->on_cancel);
}

static void on_deadline(redrpc_timer *timer)
{
    redrpc_call *call = OWNER(timer, redrpc_call, timer);
    char reason[sizeof call->name.text + 64];
    snprintf(reason, sizeof reason, "%s did not answer in %g s", call->name.text,
             redrpc_time_to_seconds(call->deadline - call->arrived));
    redrpc_call_cancel(call, REDRPC_TIMEOUT, reason);
}

void redrpc_call_watch_deadline(redrpc_call *call)
{
    redrpc_timer_start(&call->hub->timers, &call->timer, call->deadline, on_deadline);
}

/* Returns the code that the caller gets, which is another if the answer cannot be written. */
static redrpc_code send_answer(redrpc_call *call, const redrpc_answer *answer)
{
    redrpc_session *session = call->session;
    redrpc_error error;
    if (is_untrue(call, answer->code))
        return send_answer(call,
                           &(redrpc_answer){.code = REDRPC_ERROR,
                                            .value = answer->value,
                                            .text = correct(&error, answer->code, answer->text)});
    if (answer->code == REDRPC_OK) {
        if (redrpc_session_send(session, KIND_REPLY, call->id, &answer->value, 1, &error))
            return REDRPC_OK;
    } else if (answer->value || answer->code_word) {
        redrpc_hub *hub = call->hub;
        const redbin_value *parts[] = {
            answer->code_word ? answer->code_word : hub->code_words[answer->code],
            answer->text_value ? answer->text_value : redbin_new_string(hub->scratch, answer->text),
            answer->value};
        if (redrpc_session_send(session, KIND_FAIL, call->id, parts, answer->value ? 3 : 2, &error))
            return answer->code;
    } else {
        redrpc_session_send_fail(session, call->id, answer->code, answer->text);
        return answer->code;
    }

    redrpc_error_set(&error, error.code, "the answer of %s cannot be sent: %s", call->name.text,
                     error.message);
    redrpc_session_send_fail(session, call->id, error.code, error.message);
    return error.code;
}

void redrpc_call_end(redrpc_call *call, const redrpc_answer *answer)
{
    redrpc_hub *hub = call->hub;
    if (!call->settled)
        settle(call, has_listener(call) ? send_answer(call, answer) : answer->code);
    redrpc_timer_stop(&hub->timers, &call->timer);
    redrpc_timer_stop(&hub->timers, &call->handler_timer);
    call->ended = true;
    if (hub->events->ended)
        hub->events->ended(hub, call);
    if (call->arriving)
        return;

    redrpc_call_detach(call);
    list_remove(&call->hub_link);
    hub->live_count--;
    hub->live_bytes -= call->bytes;
    redrpc_call_give_back(call);
}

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
    call->arrived = redrpc_hub_now(call->hub);
    call->tag = NULL;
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
