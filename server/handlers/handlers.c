#include "server/handlers/handlers.h"

#include "proto/session/incoming.h"
#include "server/handlers/thread_pool.h"

#include <stdlib.h>

typedef struct local_method {
    redrpc_handler *handler;
    void *context;
    redrpc_thread_pool *pool;
} local_method;

static void run_on_loop(void *state, redrpc_call *call)
{
    const local_method *method = state;
    call->started = call->arrived;
    method->handler(call, method->context);
}

static void run_on_pool(void *state, redrpc_call *call)
{
    const local_method *method = state;
    redrpc_thread_pool_run(method->pool, method->handler, method->context, call);
}

static bool add(redrpc_server *server, const redrpc_method *method, redrpc_traits traits,
                redrpc_error *error)
{
    static const redrpc_provider on_loop = {.take = run_on_loop, .is_local = true};
    static const redrpc_provider on_pool = {.take = run_on_pool, .is_local = true};

    redrpc_name name;
    const char *fault = redrpc_name_from_text(&name, method->name);
    if (!fault && !method->handler)
        fault = "it has no handler";
    if (!fault && redrpc_registry_find(server->registry, &name))
        fault = "it is served already";
    if (fault)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "cannot add \"%s\": %s", name.text, fault);

    redrpc_error cause;
    redrpc_spec *spec = redrpc_spec_from_text(method->spec, method->doc, &cause);
    if (!spec)
        return redrpc_error_set(error, cause.code, "cannot add %s: %s", name.text, cause.message);
    redrpc_entry *entry =
        redrpc_registry_add(server->registry, &name, method->blocking ? &on_pool : &on_loop,
                            sizeof(local_method), traits, spec);
    redrpc_spec_release(spec);
    if (!entry)
        return redrpc_out_of_memory(error);
    local_method *added = (local_method *)entry->state;
    *added = (local_method){method->handler, method->context,
                            redrpc_server_state(server, &redrpc_handlers_subsystem)};
    if (method->blocking)
        redrpc_thread_pool_start(added->pool);
    return true;
}

bool redrpc_server_add(redrpc_server *server, const redrpc_method *method, redrpc_error *error)
{
    if (method->name && redrpc_name_is_reserved(method->name))
        return redrpc_error_set(error, REDRPC_DENIED, "cannot add %s: rpc/ is the daemon's own",
                                method->name);
    return add(server, method, (redrpc_traits){0}, error);
}

bool redrpc_builtins_add(redrpc_server *server, const redrpc_builtin *builtins, size_t count,
                         void *context, redrpc_error *error)
{
    for (const redrpc_builtin *each = builtins; each < builtins + count; each++) {
        redrpc_method method = {.name = each->name,
                                .handler = each->handler,
                                .context = context,
                                .spec = each->spec,
                                .doc = each->doc};
        if (!add(server, &method, each->traits, error))
            return false;
    }
    return true;
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings;
    return (*state = redrpc_thread_pool_new(server)) || redrpc_out_of_memory(error);
}

static void report(const void *pool, redrpc_report *report)
{
    report->add(report, (redrpc_figure){NULL, "calls_blocking",
                                        "Calls queued or running on the thread pool.",
                                        redrpc_thread_pool_load(pool)});
}

const redrpc_subsystem redrpc_handlers_subsystem = {.start = start, .free = free, .report = report};
