/*
 * A module for redrpcd.
 *
 *     cc -shared -fPIC greeter.c -o greeter.so $(pkg-config --cflags redrpc-server)
 *     redrpcd --module ./greeter.so
 *     redrpc call greeter/hello '"world"'
 */
#include <redrpc/server.h>

static void hello(redrpc_call *call, void *context)
{
    (void)context;
    const char *name;
    if (redrpc_call_unpack(call, "s", &name))
        redrpc_reply_pack(call, "[w s]", "hello", name);
}

bool redrpc_module_init(redrpc_server *server, redrpc_error *error)
{
    static const redrpc_method method = {
        .name = "greeter/hello", .handler = hello, .spec = "\"Greets someone\" name [string!]"};
    return redrpc_server_add(server, &method, error);
}
