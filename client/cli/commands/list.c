/* redrpc list */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    WIDEST_COLUMN = 40
};

typedef struct row {
    const char *name, *doc;
    int32_t workers;
} row;

static int by_name(const void *a, const void *b)
{
    return strcasecmp(((const row *)a)->name, ((const row *)b)->name);
}

static void print_row(const row *method, size_t width)
{
    size_t used = count_characters(method->name);
    print_escaped(stdout, method->name, strlen(method->name));
    printf("%*s  ", used < width ? (int)(width - used) : 0, "");
    if (method->workers)
        printf("%7d", (int)method->workers);
    else
        printf("%7s", "daemon");

    const char *doc = method->doc + strspn(method->doc, " \t\r\n");
    if (*doc)
        fputs("  ", stdout);
    print_escaped(stdout, doc, strcspn(doc, "\r\n"));
    putchar('\n');
}

static bool print_table(redbin_graph *graph, const redbin_value *methods)
{
    size_t count = redbin_length(methods), width = strlen("METHOD");
    row *rows = graph ? redbin_graph_alloc(graph, (count + 1) * sizeof *rows) : NULL;
    if (!rows)
        return complain("out of memory");
    for (size_t i = 0; i < count; i++) {
        const redbin_value *entry = redbin_at(methods, i);
        const char *doc = redbin_get_text(graph, redbin_get(entry, "doc"), NULL);
        rows[i] = (row){.name = redbin_get_text(graph, redbin_key_at(methods, i), NULL),
                        .doc = doc ? doc : "",
                        .workers = redbin_get_integer(redbin_get(entry, "workers"))};
        if (!rows[i].name)
            return complain("the daemon's list of methods cannot be read");
        size_t size = count_characters(rows[i].name);
        if (size > width && size <= WIDEST_COLUMN)
            width = size;
    }

    qsort(rows, count, sizeof *rows, by_name);
    printf("%-*s  WORKERS  DOC\n", (int)width, "METHOD");
    for (size_t i = 0; i < count; i++)
        print_row(&rows[i], width);
    return true;
}

static tool_status show(tool *self, const redbin_value *methods)
{
    redbin_graph *graph = redbin_graph_new();
    bool shown = self->json ? print_value(true, methods, !isatty(STDOUT_FILENO))
                            : print_table(graph, methods);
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
