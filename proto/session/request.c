#include "proto/session/request.h"

redrpc_request *redrpc_request_find(const redrpc_session *session, int32_t id)
{
    uint64_t slot = redrpc_session_slot(session, id);
    redrpc_table_node *node = redrpc_table_find(&session->hub->requests, slot);
    while (node && OWNER(node, redrpc_request, node)->session != session)
        node = redrpc_table_seek(node->next, slot);
    return node ? OWNER(node, redrpc_request, node) : NULL;
}

/* Ids count up and wrap, so a late answer cannot be taken for a newer call's. */
int32_t redrpc_request_next_id(redrpc_session *session)
{
    do {
        if (session->last_request_id == INT32_MAX) {
            session->last_request_id = 0;
            session->ids_have_wrapped = true;
        }
        session->last_request_id++;
    } while (session->ids_have_wrapped && redrpc_request_find(session, session->last_request_id));
    return session->last_request_id;
}

static int32_t window_option(const redrpc_invocation *invocation)
{
    if (!invocation->window && !invocation->no_room)
        return NO_WINDOW_OPTION;
    return invocation->window < INT32_MAX ? (int32_t)invocation->window : INT32_MAX;
}

static bool send_invocation(redrpc_session *session, redrpc_kind kind, int32_t id,
                            const redrpc_invocation *invocation, redrpc_error *error)
{
    const redbin_value *parts[] = {invocation->method, invocation->args, NULL};
    redrpc_options_wanted options = {.timeout = invocation->timeout,
                                     .window = window_option(invocation),
                                     .key_name = invocation->key_name,
                                     .trace = invocation->trace};
    if (!options.timeout && options.window == NO_WINDOW_OPTION && !options.key_name &&
        !options.trace)
        return redrpc_session_send_from(session, kind, id, parts, 2, invocation->source, error);
    parts[2] = redrpc_options_map(&session->hub->options, &options);
    return parts[2]
               ? redrpc_session_send_from(session, kind, id, parts, 3, invocation->source, error)
               : redrpc_error_set(error, REDRPC_BUSY, "out of memory");
}

static void attach(redrpc_request *request, redrpc_session *session)
{
    request->session = session;
    redrpc_table_add(&session->hub->requests, &request->node,
                     redrpc_session_slot(session, request->id));
    list_append(&session->requests, &request->link);
}

bool redrpc_request_start(redrpc_request *request, redrpc_session *session,
                          const redrpc_invocation *invocation, const redrpc_request_events *events,
                          redrpc_error *error)
{
    int32_t id = redrpc_request_next_id(session);
    request->session = NULL;
    if (!send_invocation(session, KIND_CALL, id, invocation, error))
        return false;
    request->events = events;
    request->id = id;
    attach(request, session);
    return true;
}

bool redrpc_session_cast(redrpc_session *session, const redrpc_invocation *invocation,
                         redrpc_error *error)
{
    return send_invocation(session, KIND_CAST, 0, invocation, error);
}

/* Without this message the peer would wait in vain, so the session cannot go on without it. */
static void send_control(redrpc_request *request, redrpc_kind kind,
                         const redbin_value *const *parts, size_t count)
{
    redrpc_error error;
    if (!redrpc_session_send(request->session, kind, request->id, parts, count, &error))
        redrpc_session_break(request->session, REDRPC_LOST, "%s", error.message);
}

void redrpc_request_more(redrpc_request *request, uint32_t count)
{
    if (!request->session)
        return;
    const redbin_value *room = redbin_new_integer(request->session->hub->scratch,
                                                  count < INT32_MAX ? (int32_t)count : INT32_MAX);
    send_control(request, KIND_MORE, &room, 1);
}

void redrpc_request_cancel(redrpc_request *request)
{
    if (request->session)
        send_control(request, KIND_CANCEL, NULL, 0);
}

void redrpc_request_forget(redrpc_request *request)
{
    if (!request->session)
        return;
    redrpc_table_remove(&request->session->hub->requests, &request->node);
    list_remove(&request->link);
    request->session = NULL;
}

void redrpc_request_move(redrpc_request *request, redrpc_session *session)
{
    if (!request->session)
        return;
    redrpc_request_forget(request);
    attach(request, session);
}

void redrpc_request_deliver(redrpc_session *session, redrpc_kind kind, int32_t id,
                            const redrpc_answer *answer)
{
    redrpc_request *request = redrpc_request_find(session, id);
    if (!request)
        return;
    if (kind == KIND_ITEM) {
        request->events->item(request, answer);
    } else {
        redrpc_request_forget(request);
        request->events->end(request, answer);
    }
}
