/* redrpc peers, calls, cancel and drop */
#include "client/cli/tool/output.h"
#include "client/cli/tool/table.h"
#include "client/cli/tool/tool.h"

#include <string.h>
#include <unistd.h>

enum {
    MOST_ROWS = 20000,
    METHODS_SHOWN = 3
};

/* The text of one cell, or NULL without memory. */
typedef const char *cell_writer(redbin_graph *graph, const redbin_value *row, const char *key);

typedef struct field {
    const char *key;
    table_column column;
    cell_writer *write;
} field;

static const char *plain(redbin_graph *graph, const redbin_value *row, const char *key)
{
    const redbin_value *value = redbin_get(row, key);
    if (!value || redbin_type_of(value) == REDBIN_NONE)
        return "-";
    const char *text = redbin_get_text(graph, value, NULL);
    return text ? text : redbin_mold(graph, value);
}

static const char *duration(redbin_graph *graph, const redbin_value *row, const char *key)
{
    const redbin_value *value = redbin_get(row, key);
    double seconds = redbin_get_float(value);
    if (redbin_type_of(value) != REDBIN_TIME)
        return "-";
    if (seconds < 1)
        return format_text(graph, "%.0fms", seconds * 1000);
    if (seconds < 120)
        return format_text(graph, "%.1fs", seconds);
    if (seconds < 7200)
        return format_text(graph, "%.0fmin", seconds / 60);
    return format_text(graph, "%.0fh", seconds / 3600);
}

static const char *first_methods(redbin_graph *graph, const redbin_value *row, const char *key)
{
    const redbin_value *methods = redbin_get(row, key);
    const char *text = redbin_length(methods) > 0 ? "" : "-";
    for (size_t i = 0; text && i < METHODS_SHOWN && i < redbin_length(methods); i++) {
        const char *name = redbin_get_text(graph, redbin_at(methods, i), NULL);
        text = name ? format_text(graph, "%s%s%s", text, i > 0 ? " " : "", name) : NULL;
    }
    int count = redbin_get_integer(redbin_get(row, "method-count"));
    return text && count > METHODS_SHOWN
               ? format_text(graph, "%s and %d more", text, count - METHODS_SHOWN)
               : text;
}

/* Each list starts with the daemon, which is shown only if the rows come from several. */

static const field peer_fields[] = {
    {"daemon", {"DAEMON", false}, plain},
    {"id", {"ID", false}, plain},
    {"address", {"ADDRESS", false}, plain},
    {"carrier", {"CARRIER", false}, plain},
    {"key", {"KEY", false}, plain},
    {"name", {"NAME", false}, plain},
    {"age", {"AGE", true}, duration},
    {"calls", {"CALLS", true}, plain},
    {"running", {"RUNNING", true}, plain},
    {"buffered", {"BUFFERED", true}, plain},
    {"methods", {"METHODS", false}, first_methods},
    {0},
};

static const field call_fields[] = {
    {"daemon", {"DAEMON", false}, plain}, {"id", {"ID", false}, plain},
    {"method", {"METHOD", false}, plain}, {"state", {"STATE", false}, plain},
    {"age", {"AGE", true}, duration},     {"left", {"LEFT", true}, duration},
    {"key", {"KEY", false}, plain},       {"caller", {"CALLER", false}, plain},
    {"worker", {"WORKER", false}, plain}, {0},
};

static bool has_several_daemons(const redbin_value *rows)
{
    const redbin_value *first = redbin_get(redbin_at(rows, 0), "daemon");
    for (size_t i = 1; i < redbin_length(rows); i++)
        if (!redbin_equal(first, redbin_get(redbin_at(rows, i), "daemon")))
            return true;
    return false;
}

static bool print_rows(redbin_graph *graph, const redbin_value *rows, const field *fields)
{
    if (!has_several_daemons(rows))
        fields++;
    size_t row_count = redbin_length(rows), width = 0;
    table_row *texts = graph ? redbin_graph_alloc(graph, (row_count + 1) * sizeof *texts) : NULL;
    if (!texts)
        return complain("out of memory");
    table_column columns[MOST_COLUMNS];
    for (; fields[width].key; width++) {
        const field *each = &fields[width];
        columns[width] = each->column;
        for (size_t i = 0; i < row_count; i++)
            if (!(texts[i].cells[width] = each->write(graph, redbin_at(rows, i), each->key)))
                return complain("the daemon's answer cannot be read");
    }
    print_table(columns, width, texts, row_count);
    return true;
}

