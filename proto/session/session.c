#include "proto/session/session.h"

#include "proto/session/incoming.h"

#include <stdlib.h>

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
}

void redrpc_session_end(redrpc_session *session, const char *reason)
{
    /* First, so that nothing which the events below send on it is kept. */
    if (!session->broken)
        session->broken = REDRPC_LOST;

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
    if (session->cipher)
        session->cipher->suite->free(session->cipher);
    session->cipher = NULL;
    free(session->broken_reason);
    session->broken_reason = NULL;
}
