#include "client/core/sending.h"

#include "client/core/backoff.h"
#include "client/core/delivery.h"
#include "client/core/wait.h"

#define FIRST_RETRY (2 * MILLISECOND)
#define LONGEST_RETRY (SECOND / 4)

enum {
    FULL_WRITE = 64 << 10 /* waiting for more than this saves no system call */
};

static redrpc_connection *current_of(const redrpc_pendings *set)
{
    return set->dialer->connections->current;
}

static const char *name_of(redrpc_pending *pending)
{
    const char *name = redbin_get_text(pending->result->graph, pending->method, NULL);
    return name ? name : "the method";
}

static void on_deadline(redrpc_timer *timer)
{
    redrpc_pending *pending = OWNER(timer, redrpc_pending, timer);
    redrpc_error *error = &pending->result->error;
    double seconds = redrpc_time_to_seconds(pending->timeout);
    if (pending->connection && pending->manner == MANNER_CAST)
        return; /* It is among the output, and cannot be taken out. */
    if (pending->connection) {
        /* Otherwise the daemon has the same deadline, and should count this as a timeout. */
        if (!pending->tells_timeout || !list_empty(&pending->place))
            redrpc_request_cancel(&pending->request);
        redrpc_error_set(error, REDRPC_TIMEOUT, "%s did not answer in %g s", name_of(pending),
                         seconds);
    } else if (!pending->refusals) {
        redrpc_error_set(error, REDRPC_TIMEOUT, "%s could not be sent in %g s: %s",
                         name_of(pending), seconds, redrpc_dialer_obstacle(pending->set->dialer));
    }
    redrpc_pending_finish(pending);
}

static void watch_deadline(redrpc_pending *pending)
{
    if (pending->deadline != NEVER)
        redrpc_timer_start(&pending->set->loop->hub.timers, &pending->timer, pending->deadline,
                           on_deadline);
}

static void on_retry(redrpc_timer *timer)
{
    redrpc_pending *pending = OWNER(timer, redrpc_pending, timer);
    watch_deadline(pending);
    list_append(&pending->set->waiting, &pending->place);
    redrpc_loop_attend_soon(pending->set->loop);
}

static bool is_worth_retrying(const redrpc_pending *pending, const redrpc_answer *answer)
{
    const redrpc_pendings *set = pending->set;
    if (pending->resumes && answer->code == REDRPC_LOST)
        return true;
    if ((pending->streamed && !pending->resumes) || !answer->code_word)
        return false;
    /* Just after a daemon was replaced, its workers are still on their way back. */
    if (answer->code == REDRPC_NO_METHOD)
        return redrpc_loop_now(set->loop) < set->dialer->settled_at ||
               pending->connection->stage == STAGE_LEAVING;
    return answer->code == REDRPC_BUSY || answer->code == REDRPC_CLOSING;
}

static void on_answer(redrpc_request *request, const redrpc_answer *answer)
{
    redrpc_pending *pending = OWNER(request, redrpc_pending, request);
    redrpc_pendings *set = pending->set;
    if (is_worth_retrying(pending, answer)) {
        redrpc_time due = redrpc_loop_now(set->loop);
        if (pending->connection == current_of(set))
            due += redrpc_retry_after(answer) +
                   redrpc_backoff(FIRST_RETRY, LONGEST_RETRY, pending->refusals);
        if (due < pending->deadline) {
            redrpc_pending_detach(pending);
            pending->refusals++;
            redrpc_error_set(&pending->result->error, answer->code, "%s", answer->text);
            redrpc_timer_start(&set->loop->hub.timers, &pending->timer, due, on_retry);
            return;
        }
    }
    redrpc_result_adopt(pending->result, answer);
    redrpc_pending_finish(pending);
}

static bool has_room(const redrpc_connection *connection)
{
    return connection && !redrpc_channel_is_over(&connection->channel) &&
           connection->in_flight < connection->max_calls &&
           !redrpc_session_congested(&connection->channel.session);
}

