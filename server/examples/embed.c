/*
 * A program with the server inside it. Workers and callers connect to it as to redrpcd.
 *
 *     cc embed.c -o embed $(pkg-config --cflags --libs redrpc-server)
 *     ./embed 127.0.0.1:7455
 *     redrpc call counter/add 2
 */
#include <redrpc/server.h>

#include <signal.h>
#include <stdio.h>

static redrpc_server *server;

static void add(redrpc_call *call, void *context)
{
    int32_t *total = context;
    int32_t amount;
    if (!redrpc_call_unpack(call, "i", &amount))
        return;
    int64_t sum = (int64_t)*total + amount;
    if (sum < INT32_MIN || sum > INT32_MAX)
        redrpc_fail(call, REDRPC_ERROR, "the total would overflow");
    else
        redrpc_reply_pack(call, "i", *total = (int32_t)sum);
}

static void on_signal(int number)
{
    (void)number;
    redrpc_server_drain(server); /* NOLINT(bugprone-signal-handler): it is safe there */
}

int main(int argc, char **argv)
{
    int32_t total = 0;
    redrpc_method method = {.name = "counter/add",
                            .handler = add,
                            .context = &total,
                            .spec = "\"Adds to the total, and gives it\" amount [integer!]"};
    redrpc_error error;
    server = redrpc_server_new(NULL, &error);
    bool ready = server && redrpc_server_add(server, &method, &error) &&
                 redrpc_server_listen(server, argc > 1 ? argv[1] : NULL, &error);
    if (ready) {
        signal(SIGTERM, on_signal);
        fprintf(stderr, "listening on %s\n", redrpc_server_address(server, 0));
        redrpc_server_run(server);
        signal(SIGTERM, SIG_IGN);
    } else {
        fprintf(stderr, "%s\n", error.message);
    }
    redrpc_server_free(server);
    return ready ? 0 : 2;
}
