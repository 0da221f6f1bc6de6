/* The threads that run a worker's blocking handlers. Each starts when there is work for it. */
#ifndef CLIENT_CORE_THREAD_POOL_H
#define CLIENT_CORE_THREAD_POOL_H

#include "client/core/loop.h"

typedef struct redrpc_pool_task redrpc_pool_task;

struct redrpc_pool_task {
    redrpc_link link;
    void (*run)(redrpc_pool_task *task); /* without any lock; it may free the task */
};

typedef struct redrpc_client_pool {
    redrpc_loop *loop;
    size_t max_threads;

    pthread_mutex_t lock; /* may be taken under the loop's */
    pthread_cond_t has_task;
    redrpc_link tasks, threads;
    size_t unfinished; /* tasks that wait or run */
    size_t thread_count;
    bool stopping;
} redrpc_client_pool;

void redrpc_client_pool_init(redrpc_client_pool *pool, redrpc_loop *loop, size_t max_threads);
/* It must be idle. Joins the threads. */
void redrpc_client_pool_close(redrpc_client_pool *pool);

/* Queues the task. Gives 0, or errno if there is no thread and none can be started. */
int redrpc_client_pool_submit(redrpc_client_pool *pool, redrpc_pool_task *task);
/* Turns the loop until every task has returned. No task may be submitted afterwards. */
void redrpc_client_pool_stop(redrpc_client_pool *pool, redrpc_scope *scope);

#endif
