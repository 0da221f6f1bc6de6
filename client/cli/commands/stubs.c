/* redrpc stubs */
#include "client/cli/stubs/c_header.h"
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <stdlib.h>
#include <string.h>

static int by_name(const void *a, const void *b)
{
    return strcmp(((const listed_method *)a)->name, ((const listed_method *)b)->name);
}

/* Names are alike in any letter case, of any script. */
static bool is_under(redbin_graph *graph, const char *name, const char *prefix)
{
    for (const char *slash = name; (slash = strchr(slash + 1, '/'));)
        if (redbin_is_named(redbin_new_text(graph, REDBIN_WORD, name, (size_t)(slash - name)),
                            prefix))
            return true;
    return false;
}

static tool_status print_header(tool *self, redbin_graph *graph, const redbin_value *methods)
{
    char *prefix = self->operands[0];
    for (size_t size = strlen(prefix); size > 0 && strchr("/*", prefix[size - 1]);)
        prefix[--size] = '\0';

    size_t count = 0;
    listed_method *chosen =
        redbin_graph_alloc(graph, (redbin_length(methods) + 1) * sizeof *chosen);
    for (size_t i = 0; chosen && i < redbin_length(methods); i++) {
        const char *name = redbin_get_text(graph, redbin_key_at(methods, i), NULL);
        if (name && *name && is_under(graph, name, prefix))
            chosen[count++] = (listed_method){name, redbin_at(methods, i)};
    }
    if (chosen && count == 0) {
        complain("no method that you may call starts with %s/\nSee: redrpc list", prefix);
        return STATUS_FAILED;
    }
    if (chosen)
        qsort(chosen, count, sizeof *chosen, by_name);
    return (chosen && c_header_print(graph, prefix, chosen, count)) || complain("out of memory")
               ? STATUS_OK
               : STATUS_TROUBLE;
}

static tool_status show(tool *self, const redbin_value *methods)
{
    redbin_graph *graph = redbin_graph_new();
    tool_status status =
        graph || complain("out of memory") ? print_header(self, graph, methods) : STATUS_TROUBLE;
    redbin_graph_free(graph);
    return status;
}

static tool_status run(tool *self)
{
    if (tool_option_value(self, "c"))
        return tool_query(self, "rpc/methods", show);
    complain("name the language: redrpc stubs --c %s", self->operands[0]);
    return STATUS_TROUBLE;
}

const tool_command stubs_command = {
    .name = "stubs",
    .operands = "--c PREFIX",
    .summary = "Write a C header for a running service",
    .details = "Prints a typed function for each method whose name starts with PREFIX/, so that\n"
               "the compiler checks a call's arguments against the method's spec.\n"
               "\n"
               "Examples:\n"
               "  redrpc stubs --c math > math_stubs.h\n",
    .options = (const redrpc_option[]){{"c", NULL, .help = "for C and C++"}, {0}},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
