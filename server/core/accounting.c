#include "server/core/accounting.h"

#include "server/core/log.h"
#include "server/core/loop.h"
#include "server/core/peer.h"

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

static void log_call(redrpc_server *server, redrpc_call *call, redrpc_code code)
{
    redrpc_time latency = redrpc_server_tick(server) - call->arrived;
    const redrpc_peer *peer = redrpc_call_peer(call);
    redrpc_server_log(server, REDRPC_LOG_INFO, "%s %s from %s%s%s: %s in %.3f ms",
                      call->id ? "call" : "cast", call->name.text,
                      peer ? redrpc_peer_label(peer).text : "a peer that left",
                      call->key_name ? " with key " : "", call->key_name ? call->key_name : "",
                      redrpc_code_name(code), (double)latency / (double)MILLISECOND);
}

void redrpc_accounting_settle(redrpc_hub *hub, redrpc_call *call, redrpc_code code)
{
    redrpc_server *server = redrpc_server_of(hub);
    redrpc_entry *entry = call->tag;
    call->tag = NULL;
    server->counters.calls.by_code[code]++;
    if (entry)
        entry->counters.by_code[code]++;
    join_run(server, entry, call->arrived);

    if (server->settings->log_calls)
        log_call(server, call, code);
    else if (call->id == 0 && code != REDRPC_OK) /* nobody else will hear of it */
        redrpc_server_log_noise(server, REDRPC_LOG_WARNING, "a cast to %s failed: %s",
                                call->name.text, redrpc_code_name(code));
}
