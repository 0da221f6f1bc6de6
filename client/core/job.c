#include "client/core/job.h"

#include "client/core/connection.h"
#include "client/core/loop.h"
#include "client/core/offer.h"

#include <stdlib.h>
#include <strings.h>

typedef struct job {
    redrpc_event event; /* its link also keeps a spare job */
    redrpc_call *call;
    bool started;
    bool *gone; /* while the user's code runs for it: where to say that the call has ended */
} job;

static void start(redrpc_client *client, redrpc_call *call)
{
    const char *name = redrpc_call_method(call);
    const redrpc_method *method = redrpc_offer_find(client, name);
    if (client->closing)
        redrpc_fail(call, REDRPC_CLOSING, "the worker is shutting down");
    else if (redrpc_call_cancelled(call))
        redrpc_fail(call, call->cancelled, "%s was given up before it started", name);
    else if (!method)
        redrpc_fail(call, REDRPC_NO_METHOD, "this worker no longer serves %s", name);
    else
        method->handler(call, method->context);
}

static void run(redrpc_client *client, redrpc_event *event)
{
    job *self = OWNER(event, job, event);
    bool gone = false, started = self->started;
    self->gone = &gone;
    self->started = true;
    if (started)
        redrpc_call_run_due_hook(self->call);
    else
        start(client, self->call);
    if (gone)
        return;
    self->gone = NULL;
    if (redrpc_call_due_hook(self->call))
        redrpc_loop_post(client, event);
}

void redrpc_job_arrive(redrpc_session *session, redrpc_call *call)
{
    redrpc_connection *connection = redrpc_connection_of(session);
    redrpc_client *client = connection->client;
    if (connection->stage < STAGE_READY && !session->proven) {
        redrpc_fail(call, REDRPC_DENIED, "a call came before the hello");
        return;
    }
    if (strcasecmp(redrpc_call_method(call), "rpc/ping") == 0) {
        redrpc_call_end(call, &(redrpc_answer){.value = client->pong});
        return;
    }

    redrpc_link *spare = list_pop(&client->spare_jobs);
    job *self = spare ? OWNER(spare, job, event.link) : malloc(sizeof *self);
    if (!self) {
        redrpc_fail(call, REDRPC_BUSY, "the worker is out of memory");
        return;
    }
    *self = (job){.event.run = run, .call = call};
    list_init(&self->event.link);
    call->tag = self;
    redrpc_loop_post(client, &self->event);
}

void redrpc_job_hook_due(redrpc_hub *hub, redrpc_call *call)
{
    job *self = call->tag;
    if (!self->gone)
        redrpc_loop_post(redrpc_client_of(hub), &self->event);
}

void redrpc_job_ended(redrpc_hub *hub, redrpc_call *call)
{
    job *self = call->tag;
    if (!self)
        return;
    if (self->gone)
        *self->gone = true;
    list_remove(&self->event.link);
    list_prepend(&redrpc_client_of(hub)->spare_jobs, &self->event.link);
}

void redrpc_job_free_spares(redrpc_client *client)
{
    for (redrpc_link *spare; (spare = list_pop(&client->spare_jobs));)
        free(OWNER(spare, job, event.link));
}
