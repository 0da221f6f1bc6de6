/* A worker for the tests:  client_worker ADDRESS SLOTS */
#include <redrpc/client.h>

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static redrpc_client *client;

static int32_t first_integer(const redrpc_call *call)
{
    return redbin_get_integer(redbin_at(redrpc_call_args(call), 0));
}

static void echo(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, redbin_at(redrpc_call_args(call), 0));
}

static void nap(redrpc_call *call, void *context)
{
    fprintf(stderr, "napping\n");
    redrpc_call_after(call, first_integer(call) / 1000.0, echo, context);
    redrpc_call_on_cancel(call, echo, context);
}

static void stick(redrpc_call *call, void *context)
{
    (void)call;
    (void)context;
    fprintf(stderr, "stuck\n");
    for (;;)
        pause();
}

static void count_on(redrpc_call *call, void *context)
{
    int32_t *sent = context;
    while (*sent < first_integer(call) && redrpc_call_room(call) > 0)
        redrpc_item_pack(call, "i", ++*sent);
    if (*sent == first_integer(call))
        echo(call, NULL);
}

static void count(redrpc_call *call, void *context)
{
    int32_t *sent = redbin_graph_alloc(redrpc_call_graph(call), sizeof *sent);
    *sent = 0;
    redrpc_call_on_room(call, count_on, sent);
    redrpc_call_on_cancel(call, echo, context);
    count_on(call, sent);
}

static void on_term(int number)
{
    (void)number;
    redrpc_client_interrupt(client); /* NOLINT(bugprone-signal-handler): made for this */
}

static void on_status(const redrpc_error *trouble, void *context)
{
    (void)context;
    fprintf(stderr, "%s\n", trouble ? trouble->message : "connected");
}

int main(int argc, char **argv)
{
    static const redrpc_method methods[] = {{.name = "test/echo", .handler = echo},
                                            {.name = "test/nap", .handler = nap},
                                            {.name = "test/stick", .handler = stick},
                                            {.name = "test/count", .handler = count}};
    if (argc != 3)
        return 2;
    signal(SIGPIPE, SIG_DFL);
    client = redrpc_client_connect(&(redrpc_client_options){.address = argv[1],
                                                            .slots = strtoul(argv[2], NULL, 10),
                                                            .on_status = on_status},
                                   NULL);
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (!client || !redrpc_client_serve(client, &methods[i], NULL))
            return 1;
    signal(SIGTERM, on_term);
    fprintf(stderr, "serving\n");

    /* The descriptor alone wakes it: for input, timers, signals and new connections alike. */
    struct pollfd watched = {.fd = redrpc_client_fd(client), .events = POLLIN};
    do
        poll(&watched, 1, -1);
    while (redrpc_client_step(client, 0));
    bool drained = redrpc_client_drain(client, 60);
    redrpc_client_close(client);
    return !drained;
}
