/* Calls are kept with their graphs and used again, so that a small call allocates nothing. */
#include "proto/session/incoming.h"

#include <stdlib.h>

enum {
    SPARE_CALLS = 4096
};

redrpc_call *redrpc_call_take(redrpc_hub *hub)
{
    redrpc_link *spare = list_pop(&hub->spare_calls);
    if (spare) {
        hub->spare_call_count--;
        return OWNER(spare, redrpc_call, hub_link);
    }

    redrpc_call *call = calloc(1, sizeof *call);
    if (!call || !(call->graph = redbin_graph_new())) {
        free(call);
        return NULL;
    }
    call->table = hub->call_table;
    call->hub = hub;
    return call;
}

static void free_call(redrpc_call *call)
{
    redbin_graph_free(call->graph);
    free(call);
}

void redrpc_call_give_back(redrpc_call *call)
{
    redrpc_hub *hub = call->hub;
    if (call->frame.data)
        redrpc_hub_give_buffer(hub, &call->frame);
    if (call->item_graph) {
        redbin_graph_free(call->item_graph);
        call->item_graph = NULL;
    }
    if (hub->spare_call_count == SPARE_CALLS) {
        free_call(call);
        return;
    }
    redbin_graph_reset(call->graph);
    list_prepend(&hub->spare_calls, &call->hub_link);
    hub->spare_call_count++;
}

void redrpc_hub_trim(redrpc_hub *hub)
{
    redrpc_hub_trim_buffers(hub, 0);
    for (redrpc_link *spare; (spare = list_pop(&hub->spare_calls));)
        free_call(OWNER(spare, redrpc_call, hub_link));
    hub->spare_call_count = 0;
}
