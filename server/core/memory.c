#include "server/core/memory.h"

#include "codec/platform/memory.h"

enum {
    LARGE_BUFFER = 256 << 10,
    BYTES_BETWEEN_SWEEPS = 32 << 20
};

/* The one that holds the most goes, so that the others need not be refused. */
bool redrpc_memory_evict(redrpc_server *server)
{
    if (server->buffered_bytes <= server->settings->max_queued_total)
        return false;
    redrpc_holding *largest = OWNER(server->holdings.next, redrpc_holding, link);
    LIST_EACH (link, &server->holdings) {
        redrpc_holding *holding = OWNER(link, redrpc_holding, link);
        if (holding->bytes > largest->bytes)
            largest = holding;
    }
    largest->events->evict(largest);
    return true;
}

static uint64_t traffic(const redrpc_server *server)
{
    return server->counters.bytes_in + server->counters.bytes_out;
}

/*
 * A peer that stalls keeps the spare buffer that it was given, however little is in it. Only
 * traffic makes new large ones, so sweeping by traffic bounds what is idle.
 */
static void sweep(redrpc_server *server)
{
    server->bytes_at_sweep = traffic(server);
    LIST_EACH (link, &server->holdings) {
        redrpc_holding *holding = OWNER(link, redrpc_holding, link);
        holding->events->tighten(holding);
    }
}

static void on_trim_time(redrpc_timer *timer)
{
    redrpc_server *server = OWNER(timer, redrpc_server, trim_timer);
    uint64_t bytes = traffic(server);
    if (bytes == server->bytes_at_trim) {
        sweep(server);
        redrpc_hub_trim(&server->hub);
        redrpc_lines_trim(&server->lines);
        EACH_SUBSYSTEM (each, server, trim)
            each->hooks->trim(each->state);
        redrpc_memory_trim();
        return;
    }

    /* Small calls go on without allocating; large ones pay for new buffers once a second. */
    server->bytes_at_trim = bytes;
    if (redrpc_hub_trim_buffers(&server->hub, LARGE_BUFFER))
        redrpc_memory_trim();
    redrpc_memory_trim_later(server);
}

void redrpc_memory_sweep_if_due(redrpc_server *server)
{
    if (traffic(server) - server->bytes_at_sweep > BYTES_BETWEEN_SWEEPS)
        sweep(server);
}

void redrpc_memory_trim_later(redrpc_server *server)
{
    if (!server->trim_timer.callback)
        redrpc_hub_after(&server->hub, &server->trim_timer, SECOND, on_trim_time);
}
