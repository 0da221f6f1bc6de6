/* Starting, running and ending a hub and its sessions: the parts that must know all the others. */
#include "proto/session/deferred.h"
#include "proto/session/handoff.h"
#include "proto/session/payload.h"

#include <sodium.h>
#include <stdlib.h>

static void collect_handoffs(redrpc_hub *hub)
{
    if (!atomic_load(&hub->has_handoffs))
        return;
    /* Only what is there now, so that busy threads cannot keep the loop here. */
    redrpc_link calls;
    redrpc_handoff_take_all(hub, &calls);
    for (redrpc_link *link; (link = list_pop(&calls));) {
        redrpc_call *call = OWNER(link, redrpc_call, handoff_link);
        if (call->handoff == HANDOFF_END) {
            redrpc_call_end(call, &call->handed);
        } else {
            call->item_waits = true;
            redrpc_call_retry_item(call);
        }
    }
}

static bool make_constants(redrpc_hub *hub)
{
    for (redrpc_kind kind = 0; kind < KIND_UNKNOWN; kind++)
        hub->kind_words[kind] = redbin_new_word(hub->constants, redrpc_kind_name(kind));
    for (unsigned code = 0; code < CODE_COUNT; code++)
        hub->code_words[code] = redbin_new_word(hub->constants, redrpc_code_name(code));
    if (hub->limits.currencies)
        hub->limits.currencies = redbin_get_text(
            hub->constants, redbin_new_string(hub->constants, hub->limits.currencies), NULL);
    hub->reading.currencies = hub->limits.currencies;
    return !redbin_graph_error(hub->constants);
}

bool redrpc_hub_init(redrpc_hub *hub, redrpc_role role, const redrpc_limits *limits,
                     const redrpc_hub_events *events)
{
    if (sodium_init() < 0)
        return false;
    *hub = (redrpc_hub){.role = role,
                        .events = events,
                        .call_table = redrpc_own_call_table(),
                        .limits = *limits,
                        .constants = redbin_graph_new(),
                        .scratch = redbin_graph_new(),
                        .thread = pthread_self(),
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .item_taken = PTHREAD_COND_INITIALIZER};
    redrpc_table_init(&hub->calls);
    redrpc_table_init(&hub->requests);
    list_init(&hub->live_calls);
    list_init(&hub->spare_calls);
    list_init(&hub->handoffs);
    if (hub->constants && hub->scratch && make_constants(hub))
        return true;
    redrpc_hub_close(hub);
    return false;
}

void redrpc_hub_close(redrpc_hub *hub)
{
    collect_handoffs(hub);
    while (!list_empty(&hub->live_calls))
        redrpc_call_refuse(OWNER(hub->live_calls.next, redrpc_call, hub_link), REDRPC_LOST,
                           "shutting down");
    redrpc_hub_trim(hub);
    redrpc_table_close(&hub->calls);
    redrpc_table_close(&hub->requests);
    redbin_graph_free(hub->constants);
    redbin_graph_free(hub->scratch);
    redrpc_options_forget(&hub->options);
    pthread_cond_destroy(&hub->item_taken);
    pthread_mutex_destroy(&hub->lock);
}

void redrpc_hub_run(redrpc_hub *hub)
{
    collect_handoffs(hub);
    redrpc_timers_run(&hub->timers, redrpc_hub_now(hub));
}

void redrpc_hub_cancel_all(redrpc_hub *hub, redrpc_code code, const char *reason)
{
    LIST_ROTATE (link, &hub->live_calls)
        redrpc_call_cancel(OWNER(link, redrpc_call, hub_link), code, reason);
}

void redrpc_session_init(redrpc_session *session, redrpc_hub *hub,
                         const redrpc_session_events *events)
{
    *session = (redrpc_session){.hub = hub,
                                .events = events,
                                .number = hub->next_session++,
                                .format = REDBIN_FORMAT_DEFAULT,
                                .max_receive = hub->limits.max_frame,
                                .max_send = hub->limits.max_frame,
                                .send_limit = "max-frame",
                                .trusted = hub->role == ROLE_CLIENT};
    list_init(&session->calls);
    list_init(&session->requests);
    list_init(&session->deferred);
}

void redrpc_session_end(redrpc_session *session, const char *reason)
{
    /* First, so that nothing which the events below send on it is kept. */
    if (!session->broken)
        session->broken = REDRPC_LOST;
    redrpc_reading_drop(session);
    redrpc_deferred_drop(session);
    redrpc_timer_stop(&session->hub->timers, &session->rest_timer);
    redrpc_timer_stop(&session->hub->timers, &session->stall_timer);

    while (!list_empty(&session->calls)) {
        redrpc_call *call = OWNER(session->calls.next, redrpc_call, session_link);
        redrpc_call_detach(call);
        if (call->id)
            redrpc_call_cancel(call, REDRPC_LOST, reason);
    }
    while (!list_empty(&session->requests)) {
        redrpc_request *request = OWNER(session->requests.next, redrpc_request, link);
        redrpc_request_deliver(session, KIND_FAIL, request->id,
                               &(redrpc_answer){.code = REDRPC_LOST, .text = reason});
    }

    redrpc_hub_give_buffer(session->hub, &session->in);
    redrpc_hub_give_buffer(session->hub, &session->out);
    if (session->lender)
        redrpc_call_unpin(session->lender);
    session->lender = NULL;
    redbin_buffer_free(&session->opened);
    session->unsealed = 0;
    if (session->cipher)
        session->cipher->suite->free(session->cipher);
    session->cipher = NULL;
    free(session->broken_reason);
    session->broken_reason = NULL;
}
