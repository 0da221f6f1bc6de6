/* The store as the loop sees it: what the methods share. */
#ifndef SERVER_STORE_METHODS_SERVICE_H
#define SERVER_STORE_METHODS_SERVICE_H

#include "server/core/rights.h"
#include "server/patterns/index.h"
#include "server/store/engine/thread.h"

enum {
    WRITE_SLOTS = 4096
};

typedef struct redrpc_store_service {
    redrpc_server *server;
    redrpc_store_thread *thread; /* NULL once it has stopped */
    redrpc_store_status status;
    bool is_shared; /* with other daemons, so only the database knows the present */

    redrpc_link outgoing; /* requests that go to the thread together, at the end of the turn */
    size_t pending_bytes; /* that calls hold while the thread has them */

    redrpc_cache recent; /* values that were read, which spare the next read the thread */
    uint32_t pending_writes[WRITE_SLOTS]; /* by the hash of a name; its reads queue behind them */

    int64_t revision; /* of the last publication */
    redrpc_link watches;
    size_t watch_count;
    redrpc_pattern_index patterns; /* of the watches without a path */
    redbin_graph *item_graph;
    /* Watches whose next item is large. Another thread builds one at a time, to bound memory. */
    redrpc_link heavy_watches;
    struct redrpc_heavy_item *heavy_item; /* that one, or NULL */
} redrpc_store_service;

/* Memory for a request that lasts as long as the call. If there is none, it ends the call. */
void *redrpc_service_allocate(redrpc_call *call, size_t size);
/* Queues a call's request, and returns true; or ends the call as `busy`. */
bool redrpc_service_submit(redrpc_store_service *store, redrpc_store_request *request);
/* Call it first when such a request comes back. If it failed, ends the call and returns false. */
bool redrpc_service_receive(redrpc_store_service *store, redrpc_store_request *request);
/* Ends a call with a request's fault. */
void redrpc_service_fail(redrpc_call *call, const redrpc_store_request *request);

/* A map of a record's name, revision and content, which may point into the record if `borrow`. */
const redbin_value *redrpc_service_item(redbin_graph *graph, const redrpc_record *record,
                                        bool borrow);

/* Whether values in this graph must not leave: code that was stored under allow-code. */
static inline bool redrpc_service_withholds(const redrpc_store_service *store,
                                            const redbin_graph *graph)
{
    return !store->server->hub.limits.allow_code && redbin_graph_holds_code(graph);
}

/* Ends a call for that reason. */
void redrpc_service_refuse_code(redrpc_call *call, const char *name);

static inline bool redrpc_service_may_read(const redrpc_store_service *store,
                                           const redrpc_call *call, const char *name)
{
    return redrpc_may(store->server, redrpc_call_peer(call), RIGHT_READ, name);
}

#endif
