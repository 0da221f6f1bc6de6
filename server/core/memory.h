/* Keeping all buffers together under max-queued-total, and giving memory back after a burst. */
#ifndef SERVER_CORE_MEMORY_H
#define SERVER_CORE_MEMORY_H

#include "server/core/server.h"

typedef struct redrpc_holding redrpc_holding;

typedef struct redrpc_holding_events {
    /* It holds the most, and the total is over the limit: let go now, or wake a peer that will. */
    void (*evict)(redrpc_holding *holding);
    /* Shrink the buffers that are mostly idle. */
    void (*tighten)(redrpc_holding *holding);
} redrpc_holding_events;

/* One owner's share of the buffered bytes. It starts with only `events` set, and must end at 0. */
struct redrpc_holding {
    const redrpc_holding_events *events;
    redrpc_link link; /* in the server's list while it has bytes */
    size_t bytes;
};

static inline void redrpc_hold(redrpc_server *server, redrpc_holding *holding, size_t bytes)
{
    if (bytes > 0 && holding->bytes == 0)
        list_append(&server->holdings, &holding->link);
    else if (bytes == 0 && holding->bytes > 0)
        list_remove(&holding->link);
    server->buffered_bytes += bytes - holding->bytes;
    holding->bytes = bytes;
}

/* If the total is over the limit, evicts the largest holding and returns true. */
bool redrpc_memory_evict(redrpc_server *server);
/* Has spare memory given back once the traffic that needed it is over. */
void redrpc_memory_trim_later(redrpc_server *server);
/* In the server's turn: takes back the memory that stalled peers hold and do not use, if due. */
void redrpc_memory_sweep_if_due(redrpc_server *server);

#endif
