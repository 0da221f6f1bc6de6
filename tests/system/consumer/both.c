/* Has both libraries: one handler serves inside its own server, and in its own worker. */
#include <redrpc/client.h>
#include <redrpc/server.h>

#include <pthread.h>
#include <stdio.h>

static void name_itself(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply_pack(call, "s", redrpc_call_method(call));
}

static void *run(void *server)
{
    redrpc_server_run(server);
    return NULL;
}

static void show(redrpc_client *client, const char *method)
{
    const char *name;
    redrpc_result *result = redrpc_client_call(client, method, "");
    puts(redrpc_result_unpack(result, "s", &name) ? name : redrpc_result_message(result));
    redrpc_result_free(result);
}

int main(void)
{
    redrpc_method inside = {.name = "in/server", .handler = name_itself};
    redrpc_method outside = {.name = "in/worker", .handler = name_itself};
    redrpc_server *server = redrpc_server_new(NULL, NULL);
    pthread_t thread;
    if (!server || !redrpc_server_add(server, &inside, NULL) ||
        !redrpc_server_listen(server, "127.0.0.1:0", NULL))
        return 1;
    redrpc_client_options options = {.address = redrpc_server_address(server, 0)};
    if (pthread_create(&thread, NULL, run, server) != 0)
        return 1;

    redrpc_client *client = redrpc_client_connect(&options, NULL);
    if (client && redrpc_client_serve(client, &outside, NULL)) {
        show(client, inside.name);
        show(client, outside.name);
    }
    redrpc_client_close(client);
    redrpc_server_stop(server);
    pthread_join(thread, NULL);
    redrpc_server_free(server);
    return 0;
}
