#include "client/core/served.h"

#include "proto/session/incoming.h"

#include <stdlib.h>

typedef struct served_call {
    redrpc_event event; /* its link also keeps a spare one */
    redrpc_served_calls *set;
    redrpc_call *call;
    bool started;
    bool *gone; /* while an event runs for it: where to say that the call has ended */

    /* For a blocking handler. */
    redrpc_pool_task task;
    redrpc_handler *handler;
    void *context;
} served_call;

void redrpc_served_init(redrpc_served_calls *set, redrpc_loop *loop, redrpc_registrations *methods)
{
    set->loop = loop;
    set->methods = methods;
    redrpc_client_pool_init(&set->pool, loop, methods->slots);
    list_init(&set->spares);
}

void redrpc_served_close(redrpc_served_calls *set)
{
    redrpc_client_pool_close(&set->pool);
    for (redrpc_link *spare; (spare = list_pop(&set->spares));)
        free(OWNER(spare, served_call, event.link));
}

static void run_handler(redrpc_call *call, redrpc_handler *handler, void *context)
{
    if (redrpc_call_cancelled(call))
        redrpc_fail(call, call->cancelled, "%s was given up before it started",
                    redrpc_call_method(call));
    else
        handler(call, context);
}

static void run_in_pool(redrpc_pool_task *task)
{
    served_call *self = OWNER(task, served_call, task);
    redrpc_tracing tracing;
    redrpc_tracing_begin(&tracing, &self->call->trace);
    run_handler(self->call, self->handler, self->context);
    redrpc_tracing_end(&tracing);
}

static bool submit(served_call *self, const redrpc_method *method, redrpc_error *why)
{
    self->task.run = run_in_pool;
    self->handler = method->handler;
    self->context = method->context;
    int failure = redrpc_client_pool_submit(&self->set->pool, &self->task);
    return !failure || redrpc_error_set(why, REDRPC_BUSY, "the worker cannot start a thread: %s",
                                        strerror(failure));
}

static bool start(served_call *self, redrpc_error *why)
{
    redrpc_loop *loop = self->set->loop;
    redrpc_call *call = self->call;
    const char *name = redrpc_call_method(call);
    const redrpc_method *method = redrpc_registrations_find(self->set->methods, name);
    if (loop->closing)
        return redrpc_error_set(why, REDRPC_CLOSING, "the worker is shutting down");
    if (!method)
        return redrpc_error_set(why, REDRPC_NO_METHOD, "this worker no longer serves %s", name);
    if (method->blocking)
        return submit(self, method, why);

    redrpc_handler *handler = method->handler;
    void *context = method->context;
    redrpc_tracing tracing;
    redrpc_loop_begin_callback(loop, &tracing, &call->trace);
    run_handler(call, handler, context);
    redrpc_loop_end_callback(loop, &tracing);
    return true;
}

static void run_hook(redrpc_loop *loop, redrpc_call *call)
{
    redrpc_call_hook hook = redrpc_call_take_due_hook(call);
    if (!hook.callback)
        return;
    redrpc_tracing tracing;
    redrpc_loop_begin_callback(loop, &tracing, &call->trace);
    hook.callback(call, hook.context);
    redrpc_loop_end_callback(loop, &tracing);
}

static void run(redrpc_event *event)
{
    served_call *self = OWNER(event, served_call, event);
    bool gone = false, started = self->started;
    self->gone = &gone;
    self->started = true;
    redrpc_error why;
    if (started)
        run_hook(self->set->loop, self->call);
    else if (!start(self, &why))
        redrpc_call_refuse(self->call, why.code, why.message);
    if (gone)
        return;
    self->gone = NULL;
    if (redrpc_call_due_hook(self->call))
        redrpc_loop_post(self->set->loop, event);
}

void redrpc_served_accept(redrpc_served_calls *set, redrpc_call *call)
{
    redrpc_link *spare = list_pop(&set->spares);
    served_call *self = spare ? OWNER(spare, served_call, event.link) : malloc(sizeof *self);
    if (!self) {
        redrpc_call_refuse(call, REDRPC_BUSY, "the worker is out of memory");
        return;
    }
    *self = (served_call){.event.run = run, .set = set, .call = call};
    list_init(&self->event.link);
    call->target = self;
    redrpc_loop_post(set->loop, &self->event);
}

void redrpc_served_hook_due(redrpc_hub *hub, redrpc_call *call)
{
    (void)hub;
    served_call *self = call->target;
    if (!self->gone)
        redrpc_loop_post(self->set->loop, &self->event);
}

void redrpc_served_ended(redrpc_hub *hub, redrpc_call *call)
{
    (void)hub;
    served_call *self = call->target;
    if (!self)
        return;
    if (self->gone)
        *self->gone = true;
    list_remove(&self->event.link);
    list_prepend(&self->set->spares, &self->event.link);
}
