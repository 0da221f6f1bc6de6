/* Makes a server of its own. */
#include <redrpc/server.h>

#include <stdio.h>

int main(void)
{
    redrpc_server *server = redrpc_server_new(NULL, NULL);
    bool listening = server && redrpc_server_listen(server, "127.0.0.1:0", NULL);
    if (listening)
        printf("listening on %s\n", redrpc_server_address(server, 0));
    redrpc_server_free(server);
    return !listening;
}
