#include "client/core/thread_pool.h"

#include "client/core/wait.h"
#include "codec/platform/thread.h"

#include <errno.h>
#include <stdlib.h>

typedef struct pool_thread {
    redrpc_link link;
    pthread_t id;
} pool_thread;

void redrpc_client_pool_init(redrpc_client_pool *pool, redrpc_loop *loop, size_t max_threads)
{
    *pool = (redrpc_client_pool){.loop = loop,
                                 .max_threads = max_threads,
                                 .lock = PTHREAD_MUTEX_INITIALIZER,
                                 .has_task = PTHREAD_COND_INITIALIZER};
    list_init(&pool->tasks);
    list_init(&pool->threads);
}

void redrpc_client_pool_close(redrpc_client_pool *pool)
{
    for (redrpc_link *link; (link = list_pop(&pool->threads));) {
        pool_thread *thread = OWNER(link, pool_thread, link);
        pthread_join(thread->id, NULL);
        free(thread);
    }
    pthread_cond_destroy(&pool->has_task);
    pthread_mutex_destroy(&pool->lock);
}

static void *run_tasks(void *context)
{
    redrpc_client_pool *pool = context;
    redrpc_loop_join_pool(pool->loop);
    pthread_mutex_lock(&pool->lock);
    while (!pool->stopping || !list_empty(&pool->tasks)) {
        if (list_empty(&pool->tasks)) {
            pthread_cond_wait(&pool->has_task, &pool->lock);
            continue;
        }
        redrpc_pool_task *task = OWNER(list_pop(&pool->tasks), redrpc_pool_task, link);
        pthread_mutex_unlock(&pool->lock);
        task->run(task);
        pthread_mutex_lock(&pool->lock);
        if (--pool->unfinished == 0 && pool->stopping)
            redrpc_loop_wake(pool->loop);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static int add_thread(redrpc_client_pool *pool)
{
    pool_thread *thread = malloc(sizeof *thread);
    int failure = thread ? redrpc_thread_start(&thread->id, run_tasks, pool) : ENOMEM;
    if (failure) {
        free(thread);
        return failure;
    }
    list_append(&pool->threads, &thread->link);
    pool->thread_count++;
    return 0;
}

int redrpc_client_pool_submit(redrpc_client_pool *pool, redrpc_pool_task *task)
{
    pthread_mutex_lock(&pool->lock);
    bool grows = pool->unfinished >= pool->thread_count && pool->thread_count < pool->max_threads;
    int failure = grows ? add_thread(pool) : 0;
    bool accepted = pool->thread_count > 0;
    if (accepted) {
        list_append(&pool->tasks, &task->link);
        pool->unfinished++;
    }
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_signal(&pool->has_task);
    return accepted ? 0 : failure;
}

static bool is_idle(const void *subject)
{
    redrpc_client_pool *pool = *(redrpc_client_pool *const *)subject;
    pthread_mutex_lock(&pool->lock);
    bool idle = pool->unfinished == 0;
    pthread_mutex_unlock(&pool->lock);
    return idle;
}

void redrpc_client_pool_stop(redrpc_client_pool *pool, redrpc_scope *scope)
{
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->has_task);
    pthread_mutex_unlock(&pool->lock);
    redrpc_wait_until(scope, is_idle, &pool, NEVER);
}
