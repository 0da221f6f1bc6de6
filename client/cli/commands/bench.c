/* redrpc bench */
#include "client/cli/bench/tally.h"
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/output.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_CONNECTIONS = 1024,
    MOST_IN_FLIGHT = 4096,
    SIZE_CEILING = 1 << 30, /* which no frame reaches */
    WAIT_MILLISECONDS = 100
};

typedef struct bench bench;

/* Has one call in flight, and makes the next when that ends. */
typedef struct caller {
    bench *bench;
    redrpc_client *client;
    double started;
} caller;

struct bench {
    uint64_t connections, in_flight, size, most_calls;
    double duration;
    redrpc_client_request request;
    bool is_echo;

    redrpc_client *clients[MOST_CONNECTIONS]; /* the first is the tool's own */
    struct pollfd watched[MOST_CONNECTIONS];
    caller *callers;
    uint64_t started, under_way;
    double start;
    bool over; /* what ends from now on was cut short by us */
    tally tally;
};

static void call_again(caller *self, double now)
{
    bench *run = self->bench;
    if (run->started == run->most_calls || now - run->start >= run->duration)
        return;
    run->started++;
    run->request.context = self;
    self->started = now;
    redrpc_error error;
    if (redrpc_client_start(self->client, &run->request, &error))
        run->under_way++;
    else
        tally_fail(&run->tally, error.code, error.message);
}

static void on_end(redrpc_result *result, void *context)
{
    caller *self = context;
    bench *run = self->bench;
    if (run->over)
        return;
    run->under_way--;
    double now = tool_seconds_now();
    if (redrpc_result_code(result) != REDRPC_OK)
        tally_fail(&run->tally, redrpc_result_code(result), redrpc_result_message(result));
    else if (run->is_echo && !redbin_equal(redrpc_result_value(result), run->request.args))
        tally_fail(&run->tally, REDRPC_ERROR, "the echo differs from what was sent");
    else
        histogram_add(&run->tally.answered, now - self->started);
    call_again(self, now);
}

static void step(bench *run)
{
    if (run->connections == 1) {
        redrpc_client_step(run->clients[0], WAIT_MILLISECONDS / 1e3);
        return;
    }
    if (poll(run->watched, (nfds_t)run->connections, WAIT_MILLISECONDS) <= 0)
        return;
    for (size_t i = 0; i < run->connections; i++)
        if (run->watched[i].revents)
            redrpc_client_step(run->clients[i], 0);
}

static void measure(bench *run)
{
    run->start = tool_seconds_now();
    for (size_t i = 0; i < run->connections * run->in_flight; i++) {
        run->callers[i] = (caller){.bench = run, .client = run->clients[i % run->connections]};
        call_again(&run->callers[i], tool_seconds_now());
    }

    tally *counted = &run->tally;
    double interval = isatty(STDERR_FILENO) ? 0.2 : 1, shown = 0;
    while (run->under_way > 0 && !tool_interrupted()) {
        step(run);
        counted->seconds = tool_seconds_now() - run->start;
        if (counted->seconds < shown + interval || run->under_way == 0)
            continue;
        shown = counted->seconds;
        double by_time = shown / run->duration;
        double by_count = (double)(run->started - run->under_way) / (double)run->most_calls;
        tally_show_progress(counted, by_time > by_count ? by_time : by_count);
    }
    run->over = true;
}

static bool connect_all(tool *self, bench *run)
{
    if (!tool_connect(self))
        return false;
    run->clients[0] = self->client;
    redrpc_error error;
    for (size_t i = 1; i < run->connections; i++)
        if (!(run->clients[i] = redrpc_client_connect(&self->client_options, &error)))
            return complain("connection %zu: %s", i + 1, error.message);
    for (size_t i = 0; i < run->connections && run->connections > 1; i++)
        run->watched[i] =
            (struct pollfd){.fd = redrpc_client_fd(run->clients[i]), .events = POLLIN};
    return true;
}

