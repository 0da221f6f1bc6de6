#include "server/routing/overflow.h"

#include "server/routing/waiting.h"

redrpc_routed_method *redrpc_overflow_method_of(redrpc_entry *entry)
{
    bool is_served = entry->provider == &redrpc_workers_provider && entry->worker_count > 0;
    return is_served ? (redrpc_routed_method *)entry->state : NULL;
}

redrpc_routed_method *redrpc_overflow_find(redrpc_server *server, const redrpc_name *name)
{
    redrpc_entry *entry = redrpc_registry_find(server->registry, name);
    return entry ? redrpc_overflow_method_of(entry) : NULL;
}

size_t redrpc_overflow_slots(const redrpc_entry *entry)
{
    const redrpc_routed_method *method = (const redrpc_routed_method *)entry->state;
    return entry->provider == &redrpc_workers_provider && entry->worker_count > 0 ? method->slots
                                                                                  : 0;
}

bool redrpc_overflow_has_room(redrpc_routed_method *method)
{
    return redrpc_waiting_free_worker(method) != NULL;
}

const redrpc_call *redrpc_overflow_first(const redrpc_routed_method *method)
{
    if (method->waiting.count == 0)
        return NULL;
    return OWNER(redrpc_queue_first(&method->waiting), redrpc_route, place)->relay.call;
}

redrpc_call *redrpc_overflow_take(redrpc_routed_method *method)
{
    return redrpc_waiting_take(method);
}

bool redrpc_overflow_withdraw(redrpc_call *call)
{
    return redrpc_waiting_remove(call);
}

void redrpc_overflow_put(redrpc_routed_method *method, redrpc_call *call, bool at_front)
{
    redrpc_error misfit;
    if (redrpc_spec_accepts(redrpc_entry_of(method)->spec, call->name.text, call->args, &misfit))
        redrpc_waiting_add(method, call, at_front);
    else
        redrpc_call_refuse(call, misfit.code, misfit.message);
}
