#include "server/cluster/bus/bus.h"

void redrpc_bus_post(redrpc_bus *bus, redrpc_envelope_kind kind, const char *subject)
{
    if (!redrpc_envelope_put(&bus->outbox, &(redrpc_envelope){.kind = kind, .subject = subject}))
        redrpc_server_log(bus->server, REDRPC_LOG_ERROR, "out of memory for %s", subject);
}

bool redrpc_bus_publish(redrpc_bus *bus, const redrpc_envelope *message)
{
    return bus->state.connected &&
           bus->backlog + bus->outbox.size < bus->server->hub.limits.max_queued &&
           message->head_size + message->size <= bus->state.max_payload &&
           redrpc_envelope_put(&bus->outbox, message);
}

bool redrpc_bus_publish_to(redrpc_bus *bus, redrpc_destination to, redrpc_envelope message)
{
    redrpc_subject subject;
    message.subject = redrpc_subject_node(&subject, bus->prefix, to);
    return redrpc_bus_publish(bus, &message);
}
