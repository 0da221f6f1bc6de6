/* The router as a subsystem, with its methods rpc/register and rpc/unregister. */
#include "server/routing/router.h"

#include "server/core/dispatch.h"
#include "server/core/report.h"
#include "server/handlers/handlers.h"
#include "server/routing/registration.h"
#include "server/routing/route.h"
#include "server/routing/waiting.h"

#include <stdlib.h>

static const redrpc_setting setting_rows[] = {
    {"max-methods", SETTING_COUNT, offsetof(redrpc_router_settings, max_methods),
     .help = "methods that workers may register", ANY_COUNT, .initial = 16384},
    {0},
};

static bool read_name(const redrpc_call *call, size_t most_args, redrpc_name *name,
                      redrpc_error *error)
{
    const char *fault = redbin_length(call->args) > most_args
                            ? "too many arguments"
                            : redrpc_name_parse(name, redbin_at(call->args, 0));
    return !fault || redrpc_error_set(error, REDRPC_BAD_ARGS, "%s: %s", call->name.text, fault);
}

/* An option that is absent or none gives NULL. */
static bool read_option(const redbin_value *map, const char *key, redbin_type type,
                        const redbin_value **value, redrpc_error *error)
{
    *value = redbin_get(map, key);
    if (redbin_type_of(*value) == REDBIN_NONE)
        *value = NULL;
    return !*value || redbin_type_of(*value) == type ||
           redrpc_error_set(error, REDRPC_BAD_ARGS, "rpc/register: %s must be %s, not %s", key,
                            redbin_type_name(type), redbin_type_name(redbin_type_of(*value)));
}

typedef struct request {
    redrpc_name name;
    const redbin_value *doc, *spec, *slots;
} request;

static bool read_request(const redrpc_call *call, request *asked, redrpc_error *error)
{
    const redbin_value *map = redbin_at(call->args, 1);
    if (map && redbin_type_of(map) != REDBIN_MAP)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "rpc/register: the options must be a map!");
    return read_name(call, 2, &asked->name, error) &&
           read_option(map, "doc", REDBIN_STRING, &asked->doc, error) &&
           read_option(map, "spec", REDBIN_BLOCK, &asked->spec, error) &&
           read_option(map, "slots", REDBIN_INTEGER, &asked->slots, error) &&
           (!asked->slots || redbin_get_integer(asked->slots) > 0 ||
            redrpc_error_set(error, REDRPC_BAD_ARGS, "rpc/register: slots must be at least 1"));
}

static void register_method(redrpc_call *call, void *router)
{
    redrpc_peer *peer = redrpc_call_peer(call);
    request asked = {0};
    redrpc_error error;
    redrpc_spec *spec;
    if (peer->leaving) { /* only a cast gets here */
        redrpc_call_refuse(call, REDRPC_CLOSING, "no method is registered after bye");
        return;
    }
    if (!read_request(call, &asked, &error) ||
        !redrpc_may_register(router, peer, &asked.name, &error) ||
        !(spec = redrpc_spec_new(asked.spec, asked.doc, &error))) {
        redrpc_fail(call, error.code, "%s", error.message);
        return;
    }
    /* The answer is made first, so that a failure leaves nothing registered. */
    const redbin_value *yes = redbin_new_logic(call->graph, true);
    redrpc_worker *worker = yes ? redrpc_register(router, peer, &asked.name, spec) : NULL;
    redrpc_spec_release(spec);
    if (!worker) {
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    if (asked.slots)
        redrpc_worker_set_slots(worker, (size_t)redbin_get_integer(asked.slots));
    redrpc_reply(call, yes);
    redrpc_peer_ready(peer);
}

static void unregister_method(redrpc_call *call, void *router)
{
    (void)router;
    redrpc_name name;
    redrpc_error error;
    if (!read_name(call, 1, &name, &error)) {
        redrpc_fail(call, error.code, "%s", error.message);
        return;
    }
    redrpc_unregister(redrpc_call_peer(call), &name);
    redrpc_reply(call, redbin_new_logic(call->graph, true));
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    static const redrpc_builtin builtins[] = {
        {"rpc/register", register_method,
         .doc = "Serves a method on this connection: NAME #[doc: ... spec: [...] slots: 1]",
         .traits = {.is_for_every_key = true, .is_unmetered = true}},
        {"rpc/unregister", unregister_method,
         .doc = "Stops serving a method on this connection: NAME",
         .traits = {.is_for_every_key = true, .is_unmetered = true}},
    };
    redrpc_router *router = *state = malloc(sizeof *router);
    if (!router)
        return redrpc_out_of_memory(error);
    *router = (redrpc_router){.server = server, .settings = settings};
    list_init(&router->workers);
    list_init(&router->spare_routes);
    redrpc_table_init(&router->registrations);
    return ADD_BUILTINS(server, builtins, router, error);
}

static bool reload(void *state, redrpc_error *error)
{
    (void)error;
    redrpc_router *router = state;
    LIST_EACH (link, &router->workers)
        redrpc_review_registrations(OWNER(link, redrpc_worker, link));
    return true;
}

/* Waiting calls fail with `closing`. A cast goes to the fallback if it can, or else waits on. */
static void drain(void *state)
{
    redrpc_server *server = ((redrpc_router *)state)->server;
    LIST_ROTATE (link, &server->hub.live_calls) {
        redrpc_call *call = OWNER(link, redrpc_call, hub_link);
        bool stays = call->id == 0 && !redrpc_may_dispatch_elsewhere(server, call);
        if (!stays && redrpc_waiting_remove(call) && !redrpc_dispatch_elsewhere(server, call))
            redrpc_call_refuse(call, REDRPC_CLOSING, "the daemon is shutting down");
    }
}

static void trim(void *router)
{
    redrpc_routes_trim(router);
}

static void free_router(void *state)
{
    redrpc_router *router = state;
    redrpc_routes_trim(router);
    redrpc_table_close(&router->registrations);
    free(router);
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_router *router = state;
    const redrpc_figure figures[] = {
        {"workers", "workers", "Peers that serve a method.", router->worker_count},
        {"waiting", "calls_waiting", "Calls that wait for a worker's slot.", router->calls_waiting},
        {"routed", "calls_routed", "Calls that hold a worker's slot.", router->calls_routed},
    };
    REPORT_ALL(report, figures);
}

const redrpc_subsystem redrpc_router_subsystem = {
    .settings = {setting_rows, sizeof(redrpc_router_settings)},
    .start = start,
    .reload = reload,
    .trim = trim,
    .drain = drain,
    .free = free_router,
    .report = report};
