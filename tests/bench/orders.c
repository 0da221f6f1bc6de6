/* The row that looks like real work: an order goes to a worker at a fixed rate, and is totalled. */
#include "tests/bench/child.h"
#include "tests/bench/pace.h"
#include "tests/bench/report.h"

#include <redrpc/client.h>
#include <stdio.h>
#include <stdlib.h>

#define METHOD "shop/total"

typedef struct contender {
    child server, worker; /* with no server, it is not installed */
    const char *role;     /* in which the peers' program calls it; NULL for ours */
    series times[PACE_FIGURES];
} contender;

static void total_order(redrpc_call *call, void *context)
{
    (void)context;
    const char *number;
    const redbin_value *lines;
    if (!redrpc_call_unpack(call, "#[number: s lines: v]", &number, &lines))
        return;
    redbin_money total = {0};
    for (size_t i = 0; i < redbin_length(lines); i++) {
        int32_t count;
        redbin_money price;
        require(redbin_unpack(redrpc_call_graph(call), redbin_at(lines, i), NULL,
                              "#[count: i price: m]", &count, &price),
                "read a line");
        total.units += (uint64_t)count * price.units;
    }
    redrpc_reply_pack(call, "#[number: s total: m]", number, total);
}

static redrpc_client *connect_client(const char *address)
{
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = address}, NULL);
    require(client, "connect");
    return client;
}

void act_as_order_worker(const char *address)
{
    redrpc_client *client = connect_client(address);
    require(
        redrpc_client_serve(client, &(redrpc_method){.name = METHOD, .handler = total_order}, NULL),
        "serve");
    fputs("serving\n", stderr);
    while (redrpc_client_step(client, -1))
        continue;
    exit(0);
}

typedef struct caller {
    redrpc_client *client;
    redbin_graph *graph;
} caller;

static void place_order(void *context)
{
    caller *self = context;
    redbin_graph *graph = self->graph;
    redbin_graph_reset(graph);
    const redbin_value *lines = redbin_new_block(graph);
    for (int32_t i = 0; i < ORDER_LINES; i++)
        redbin_append(graph, lines,
                      redbin_pack(graph, "#[article: s text: s count: i price: m]", ORDER_ARTICLE,
                                  ORDER_TEXT, i + 1, (redbin_money){.units = ORDER_PRICE}));
    struct timespec now = {.tv_sec = time(NULL)};
    redrpc_result *result = redrpc_client_call(
        self->client, METHOD, "#[number: s customer: s address: s placed: D due: D lines: v]",
        ORDER_NUMBER, ORDER_CUSTOMER, ORDER_ADDRESS, now, now, lines);
    require(redbin_get_money(redbin_get(redrpc_result_value(result), "total")).units == ORDER_TOTAL,
            "get the total");
    redrpc_result_free(result);
}

static void sample(contender *self, const text *program)
{
    if (!self->server.pid)
        return;
    const char *address = self->server.address.chars;
    double figures[PACE_FIGURES], seconds = 4 * plan.seconds;
    if (self->role) {
        child_ask(plan.client_core,
                  COMMAND(program->chars, self->role, address, text_of("%g", seconds).chars),
                  figures, PACE_FIGURES);
    } else {
        caller ours = {connect_client(address), redbin_graph_new()};
        require(pace_calls(seconds, place_order, &ours, figures), "hold the times");
        redrpc_client_close(ours.client);
        redbin_graph_free(ours.graph);
    }
    for (size_t i = 0; i < PACE_FIGURES; i++)
        series_add(&self->times[i], figures[i]);
}

void bench_orders(void)
{
    contender ours = {.server = start_daemon(plan.server_core, NULL, NULL)};
    contender grpc = {.role = "grpc-caller"}, nats = {.role = "nats-caller"};
    ours.worker = child_start(
        plan.client_core, COMMAND(THIS_PROGRAM, "--as", "order-worker", ours.server.address.chars),
        "serving");
    text program;
    if (find_peer("orders_peer", &program)) {
        grpc.server =
            child_start(plan.server_core, COMMAND(program.chars, "grpc-server"), "listening on ");
        if (start_nats(plan.server_core, &nats.server))
            nats.worker = child_start(
                plan.client_core, COMMAND(program.chars, "nats-worker", nats.server.address.chars),
                "serving");
    }
    contender *const field[] = {&grpc, &ours, &nats};
    for (unsigned turn = 0; turn < 3 * plan.rounds; turn++)
        sample(field[turn % 3], &program);
    for (size_t i = 0; i < 3; i++) {
        child_stop(&field[i]->worker);
        child_stop(&field[i]->server);
    }

    static const char *const works[PACE_FIGURES] = {
        "2 KB order, median", "2 KB order, 99th percentile", "2 KB order, 99.9th percentile"};
    for (size_t i = 0; i < PACE_FIGURES; i++) {
        const series *own = &ours.times[i];
        report((comparison){works[i], "gRPC C++, direct", SECONDS, own, &grpc.times[i], 0});
        report((comparison){works[i], "NATS, its C client", SECONDS, own, &nats.times[i], 0});
    }
}