static bool send_on(redrpc_pending *pending, redrpc_connection *connection, redrpc_error *error)
{
    static const redrpc_request_events events = {.item = redrpc_delivery_take_item,
                                                 .end = on_answer};
    redrpc_session *session = &connection->channel.session;
    /* Items from before a stream was resumed may still fill part of the window. */
    uint32_t room = pending->window - pending->unreturned;
    redrpc_invocation invocation = {
        .method = pending->method,
        .args = pending->args,
        .timeout = pending->tells_timeout ? pending->deadline - redrpc_hub_now(session->hub) : 0,
        .window = room == DEFAULT_WINDOW ? 0 : room,
        .no_room = room == 0,
        .trace = redrpc_trace_text(&pending->trace)};
    bool is_cast = pending->manner == MANNER_CAST;
    redrpc_error why;
    if (is_cast ? !redrpc_session_cast(session, &invocation, &why)
                : !redrpc_request_start(&pending->request, session, &invocation, &events, &why))
        return redrpc_error_set(error, why.code, "the call to %s cannot be sent: %s",
                                name_of(pending), why.message);

    pending->connection = connection;
    pending->frame_end = connection->channel.written + redrpc_session_queued(session);
    list_append(&connection->unwritten, &pending->place);
    connection->in_flight += !is_cast;
    connection->has_cast |= is_cast;
    return true;
}

static bool arguments_are_sound(const redrpc_pending *pending, redrpc_error *error)
{
    const redbin_error *unbuilt = redbin_graph_error(pending->result->graph);
    if (unbuilt)
        return redrpc_error_set(error,
                                unbuilt->status == REDBIN_NO_MEMORY ? REDRPC_BUSY : REDRPC_BAD_ARGS,
                                "cannot build the arguments: %s", unbuilt->message);
    return redbin_type_of(pending->args) == REDBIN_BLOCK ||
           redrpc_error_set(error, REDRPC_BAD_ARGS, "the arguments must be a block!");
}

static bool send_or_queue(redrpc_pending *pending, redrpc_error *error)
{
    redrpc_pendings *set = pending->set;
    redrpc_loop_catch_up(set->loop);
    if (pending->delay)
        return true;
    if (list_empty(&set->waiting) && has_room(current_of(set)) &&
        redrpc_loop_now(set->loop) < pending->deadline)
        return send_on(pending, current_of(set), error);
    list_append(&set->waiting, &pending->place);
    redrpc_loop_attend_soon(set->loop);
    return true;
}

bool redrpc_sending_start(redrpc_pending *pending, const redbin_value *args, redrpc_error *error)
{
    redrpc_pendings *set = pending->set;
    pending->args = args;
    pending->event.run = redrpc_delivery_run;
    if (!arguments_are_sound(pending, error) || !send_or_queue(pending, error)) {
        redrpc_result_free(redrpc_pending_release(pending));
        return false;
    }
    pending->bytes = redbin_graph_size(pending->result->graph);
    set->bytes += pending->bytes;
    redrpc_time due = redrpc_loop_now(set->loop) + pending->delay;
    if (pending->delay && due < pending->deadline)
        redrpc_timer_start(&set->loop->hub.timers, &pending->timer, due, on_retry);
    else
        watch_deadline(pending);

    const redrpc_connection *connection = current_of(set);
    if (connection && !connection->channel.wants_room &&
        (connection->channel.session.out.size >= FULL_WRITE || !list_empty(&set->waiting)))
        redrpc_loop_send(set->loop);
    return true;
}

static redrpc_pending *pending_at(redrpc_link *place)
{
    return OWNER(place, redrpc_pending, place);
}

void redrpc_sending_resume(redrpc_pendings *set)
{
    while (!list_empty(&set->waiting) && has_room(current_of(set))) {
        redrpc_pending *pending = pending_at(list_pop(&set->waiting));
        pending->tells_timeout = pending->deadline != NEVER;
        if (redrpc_loop_now(set->loop) >= pending->deadline)
            on_deadline(&pending->timer);
        else if (!send_on(pending, current_of(set), &pending->result->error))
            redrpc_pending_finish(pending);
    }
}

void redrpc_sending_refuse_waiting(redrpc_pendings *set, const redrpc_error *why)
{
    LIST_EACH (place, &set->waiting)
        if (!pending_at(place)->streamed)
            redrpc_pending_abandon(pending_at(place), why->code, why->message);
}

void redrpc_sending_note_written(redrpc_pendings *set, redrpc_connection *connection)
{
    LIST_EACH (place, &connection->unwritten) {
        redrpc_pending *pending = pending_at(place);
        if (pending->frame_end > connection->channel.written)
            break;
        list_remove(place);
        if (pending->manner == MANNER_CAST)
            redrpc_result_free(redrpc_pending_release(pending));
    }
    if (!list_empty(&set->waiting))
        redrpc_loop_attend_soon(set->loop);
}

void redrpc_sending_take_back(redrpc_pendings *set, redrpc_connection *connection)
{
    while (!list_empty(&connection->unwritten)) {
        redrpc_pending *pending = pending_at(connection->unwritten.previous);
        redrpc_pending_detach(pending);
        watch_deadline(pending);
        list_prepend(&set->waiting, &pending->place);
    }
}