static tool_status connect_and_measure(tool *self, bench *run)
{
    tool_status status = STATUS_TROUBLE;
    if (!(run->callers =
              calloc((size_t)(run->connections * run->in_flight), sizeof *run->callers))) {
        complain("out of memory");
    } else if (connect_all(self, run)) {
        tool_catch_interrupts(self);
        measure(run);
        if (tally_print(&run->tally, self->json))
            status = run->tally.failed > 0 ? STATUS_FAILED : STATUS_OK;
    }
    tool_disconnect(self);
    for (size_t i = 1; i < run->connections; i++)
        redrpc_client_close(run->clients[i]);
    free(run->callers);
    return status;
}

static bool take_options(const tool *self, bench *run)
{
    run->connections = 1;
    run->in_flight = run->size = 64;
    run->most_calls = UINT64_MAX;
    run->duration = tool_option_value(self, "count") ? INFINITY : 5;
    if (self->operand_count > 0 && tool_option_value(self, "size"))
        return complain("--size is for the echo that is called when no METHOD is given");
    return tool_option_count(self, "connections", MOST_CONNECTIONS, &run->connections) &&
           tool_option_count(self, "in-flight", MOST_IN_FLIGHT, &run->in_flight) &&
           tool_option_count(self, "count", UINT64_MAX, &run->most_calls) &&
           tool_option_seconds(self, "duration", &run->duration) &&
           tool_option_size(self, "size", &run->size) &&
           (run->size < SIZE_CEILING || complain("--size must be less than 1GiB"));
}

static tool_status choose_call(const tool *self, bench *run, redbin_graph *graph)
{
    run->is_echo = self->operand_count == 0;
    run->request = (redrpc_client_request){.method = run->is_echo ? "rpc/echo" : self->operands[0],
                                           .borrow_args = true,
                                           .on_end = on_end};
    if (!run->is_echo)
        return read_arguments(self, graph, self->operands + 1, &run->request.args);

    size_t size = (size_t)run->size;
    uint8_t *bytes = malloc(size);
    for (size_t i = 0; bytes && i < size; i++)
        bytes[i] = (uint8_t)(i % 251);
    run->request.args = bytes ? redbin_pack_items(graph, "y", bytes, size) : NULL;
    free(bytes);
    return run->request.args || complain("out of memory") ? STATUS_OK : STATUS_TROUBLE;
}

static tool_status run_bench(tool *self)
{
    static bench run; /* too large for a stack */
    if (!take_options(self, &run))
        return STATUS_TROUBLE;
    redbin_graph *graph = redbin_graph_new();
    tool_status status = choose_call(self, &run, graph);
    if (status == STATUS_OK)
        status = connect_and_measure(self, &run);
    redbin_graph_free(graph);
    return status;
}

const tool_command bench_command = {
    .name = "bench",
    .operands = "[METHOD [VALUE]...]",
    .summary = "Measure the rate and latency of calls",
    .details =
        "Keeps calls in flight, and makes a new one whenever one ends. Without a METHOD it has\n"
        "rpc/echo return a binary!, and checks each reply. Progress goes to stderr. Ctrl-C ends\n"
        "the run early, with its results so far.\n"
        "\n"
        "Examples:\n"
        "  redrpc bench\n"
        "  redrpc bench --in-flight 1 --count 10000 math/add 2 3\n"
        "  redrpc --json bench --connections 8 --size 4KiB --duration 30s | jq .latency.p99\n",
    .options =
        (const redrpc_option[]){
            {"connections", "N", .help = "how many to open (1)"},
            {"in-flight", "N", .help = "calls at once on each (64)"},
            {"duration", "TIME",
             .help = "for how long to start calls (5s, unless there is a count)"},
            {"count", "N", .help = "stop after so many calls"},
            {"size", "SIZE", .help = "of the echo's binary! (64)"},
            {0},
        },
    .most_operands = SIZE_MAX,
    .run = run_bench,
};
