/* redrpc stats */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <string.h>
#include <unistd.h>

enum {
    ROWS_PER_HEADING = 22
};

static const struct column {
    const char *counter, *title, *json_name;
    bool is_rate;
} columns[] = {
    {"calls", "calls/s", "calls-per-second", true},
    {"failures", "failures/s", "failures-per-second", true},
    {"bytes-in", "bytes-in/s", "bytes-in-per-second", true},
    {"bytes-out", "bytes-out/s", "bytes-out-per-second", true},
    {"connections", "connections", "connections", false},
    {"workers", "workers", "workers", false},
    {"waiting", "waiting", "waiting", false},
};

enum {
    COLUMN_COUNT = sizeof columns / sizeof *columns
};

typedef struct sample {
    double uptime; /* the daemon's own clock, so that a slow network does not bend the rates */
    double values[COLUMN_COUNT];
} sample;

static sample read_sample(const redbin_value *counters)
{
    sample taken = {.uptime = redbin_get_float(redbin_get(counters, "uptime"))};
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        taken.values[i] = redbin_get_float(redbin_get(counters, columns[i].counter));
    return taken;
}

static bool follows(const sample *now, const sample *before)
{
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        if (columns[i].is_rate && now->values[i] < before->values[i])
            return false;
    return now->uptime >= before->uptime;
}

static sample to_rates(sample now, sample before)
{
    if (!follows(&now, &before)) /* the daemon has restarted */
        before = (sample){0};
    double span = now.uptime - before.uptime;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        if (columns[i].is_rate)
            now.values[i] = span > 0 ? (now.values[i] - before.values[i]) / span : 0;
    return now;
}

static bool print_json_row(const sample *rates)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *row = redbin_pack(graph, "#[uptime: f]", rates->uptime);
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        row = redbin_set(graph, row, columns[i].json_name,
                         columns[i].is_rate || !(rates->values[i] >= 0 && rates->values[i] < 1e9)
                             ? redbin_new_float(graph, rates->values[i])
                             : redbin_new_integer(graph, (int32_t)rates->values[i]));
    bool printed = print_value(true, row, true);
    redbin_graph_free(graph);
    return printed;
}

static bool print_row(const sample *rates, uint64_t number)
{
    if (number == 0 || (number % ROWS_PER_HEADING == 0 && isatty(STDOUT_FILENO)))
        for (size_t i = 0; i < COLUMN_COUNT; i++)
            printf("%*s%c", (int)strlen(columns[i].title) + 2 * columns[i].is_rate,
                   columns[i].title, i + 1 < COLUMN_COUNT ? ' ' : '\n');
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        double value = rates->values[i];
        printf("%*.*f%c", (int)strlen(columns[i].title) + 2 * columns[i].is_rate,
               columns[i].is_rate && value < 100, value, i + 1 < COLUMN_COUNT ? ' ' : '\n');
    }
    return true;
}

/* Keeps the connection alive meanwhile. */
static void pause_for(redrpc_client *client, double seconds)
{
    for (double end = tool_seconds_now() + seconds; seconds > 0 && !tool_interrupted();
         seconds = end - tool_seconds_now())
        redrpc_client_step(client, seconds);
}

/* A connection that is lost under the call is made again, so a restart does not end the watch. */
static tool_status take_sample(tool *self, sample *taken)
{
    redrpc_result *result = redrpc_client_call(self->client, "rpc/stats", "");
    if (redrpc_result_code(result) == REDRPC_LOST && !tool_interrupted()) {
        redrpc_result_free(result);
        result = redrpc_client_call(self->client, "rpc/stats", "");
    }
    const redbin_value *counters = redrpc_result_value(result);
    *taken = read_sample(counters);
    tool_status status =
        counters || tool_interrupted() ? STATUS_OK : tool_report(self, result, NULL);
    redrpc_result_free(result);
    return status;
}

static tool_status watch(tool *self, double interval, uint64_t count)
{
    tool_catch_interrupts(self);
    sample before, now;
    tool_status status = take_sample(self, &before);
    for (uint64_t row = 0; row < count && status == STATUS_OK; row++, before = now) {
        pause_for(self->client, interval);
        if (tool_interrupted() || (status = take_sample(self, &now)) != STATUS_OK ||
            tool_interrupted())
            break;
        sample rates = to_rates(now, before);
        if (!(self->json ? print_json_row(&rates) : print_row(&rates, row)) || fflush(stdout) != 0)
            return STATUS_TROUBLE;
    }
    return status;
}

static tool_status show(tool *self, const redbin_value *counters)
{
    bool flat = self->json && !isatty(STDOUT_FILENO);
    return print_value(self->json, counters, flat) ? STATUS_OK : STATUS_TROUBLE;
}

static tool_status run(tool *self)
{
    if (!tool_option_value(self, "watch") && !tool_option_value(self, "interval") &&
        !tool_option_value(self, "count"))
        return tool_query(self, "rpc/stats", show);

    double interval = 1;
    uint64_t count = UINT64_MAX;
    if (!tool_option_seconds(self, "interval", &interval) ||
        !tool_option_count(self, "count", UINT64_MAX, &count) || !tool_connect(self))
        return STATUS_TROUBLE;
    return watch(self, interval, count);
}

const tool_command stats_command = {
    .name = "stats",
    .operands = "[--watch]",
    .summary = "Show the daemon's counters, or live rates",
    .details = "The rates include the watch's own call, one to a row.\n"
               "\n"
               "Examples:\n"
               "  redrpc stats\n"
               "  redrpc stats --watch\n"
               "  redrpc --json stats --watch --interval 10s --count 6\n",
    .options =
        (const redrpc_option[]){
            {"watch", NULL, .help = "print a row of rates every second, until Ctrl-C"},
            {"interval", "TIME", .help = "between rows (1s)"},
            {"count", "N", .help = "stop after so many rows"},
            {0},
        },
    .run = run,
};
