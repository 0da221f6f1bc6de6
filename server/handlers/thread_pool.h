/* Runs blocking handlers on libuv's threads. Calls wait for a thread in a fair queue. */
#ifndef SERVER_HANDLERS_THREAD_POOL_H
#define SERVER_HANDLERS_THREAD_POOL_H

#include "server/core/server.h"

typedef struct redrpc_thread_pool redrpc_thread_pool;

/* NULL when out of memory. Give it to free() once the loop has settled. */
redrpc_thread_pool *redrpc_thread_pool_new(redrpc_server *server);
/* Starts the threads. libuv aborts if it cannot, which must not wait for a peer's call. */
void redrpc_thread_pool_start(redrpc_thread_pool *pool);
/* Takes the call. */
void redrpc_thread_pool_run(redrpc_thread_pool *pool, redrpc_handler *handler, void *context,
                            redrpc_call *call);
/* How many calls wait or run. */
size_t redrpc_thread_pool_load(const redrpc_thread_pool *pool);

#endif
