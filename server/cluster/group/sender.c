#include "server/cluster/group/sender.h"

#include "server/cluster/bus/frames.h"

#include <stdlib.h>

/* Doubles with each try; all of them together outlast a daemon's drain. */
#define FIRST_PAUSE (5 * MILLISECOND)
/* No worker may register it, so only a watcher keeps NATS from saying that nobody has it. */
#define UNSERVED_METHOD "rpc/nobody"

enum {
    MOST_TRIES = 9
};

static bool publish(redrpc_bus *bus, const char *subject, int32_t id, const redbin_buffer *frame)
{
    redrpc_subject reply;
    redrpc_destination back = {bus->node, NODE_UNHEARD, (uint32_t)id};
    return redrpc_bus_publish(
        bus, &(redrpc_envelope){.subject = subject,
                                .reply = redrpc_subject_node(&reply, bus->prefix, back),
                                .data = frame->data + FRAME_HEADER_SIZE,
                                .size = frame->size - FRAME_HEADER_SIZE});
}

void redrpc_group_forget_probe(redrpc_group_sender *sender, redrpc_remote_method *method)
{
    redrpc_probe *probe = &method->probe;
    if (probe->node.hash != 0)
        redrpc_table_remove(&sender->probes, &probe->node);
    *probe = (redrpc_probe){0};
}

/*
 * It is a `cancel` for a call that was never made. A daemon says that it has taken it, and does
 * nothing else. It goes to the subject for bundles, where no other program would listen.
 */
void redrpc_group_probe(redrpc_group_sender *sender, redrpc_remote_method *method, bool tests_nats)
{
    redrpc_bus *bus = sender->bus;
    redrpc_session *untaken = &sender->untaken;
    redrpc_group_forget_probe(sender, method);
    method->probe = (redrpc_probe){.sent = redrpc_bus_now(bus), .is_awaited = tests_nats};
    int32_t id = redrpc_request_next_id(untaken);
    untaken->out.size = 0;
    if (!redrpc_session_send(untaken, KIND_CANCEL, id, NULL, 0, NULL))
        return;
    redrpc_table_add(&sender->probes, &method->probe.node, (uint64_t)id);
    redrpc_subject call, bundle;
    redrpc_subject_call(&call, bus->prefix, method->name);
    publish(bus, redrpc_subject_bundle(&bundle, &call), id, &untaken->out);
    if (tests_nats)
        publish(bus, redrpc_subject_call(&call, bus->prefix, UNSERVED_METHOD), id, &untaken->out);
}

static void note_finding(redrpc_group_sender *sender, int32_t id, redrpc_finding finding)
{
    redrpc_table_node *node = redrpc_table_find(&sender->probes, (uint64_t)id);
    if (!node)
        return;
    redrpc_remote_method *method = OWNER(node, redrpc_remote_method, probe.node);
    if (method->probe.finding < finding)
        method->probe.finding = finding;
    method->probe.is_awaited = false;
    redrpc_directory_mark(method);
}

static void on_end(redrpc_relay *relay, const redrpc_answer *answer)
{
    redrpc_forward *forward = OWNER(relay, redrpc_forward, relay);
    forward->method->calls_in_group--;
    if (!relay->call) {
        redrpc_forward_free(forward);
        return;
    }
    bool is_unheard = answer->code == REDRPC_NO_METHOD && !answer->code_word;
    bool is_turned_away = answer->code == REDRPC_CLOSING && !relay->streamed;
    if (!is_unheard && !is_turned_away) {
        if (!forward->method->probe.is_awaited)
            forward->method->probe.sent = 0; /* that daemon has room again, so ask at once */
        redrpc_call_end(redrpc_forward_free(forward), answer);
        return;
    }
    /* One more try for the unheard: word of a worker that has just come may still be on its way. */
    bool goes_again = forward->tries < (is_unheard ? 2 : MOST_TRIES);
    forward->verdict = goes_again ? REDRPC_OK : answer->code;
    redrpc_forward_return(forward, goes_again ? FIRST_PAUSE << (forward->tries - 1) : 0);
}

void redrpc_group_send(redrpc_group_sender *sender, redrpc_forward *forward)
{
    redrpc_bus *bus = sender->bus;
    redrpc_relay *relay = &forward->relay;
    redrpc_error error;
    sender->untaken.out.size = 0;
    redrpc_frames_limit_calls(bus, &sender->untaken);
    if (!redrpc_relay_start(relay, &sender->untaken, on_end, &error)) {
        redrpc_forward_refuse(forward, &error);
        return;
    }
    forward->method->calls_in_group++;
    forward->sent = redrpc_bus_now(bus);
    forward->credit_sent = relay->credit;
    forward->tries++;
    redrpc_subject subject;
    redrpc_subject_call(&subject, bus->prefix, forward->method->name);
    if (!publish(bus, subject.text, relay->request.id, &sender->untaken.out))
        redrpc_request_deliver(
            &sender->untaken, KIND_FAIL, relay->request.id,
            &(redrpc_answer){.code = REDRPC_BUSY,
                             .text = "too much waits to be sent to NATS (max-queued)"});
}

void redrpc_group_unheard(redrpc_group_sender *sender, int32_t id)
{
    note_finding(sender, id, FOUND_SAFE);
    redrpc_request_deliver(&sender->untaken, KIND_FAIL, id,
                           &(redrpc_answer){.code = REDRPC_NO_METHOD});
}

void redrpc_group_taken(redrpc_group_sender *sender, int32_t id, redrpc_session *callee,
                        bool is_member)
{
    note_finding(sender, id, is_member ? FOUND_SAFE : FOUND_OUTSIDER);
    redrpc_request *request = redrpc_request_find(&sender->untaken, id);
    if (!request)
        return;
    redrpc_request_move(request, callee);
    const redrpc_forward *forward = OWNER(request, redrpc_forward, relay.request);
    /* What the relay said while nobody knew where the call was went nowhere. */
    if (!forward->relay.call)
        redrpc_request_cancel(request);
    else if (forward->relay.credit > forward->credit_sent)
        redrpc_request_more(request, forward->relay.credit - forward->credit_sent);
}

void redrpc_group_give_up(redrpc_group_sender *sender, redrpc_time sent_by, const char *reason)
{
    redrpc_link *oldest_first = &sender->untaken.requests;
    while (!list_empty(oldest_first)) {
        redrpc_forward *forward = OWNER(oldest_first->next, redrpc_forward, relay.request.link);
        if (forward->sent > sent_by)
            break;
        redrpc_request_deliver(&sender->untaken, KIND_FAIL, forward->relay.request.id,
                               &(redrpc_answer){.code = REDRPC_LOST, .text = reason});
    }
    redbin_buffer_free(&sender->untaken.out);
}

/* Its output is picked up call by call. Nor can it break: it has no peer to lose step with. */
static void on_wants_attention(redrpc_session *session)
{
    session->broken = REDRPC_OK;
    free(session->broken_reason);
    session->broken_reason = NULL;
}

void redrpc_group_sender_init(redrpc_group_sender *sender, redrpc_bus *bus)
{
    static const redrpc_session_events events = {.wants_attention = on_wants_attention};
    sender->bus = bus;
    redrpc_session_init(&sender->untaken, &bus->server->hub, &events);
    redrpc_table_init(&sender->probes);
}

void redrpc_group_sender_close(redrpc_group_sender *sender)
{
    redrpc_session_end(&sender->untaken, "the daemon stopped");
    redrpc_table_close(&sender->probes);
}
