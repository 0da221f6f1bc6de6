/* A module that cannot be loaded, in the way that the build chooses. */
#include <redrpc/server.h>

REDRPC_API void never_called(redrpc_call *call, void *context);
REDRPC_API bool defined_nowhere(void);

void never_called(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, NULL);
}

#ifndef NO_ENTRY
bool redrpc_module_init(redrpc_server *server, redrpc_error *error)
{
    redrpc_method method = {.name = "half/done", .handler = never_called, .blocking = true};
#ifdef UNRESOLVED
    return defined_nowhere() && redrpc_server_add(server, &method, error);
#else
    return redrpc_server_add(server, &method, error) &&
           redrpc_error_set(error, REDRPC_ERROR, "its database is down");
#endif
}
#endif
