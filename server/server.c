#include "server/server.h"

#include "server/core/lifecycle.h"
#include "server/subsystems.h"

#include <pthread.h>

static redrpc_schema schema;

static void build_schema(void)
{
    redrpc_schema_add(&schema, &redrpc_general_settings);
    for (const redrpc_subsystem *const *each = redrpc_subsystems; *each; each++)
        redrpc_schema_add(&schema, &(*each)->settings);
}

redrpc_settings *redrpc_settings_new(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, build_schema);
    return redrpc_settings_with_defaults(&schema);
}

static bool start(redrpc_server *server, redrpc_error *error)
{
    for (const redrpc_subsystem *const *each = redrpc_subsystems; *each; each++)
        if (!redrpc_server_start(server, *each, error))
            return false;
    const redrpc_strings *modules = &server->settings->modules;
    for (size_t i = 0; i < modules->count; i++)
        if (!redrpc_server_load(server, modules->items[i], error))
            return false;
    return true;
}

redrpc_server *redrpc_server_open(const redrpc_settings *settings, redrpc_server_options options,
                                  redrpc_error *error)
{
    redrpc_server *server = redrpc_server_create(
        settings ? redrpc_settings_copy(settings) : redrpc_settings_new(), error);
    if (!server)
        return NULL;
    server->is_trial = options.is_trial;
    redrpc_server_set_log(server, options.log_sink, NULL);
    if (start(server, error))
        return server;
    redrpc_server_free(server);
    return NULL;
}

redrpc_server *redrpc_server_new(const redrpc_settings *settings, redrpc_error *error)
{
    return redrpc_server_open(settings, (redrpc_server_options){0}, error);
}
