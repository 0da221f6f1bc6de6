/* Calls are kept with their graphs and used again, so that a small call allocates nothing. */
#include "proto/session/incoming.h"

#include <stdlib.h>

enum {
    SPARE_CALLS = 4096,
    SLOW_TO_FREE = 4 << 20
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

typedef struct freeing {
    redrpc_thread_task task;
    redrpc_call *call;
} freeing;

static void run_freeing(redrpc_thread_task *task)
{
    free_call(OWNER(task, freeing, task)->call);
}

static void finish_freeing(redrpc_thread_task *task)
{
    free(OWNER(task, freeing, task));
}

/* The system takes milliseconds to take a large graph's pages back. */
static bool free_later(redrpc_call *call)
{
    redrpc_runner *runner = call->hub->runner;
    freeing *later =
        runner && redbin_graph_size(call->graph) > SLOW_TO_FREE ? malloc(sizeof *later) : NULL;
    if (!later)
        return false;
    *later = (freeing){.task = {.run = run_freeing, .finish = finish_freeing}, .call = call};
    runner->submit(runner, &later->task);
    return true;
}

redrpc_call *redrpc_call_pin(redrpc_call *call)
{
    call->pins++;
    return call;
}

void redrpc_call_unpin(redrpc_call *call)
{
    if (--call->pins > 0 || !call->is_spent)
        return;
    call->is_spent = false;
    call->hub->live_bytes -= call->pinned_bytes;
    redrpc_call_give_back(call);
}

void redrpc_call_give_back(redrpc_call *call)
{
    redrpc_hub *hub = call->hub;
    if (call->pins > 0) {
        call->is_spent = true;
        call->pinned_bytes = redbin_graph_size(call->graph) + call->frame.size;
        hub->live_bytes += call->pinned_bytes;
        return;
    }
    if (call->frame.data)
        redrpc_hub_give_buffer(hub, &call->frame);
    if (call->item_graph) {
        redbin_graph_free(call->item_graph);
        call->item_graph = NULL;
    }
    if (free_later(call))
        return;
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
