/* A worker for a container: it takes the daemon's address and its key from the environment. */
#include <redrpc/client.h>

#include <stdio.h>
#include <stdlib.h>

static void area(redrpc_call *call, void *context)
{
    (void)context;
    double width, height;
    if (redrpc_call_unpack(call, "f f", &width, &height))
        redrpc_reply_pack(call, "f", width * height);
}

int main(void)
{
    redrpc_client_options options = {.address = getenv("REDRPC_SERVER"),
                                     .key_file = getenv("REDRPC_KEY"),
                                     .wait_for_daemon = true};
    redrpc_method method = {.name = "geo/area",
                            .handler = area,
                            .spec = "{Area of a box} width [number!] height [number!]"};
    redrpc_error error;
    redrpc_client *client = redrpc_client_connect(&options, &error);
    bool serving = client && redrpc_client_serve(client, &method, &error);
    if (!serving)
        fprintf(stderr, "%s\n", error.message);
    while (serving && redrpc_client_step(client, -1))
        continue;
    redrpc_client_close(client);
    return serving ? 0 : 1;
}