static tool_status show_rows(tool *self, const redbin_value *answer)
{
    const char *subject = self->command->name;
    if (self->json)
        return print_value(true, answer, !isatty(STDOUT_FILENO)) ? STATUS_OK : STATUS_TROUBLE;

    const redbin_value *rows = redbin_get(answer, subject);
    redbin_graph *graph = redbin_graph_new();
    bool shown = print_rows(graph, rows, strcmp(subject, "peers") == 0 ? peer_fields : call_fields);
    redbin_graph_free(graph);
    double total = redbin_get_float(redbin_get(answer, "total"));
    if (total > (double)redbin_length(rows))
        complain("these are the oldest %zu of %.0f; --limit shows more", redbin_length(rows),
                 total);
    int silent = redbin_get_integer(redbin_get(answer, "silent"));
    if (silent > 0)
        complain("daemons that did not answer: %d", silent);
    return shown ? STATUS_OK : STATUS_TROUBLE;
}

static tool_status list_rows(tool *self, const char *method)
{
    uint64_t limit = 0;
    if (!tool_option_count(self, "limit", MOST_ROWS, &limit))
        return STATUS_TROUBLE;
    if (limit == 0)
        return tool_query(self, method, show_rows);
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    return tool_finish(self, redrpc_client_call(self->client, method, "#[limit: i]", (int)limit),
                       show_rows);
}

static tool_status show_nothing(tool *self, const redbin_value *answer)
{
    (void)self, (void)answer;
    return STATUS_OK;
}

static tool_status end_one(tool *self, const char *method)
{
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    return tool_finish(self, redrpc_client_call(self->client, method, "s", self->operands[0]),
                       show_nothing);
}

static tool_status run_peers(tool *self)
{
    return list_rows(self, "rpc/peers");
}

static tool_status run_calls(tool *self)
{
    return list_rows(self, "rpc/calls");
}

static tool_status run_cancel(tool *self)
{
    return end_one(self, "rpc/cancel");
}

static tool_status run_drop(tool *self)
{
    return end_one(self, "rpc/drop");
}

#define NEEDS_ADMIN "It covers the whole cluster. A key needs admin = yes.\n\nExamples:\n"

static const redrpc_option listing_options[] = {
    {"limit", "N", .help = "show the oldest N, up to 20000 (1000)"},
    {0},
};

const tool_command peers_command = {
    .name = "peers",
    .operands = "",
    .summary = "List the connections, oldest first",
    .details = "CALLS are a peer's own calls in flight, and RUNNING those that it is "
               "serving.\n" NEEDS_ADMIN "  redrpc peers\n"
               "  redrpc --json peers | jq '.peers[] | select(.buffered > 0)'\n",
    .options = listing_options,
    .run = run_peers,
};

const tool_command calls_command = {
    .name = "calls",
    .operands = "",
    .summary = "List the calls under way, oldest first",
    .details = "Arguments and results are never shown.\n" NEEDS_ADMIN "  redrpc calls --limit 10\n"
               "  redrpc --json calls | jq -r '.calls[].trace'\n",
    .options = listing_options,
    .run = run_calls,
};

const tool_command cancel_command = {
    .name = "cancel",
    .operands = "ID",
    .summary = "Cancel a call that redrpc calls shows",
    .details = "The caller gets the failure cancelled, and the worker is told to "
               "stop.\n" NEEDS_ADMIN "  redrpc cancel x3f09a41c7b2\n",
    .least_operands = 1,
    .most_operands = 1,
    .run = run_cancel,
};

const tool_command drop_command = {
    .name = "drop",
    .operands = "ID",
    .summary = "Close a connection that redrpc peers shows",
    .details = "Its calls end as lost. It may connect again, unless you also remove its "
               "key.\n" NEEDS_ADMIN "  redrpc drop x81d5e0b26af\n",
    .least_operands = 1,
    .most_operands = 1,
    .run = run_drop,
};
