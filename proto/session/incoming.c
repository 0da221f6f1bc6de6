/* The end of a call: its outcome is settled once, and its owner ends it. */
#include "proto/session/incoming.h"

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

HOT_INLINE void settle(redrpc_call *call, const redrpc_answer *outcome)
{
    redrpc_hub *hub = call->hub;
    call->settled = true;
    unlist(call);
    redrpc_timer_stop(&hub->timers, &call->timer);
    if (hub->events->settled)
        hub->events->settled(hub, call, outcome);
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
static bool wrongly_denies_running(const redrpc_call *call, redrpc_code code)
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
    if (wrongly_denies_running(call, code)) {
        reason = correct(&corrected, code, reason);
        code = corrected.code;
    }
    atomic_store(&call->cancelled, code);
    if (has_listener(call))
        redrpc_session_send_fail(call->session, call->id, code, reason);
    settle(call, &(redrpc_answer){.code = code, .text = reason});
    redrpc_hub_after(call->hub, &call->timer, call->hub->limits.cancel_grace, on_grace_over);
}

/* Returns the code that the caller gets, which is another if the answer cannot be written. */
static redrpc_code send_answer(redrpc_call *call, const redrpc_answer *answer)
{
    redrpc_session *session = call->session;
    redrpc_call *source = answer->graph ? redrpc_answer_source(answer) : call;
    redrpc_error error;
    if (wrongly_denies_running(call, answer->code))
        return send_answer(call,
                           &(redrpc_answer){.code = REDRPC_ERROR,
                                            .value = answer->value,
                                            .text = correct(&error, answer->code, answer->text)});
    if (answer->code == REDRPC_OK) {
        if (redrpc_session_send_from(session, KIND_REPLY, call->id, &answer->value, 1, source,
                                     &error))
            return REDRPC_OK;
    } else if (answer->value || answer->code_word) {
        redrpc_hub *hub = call->hub;
        const redbin_value *parts[] = {
            answer->code_word ? answer->code_word : hub->code_words[answer->code],
            answer->text_value ? answer->text_value : redbin_new_string(hub->scratch, answer->text),
            answer->value};
        if (redrpc_session_send_from(session, KIND_FAIL, call->id, parts, answer->value ? 3 : 2,
                                     source, &error))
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
    if (!call->settled) {
        redrpc_code code = has_listener(call) ? send_answer(call, answer) : answer->code;
        if (code == answer->code)
            settle(call, answer);
        else
            settle(call, &(redrpc_answer){.code = code, .text = "its answer could not be sent"});
    }
    redrpc_timer_stop(&hub->timers, &call->timer);
    redrpc_timer_stop(&hub->timers, &call->handler_timer);
    redrpc_timer_stop(&hub->timers, &call->refill_timer);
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
