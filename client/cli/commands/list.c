/* redrpc list */
#include "client/cli/tool/output.h"
#include "client/cli/tool/table.h"
#include "client/cli/tool/tool.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static int by_name(const void *a, const void *b)
{
    return strcasecmp(((const table_row *)a)->cells[0], ((const table_row *)b)->cells[0]);
}

static const char *first_line(redbin_graph *graph, const redbin_value *doc)
{
    const char *text = redbin_get_text(graph, doc, NULL);
    if (!text)
        return "";
    text += strspn(text, " \t\r\n");
    return format_text(graph, "%.*s", (int)strcspn(text, "\r\n"), text);
}

static bool print_methods(redbin_graph *graph, const redbin_value *methods)
{
    static const table_column columns[] = {{"METHOD", false}, {"WORKERS", true}, {"DOC", false}};
    size_t count = redbin_length(methods);
    table_row *rows = graph ? redbin_graph_alloc(graph, (count + 1) * sizeof *rows) : NULL;
    if (!rows)
        return complain("out of memory");
    for (size_t i = 0; i < count; i++) {
        const redbin_value *entry = redbin_at(methods, i), *workers = redbin_get(entry, "workers");
        const char **cells = rows[i].cells;
        cells[0] = redbin_get_text(graph, redbin_key_at(methods, i), NULL);
        cells[1] = redbin_get_integer(workers) ? redbin_mold(graph, workers) : "daemon";
        cells[2] = first_line(graph, redbin_get(entry, "doc"));
        if (!cells[0] || !cells[1] || !cells[2])
            return complain("the daemon's list of methods cannot be read");
    }
    qsort(rows, count, sizeof *rows, by_name);
    print_table(columns, sizeof columns / sizeof *columns, rows, count);
    return true;
}

static tool_status show(tool *self, const redbin_value *methods)
{
    redbin_graph *graph = redbin_graph_new();
    bool shown = self->json ? print_value(true, methods, !isatty(STDOUT_FILENO))
                            : print_methods(graph, methods);
    redbin_graph_free(graph);
    return shown ? STATUS_OK : STATUS_TROUBLE;
}

static tool_status run(tool *self)
{
    return tool_query(self, "rpc/methods", show);
}

const tool_command list_command = {
    .name = "list",
    .operands = "",
    .summary = "List the methods that you may call",
    .details = "Shows each method's name, how many workers serve it (\"daemon\" if the daemon\n"
               "itself does), and its doc line.\n"
               "\n"
               "Examples:\n"
               "  redrpc list\n"
               "  redrpc --json list | jq -r 'keys[]'\n",
    .run = run,
};
