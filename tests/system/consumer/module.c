/* A module that is built against the installed headers alone. */
#include <redrpc/server.h>

static void hello(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply_pack(call, "s", "hello");
}

bool redrpc_module_init(redrpc_server *server, redrpc_error *error)
{
    return redrpc_server_add(server, &(redrpc_method){.name = "greet/hello", .handler = hello},
                             error);
}
