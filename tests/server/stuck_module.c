/* Handlers that never end, on the thread pool and on the loop; and one that floods the log. */
#include <redrpc/server.h>

#include <unistd.h>

static void hang(redrpc_call *call, void *context)
{
    (void)call, (void)context;
    if (write(STDOUT_FILENO, "hanging\n", 8) > 0)
        for (;;)
            pause();
}

static void flood(redrpc_call *call, void *server)
{
    for (int line = 0; line < 20000; line++)
        redrpc_server_log(server, REDRPC_LOG_INFO, "%0100d", line);
    redrpc_reply_pack(call, "i", 1);
}

bool redrpc_module_init(redrpc_server *server, redrpc_error *error)
{
    const redrpc_method methods[] = {
        {.name = "stuck/thread", .handler = hang, .blocking = true},
        {.name = "stuck/loop", .handler = hang},
        {.name = "stuck/flood", .handler = flood, .context = server},
    };
    redrpc_server_log(server, REDRPC_LOG_WARNING, "a module's\nfirst words");
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (!redrpc_server_add(server, &methods[i], error))
            return false;
    return true;
}
