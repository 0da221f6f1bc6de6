/* service.h for a build without libsystemd. */
#include "server/systemd/service.h"

bool service_listen(redrpc_server *server, redrpc_error *error)
{
    return redrpc_server_listen(server, NULL, error);
}

void service_start(redrpc_server *server)
{
    (void)server;
}

void service_reloading(void)
{
}

void service_ready(void)
{
}

void service_stopping(void)
{
}
