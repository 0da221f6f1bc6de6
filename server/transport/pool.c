/* Blocking handlers, on libuv's thread pool. Their answers come back through the hub's mail. */
#include "server/transport/loop.h"

#include <stdlib.h>

typedef struct job {
    uv_work_t work;
    redrpc_server *server;
    redrpc_handler *handler;
    void *context;
    redrpc_call *call;
} job;

static void run_job(uv_work_t *work)
{
    const job *queued = OWNER(work, job, work);
    if (redrpc_call_cancelled(queued->call))
        redrpc_fail(queued->call, REDRPC_CANCELLED, "cancelled before it ran");
    else
        queued->handler(queued->call, queued->context);
}

static void after_job(uv_work_t *work, int status)
{
    (void)status;
    job *done = OWNER(work, job, work);
    done->server->threads_busy--;
    free(done);
}

static void do_nothing(uv_work_t *work)
{
    (void)work;
}

void redrpc_transport_start_pool(redrpc_server *server)
{
    redrpc_transport *transport = server->transport;
    if (!transport->has_pool)
        uv_queue_work(&transport->loop, &transport->pool_starter, do_nothing, NULL);
    transport->has_pool = true;
}

void redrpc_transport_run_blocking(redrpc_server *server, redrpc_handler *handler, void *context,
                                   redrpc_call *call)
{
    if (server->threads_busy >= server->settings->max_waiting) {
        redrpc_fail(call, REDRPC_BUSY, "%zu calls wait for the thread pool (max-waiting)",
                    server->threads_busy);
        return;
    }
    job *queued = malloc(sizeof *queued);
    if (!queued) {
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    *queued = (job){.server = server, .handler = handler, .context = context, .call = call};
    server->threads_busy++;
    uv_queue_work(&server->transport->loop, &queued->work, run_job, after_job);
}
