/* Serves geo/area and geo/squares until SIGINT or SIGTERM:  worker [ADDRESS [KEY-FILE]] */
#include <redrpc/client.h>

#include <signal.h>
#include <stdio.h>

enum {
    LARGEST_SIDE = 46340 /* whose square fits an integer! */
};

typedef struct progress {
    int32_t done, count;
} progress;

static redrpc_client *client;

static void area(redrpc_call *call, void *context)
{
    (void)context;
    double width, height;
    if (redrpc_call_unpack(call, "f f", &width, &height))
        redrpc_reply_pack(call, "f", width * height);
}

static void give_up(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_fail(call, REDRPC_CANCELLED, "stopped");
}

/* Sends as many as the caller has room for; it runs again when there is more. */
static void send_squares(redrpc_call *call, void *context)
{
    progress *stream = context;
    while (stream->done < stream->count && redrpc_call_room(call) > 0) {
        stream->done++;
        redrpc_item_pack(call, "i", stream->done * stream->done);
    }
    if (stream->done >= stream->count || redrpc_call_cancelled(call))
        redrpc_reply_pack(call, "i", stream->done);
}

static void squares(redrpc_call *call, void *context)
{
    (void)context;
    int32_t count;
    if (!redrpc_call_unpack(call, "i", &count))
        return;
    if (count > LARGEST_SIDE) {
        redrpc_fail(call, REDRPC_BAD_ARGS, "count must be at most %d", LARGEST_SIDE);
        return;
    }
    progress *stream = redbin_graph_alloc(redrpc_call_graph(call), sizeof *stream);
    if (!stream) {
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    *stream = (progress){.count = count};
    redrpc_call_on_room(call, send_squares, stream);
    redrpc_call_on_cancel(call, give_up, NULL);
    send_squares(call, stream);
}

static void on_signal(int number)
{
    (void)number;
    redrpc_client_interrupt(client); /* NOLINT(bugprone-signal-handler): made for this */
}

static void on_signals(void (*handler)(int))
{
    signal(SIGINT, handler);
    signal(SIGTERM, handler);
}

int main(int argc, char **argv)
{
    const redrpc_method methods[] = {
        {.name = "geo/area",
         .handler = area,
         .spec = "{Area of a box} width [number!] height [number!]"},
        {.name = "geo/squares", .handler = squares, .spec = "{Streams squares} count [integer!]"}};
    redrpc_client_options options = {.address = argc > 1 ? argv[1] : NULL,
                                     .key_file = argc > 2 ? argv[2] : NULL,
                                     .slots = 8,
                                     .wait_for_daemon = true};
    redrpc_error error;
    client = redrpc_client_connect(&options, &error);
    if (!client || !redrpc_client_serve(client, &methods[0], &error) ||
        !redrpc_client_serve(client, &methods[1], &error)) {
        fprintf(stderr, "%s\n", error.message);
        redrpc_client_close(client);
        return 1;
    }

    on_signals(on_signal);
    fprintf(stderr, "serving\n");
    while (redrpc_client_step(client, -1))
        continue;
    on_signals(SIG_DFL);
    redrpc_client_drain(client, 5);
    redrpc_client_close(client);
    return 0;
}
