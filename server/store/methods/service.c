#include "server/store/methods/service.h"

#include "server/handlers/arguments.h"
#include "server/store/engine/values.h"

void *redrpc_service_allocate(redrpc_call *call, size_t size)
{
    void *memory = redbin_graph_alloc(call->graph, size);
    if (!memory)
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
    return memory;
}

bool redrpc_service_submit(redrpc_store_service *store, redrpc_store_request *request)
{
    size_t limit = store->server->settings->max_queued_total;
    if (store->pending_bytes >= limit || !store->thread) {
        redrpc_fail(request->call, REDRPC_BUSY,
                    "calls that wait for the store hold %zu bytes (max-queued-total)", limit);
        return false;
    }
    request->bytes = request->call->bytes;
    store->pending_bytes += request->bytes;
    list_append(&store->outgoing, &request->link);
    return true;
}

void redrpc_service_fail(redrpc_call *call, const redrpc_store_request *request)
{
    static const char *const words[] = {
        [FAULT_NOT_FOUND] = "not-found", [FAULT_CONFLICT] = "conflict",
        [FAULT_BAD_ARGS] = "bad-args",   [FAULT_TOO_OLD] = "too-old",
        [FAULT_TOO_LARGE] = "too-large", [FAULT_STORAGE] = "storage",
        [FAULT_LOST] = "lost",           [FAULT_BUSY] = "busy",
        [FAULT_CLOSING] = "closing"};
    const redbin_value *detail = request->fault == FAULT_CONFLICT
                                     ? redrpc_new_count(call->graph, (uint64_t)request->revision)
                                     : NULL;
    redrpc_fail_as(call, words[request->fault], detail, "%s", request->message);
}

void redrpc_service_refuse_code(redrpc_call *call, const char *name)
{
    redrpc_fail(call, REDRPC_DENIED, "%s holds code, and allow-code is off", name);
}

bool redrpc_service_receive(redrpc_store_service *store, redrpc_store_request *request)
{
    store->pending_bytes -= request->bytes;
    if (!request->fault)
        return true;
    redrpc_records_clear(&request->records);
    redrpc_service_fail(request->call, request);
    return false;
}

const redbin_value *redrpc_service_item(redbin_graph *graph, const redrpc_record *record,
                                        bool borrow)
{
    const redbin_value *revision = redrpc_new_count(graph, (uint64_t)revision_of(record->id));
    if (record->kind == RECORD_READY)
        return redbin_pack(graph, "#[ready: v]", revision);
    const redbin_value *item = redbin_pack(graph, "#[name: s revision: v]", record->name, revision);
    if (record->kind == RECORD_DELETED)
        return redbin_set(graph, item, "deleted", redbin_new_logic(graph, true));
    if (record->kind != RECORD_LISTED)
        return redbin_set(graph, item, record->kind == RECORD_PATCH ? "patch" : "value",
                          redrpc_values_decode(graph, record->data, record->size, borrow));
    item = redbin_set(graph, item, "size", redrpc_new_count(graph, record->size));
    return record->time
               ? redbin_set(graph, item, "ttl", redbin_new_time(graph, (double)record->time / 1000))
               : item;
}
