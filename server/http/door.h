/* What the HTTP connections and sessions of one server share. */
#ifndef SERVER_HTTP_DOOR_H
#define SERVER_HTTP_DOOR_H

#include "server/core/server.h"

typedef struct redrpc_http {
    redrpc_table sessions;      /* by id, the ended ones too */
    redrpc_link ended_sessions; /* whose last frames wait to be fetched, oldest first */
    redrpc_link holdings;
    redrpc_link strangers; /* with keys: connections that no key vouches for, oldest first */
    size_t stranger_count;
    redbin_graph *graph; /* for one message at a time; its user resets it */
} redrpc_http;

/* Buffered bytes that no peer accounts for. They count toward max-queued-total all the same. */
typedef struct redrpc_http_holding {
    redrpc_link link; /* alone while it holds nothing */
    size_t bytes;
    redbin_buffer *buffer; /* where they are, or the part of them that may have memory to spare */
    void (*evict)(struct redrpc_http_holding *holding); /* must let go of them */
} redrpc_http_holding;

void redrpc_http_hold(redrpc_server *server, redrpc_http_holding *holding, size_t bytes);

#endif
