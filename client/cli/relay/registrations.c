#include "client/cli/relay/registrations.h"

#include <strings.h>

/* The relay's own calls count down from the largest id, far from those of the program. */

static registration *item(const registrations *self, size_t index)
{
    return (registration *)(void *)self->list.data + index;
}

static registration *find(const registrations *self, const redrpc_name *folded)
{
    for (size_t i = 0; i < registrations_count(self); i++)
        if (strcmp(item(self, i)->folded.text, folded->text) == 0)
            return item(self, i);
    return NULL;
}

static void forget(registrations *self, registration *entry)
{
    self->unanswered -= entry->call_id != 0;
    *entry = *item(self, registrations_count(self) - 1);
    self->list.size -= sizeof *entry;
}

bool registrations_cover(const registrations *self, const registrations *wanted)
{
    for (size_t i = 0; i < registrations_count(wanted); i++) {
        const registration *entry = find(self, &item(wanted, i)->folded);
        if (!entry || entry->call_id)
            return false;
    }
    return true;
}

static bool read_name(redrpc_name *name, const redbin_value *method)
{
    return method && !redrpc_name_parse(name, method);
}

int32_t registrations_see_program(registrations *self, payload content, redbin_graph *graph,
                                  redrpc_time now, redrpc_error *fault)
{
    redrpc_message message = payload_peek(content, graph, 2);
    if ((message.kind == KIND_REPLY || message.kind == KIND_FAIL) && message.id && self->calls)
        self->calls--;

    redrpc_name method;
    if (message.kind != KIND_CALL || !read_name(&method, payload_peek(content, graph, 3).parts[0]))
        return 0;
    bool adds = strcasecmp(method.text, "rpc/register") == 0;
    if (!adds && strcasecmp(method.text, "rpc/unregister") != 0)
        return 0;
    if (self->withdrawn)
        return adds ? message.id : 0;

    registration entry = {.call_id = message.id};
    if (!read_name(&entry.name, redbin_at(payload_peek(content, graph, 4).parts[1], 0)))
        return 0;
    redrpc_name_fold(&entry.folded, entry.name.text);
    registration *known = find(self, &entry.folded);
    if (known && !adds)
        forget(self, known);
    if (known || !adds)
        return 0;
    if (!redbin_buffer_append(&self->list, &entry, sizeof entry))
        return redrpc_error_set(fault, REDRPC_BUSY, "the relay is out of memory");
    self->unanswered += entry.call_id != 0;
    self->changed_at = now;
    return 0;
}

bool registrations_see_daemon(registrations *self, const redrpc_message *message)
{
    self->calls += message->kind == KIND_CALL;
    if ((message->kind != KIND_REPLY && message->kind != KIND_FAIL) || message->id == 0)
        return true;
    if (self->unanswered_withdrawals > 0 && message->id > INT32_MAX - self->withdrawals) {
        self->unanswered_withdrawals--;
        return false;
    }
    for (size_t i = 0; self->unanswered > 0 && i < registrations_count(self); i++) {
        if (item(self, i)->call_id != message->id)
            continue;
        item(self, i)->call_id = 0;
        self->unanswered--;
        if (message->kind == KIND_FAIL)
            forget(self, item(self, i));
        break;
    }
    return true;
}

void registrations_withdraw(registrations *self, side *daemon, redbin_graph *graph,
                            redbin_format format, redrpc_error *fault)
{
    self->withdrawn = true;
    for (size_t i = 0; i < registrations_count(self); i++) {
        redbin_graph_reset(graph);
        side_say(daemon,
                 redbin_pack(graph, "[w i s [s]]", "call", INT32_MAX - self->withdrawals++,
                             "rpc/unregister", item(self, i)->name.text),
                 format, NULL, fault);
        self->unanswered_withdrawals++;
    }
    self->list.size = self->unanswered = 0;
}
