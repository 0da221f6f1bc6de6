#include "server/core/accounting.h"

#include "server/core/loop.h"
#include "server/core/quota.h"

static void add_latency(redrpc_call_counters *counters, redrpc_time latency, size_t count)
{
    unsigned bucket = 0;
    while (bucket < LATENCY_BUCKETS - 1 && latency > redrpc_latency_bound(bucket))
        bucket++;
    counters->by_latency[bucket] += count;
    counters->total_latency += latency * count;
}

void redrpc_accounting_end_run(redrpc_server *server)
{
    redrpc_call_run *run = &server->run;
    if (run->count == 0)
        return;
    redrpc_time latency = redrpc_server_tick(server) - run->arrived;
    add_latency(&server->counters.calls, latency, run->count);
    if (run->entry) {
        add_latency(&run->entry->counters, latency, run->count);
        redrpc_entry_release(run->entry);
    }
    *run = (redrpc_call_run){0};
}

static void join_run(redrpc_server *server, redrpc_entry *entry, redrpc_time arrived)
{
    redrpc_call_run *run = &server->run;
    if (run->entry != entry || run->arrived != arrived)
        redrpc_accounting_end_run(server);
    /* The first call's reference to the entry becomes the run's. */
    if (run->count == 0)
        *run = (redrpc_call_run){.entry = entry, .arrived = arrived};
    else if (entry)
        redrpc_entry_release(entry);
    run->count++;
}

void redrpc_accounting_settle(redrpc_hub *hub, redrpc_call *call, const redrpc_answer *outcome)
{
    redrpc_server *server = redrpc_server_of(hub);
    redrpc_entry *entry = call->target;
    call->target = NULL;
    redrpc_quota_settle(call);
    server->counters.calls.by_code[outcome->code]++;
    if (entry) {
        entry->counters.by_code[outcome->code]++;
        if (call->started)
            entry->counters.total_wait += call->started - call->arrived;
    }
    join_run(server, entry, call->arrived);
}
