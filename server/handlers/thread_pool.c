#include "server/handlers/thread_pool.h"

#include "server/core/peer.h"

#include <stdlib.h>
#include <uv.h>

enum {
    DEFAULT_THREADS = 4, /* both as libuv has them */
    MOST_THREADS = 1024
};

struct redrpc_thread_pool {
    redrpc_server *server;
    redrpc_queue waiting;
    size_t submitted, most_submitted; /* to libuv, whose own queue knows no callers */
    uv_work_t starter;
};

typedef struct blocking_call {
    uv_work_t work;
    redrpc_place place;
    redrpc_thread_pool *pool;
    redrpc_handler *handler;
    void *context;
    redrpc_call *call;
} blocking_call;

redrpc_thread_pool *redrpc_thread_pool_new(redrpc_server *server)
{
    redrpc_thread_pool *pool = calloc(1, sizeof *pool);
    if (pool) {
        pool->server = server;
        redrpc_queue_init(&pool->waiting, &server->lines, pool);
    }
    return pool;
}

static void do_nothing(uv_work_t *work)
{
    (void)work;
}

void redrpc_thread_pool_start(redrpc_thread_pool *pool)
{
    if (pool->most_submitted > 0)
        return;
    const char *given = getenv("UV_THREADPOOL_SIZE");
    unsigned long threads = given ? strtoul(given, NULL, 10) : DEFAULT_THREADS;
    /* One more for each, so that a thread that finishes need not wait for the loop. */
    pool->most_submitted = 2 * (threads < 1 ? 1 : threads > MOST_THREADS ? MOST_THREADS : threads);
    uv_queue_work(redrpc_server_loop(pool->server), &pool->starter, do_nothing, NULL);
}

size_t redrpc_thread_pool_load(const redrpc_thread_pool *pool)
{
    return pool->submitted + pool->waiting.count;
}

static void run_handler(uv_work_t *work)
{
    const blocking_call *self = OWNER(work, blocking_call, work);
    if (redrpc_call_cancelled(self->call))
        redrpc_fail(self->call, REDRPC_CANCELLED, "cancelled before it ran");
    else
        self->handler(self->call, self->context);
}

static void after_handler(uv_work_t *work, int status);

static void submit_waiting(redrpc_thread_pool *pool)
{
    while (pool->submitted < pool->most_submitted && pool->waiting.count > 0) {
        blocking_call *next =
            OWNER(redrpc_queue_take(&pool->waiting, NULL, NULL), blocking_call, place);
        redrpc_call_on_cancel(next->call, NULL, NULL);
        next->call->started = redrpc_hub_now(next->call->hub);
        pool->submitted++;
        pool->server->threads_busy++;
        uv_queue_work(redrpc_server_loop(pool->server), &next->work, run_handler, after_handler);
    }
}

static void after_handler(uv_work_t *work, int status)
{
    (void)status;
    blocking_call *done = OWNER(work, blocking_call, work);
    redrpc_thread_pool *pool = done->pool;
    free(done);
    pool->submitted--;
    pool->server->threads_busy--;
    submit_waiting(pool);
}

static redrpc_call *withdraw(blocking_call *waiting)
{
    redrpc_call *call = waiting->call;
    redrpc_queue_remove(&waiting->place);
    free(waiting);
    return call;
}

static void on_cancel(redrpc_call *call, void *waiting)
{
    (void)call;
    redrpc_call_refuse(withdraw(waiting), REDRPC_CANCELLED, "cancelled before it ran");
}

void redrpc_thread_pool_run(redrpc_thread_pool *pool, redrpc_handler *handler, void *context,
                            redrpc_call *call)
{
    uint64_t caller = redrpc_caller_of(call);
    size_t load = redrpc_thread_pool_load(pool);
    if (load >= pool->server->settings->max_waiting) {
        redrpc_place *surplus = redrpc_queue_surplus(&pool->waiting, caller);
        redrpc_fail(surplus ? withdraw(OWNER(surplus, blocking_call, place)) : call, REDRPC_BUSY,
                    "%zu calls wait for the thread pool (max-waiting)", load);
        if (!surplus)
            return;
    }
    blocking_call *added = malloc(sizeof *added);
    if (added)
        *added =
            (blocking_call){.pool = pool, .handler = handler, .context = context, .call = call};
    if (!added || !redrpc_queue_add(&pool->waiting, &added->place, caller, false)) {
        free(added);
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    redrpc_call_on_cancel(call, on_cancel, added);
    submit_waiting(pool);
}
