/* redrpc store get, put, patch, delete and list */
#include "client/cli/store/common.h"
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/output.h"

#include <inttypes.h>
#include <string.h>

enum {
    NAME_COLUMN = 32
};

tool_status store_get(store_request *request)
{
    tool *self = request->tool;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    redrpc_result *result = redrpc_store_get(self->client, request->operands[0], &request->options);
    if (!redrpc_store_value(result) || tool_option_value(self, "with-revision"))
        return store_conclude(self, result);
    tool_status status = store_print(self, redrpc_store_value(result));
    redrpc_result_free(result);
    return status;
}

static tool_status write_operand(store_request *request,
                                 redrpc_result *(*write)(redrpc_client *, const char *,
                                                         const redbin_value *,
                                                         const redrpc_store_options *))
{
    tool *self = request->tool;
    const redbin_value *operands;
    tool_status status = read_arguments(self, request->graph, request->operands + 1, &operands);
    if (status != STATUS_OK)
        return status;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    return store_conclude(
        self, write(self->client, request->operands[0], redbin_at(operands, 0), &request->options));
}

tool_status store_put(store_request *request)
{
    return write_operand(request, redrpc_store_put);
}

tool_status store_patch(store_request *request)
{
    return write_operand(request, redrpc_store_patch);
}

tool_status store_delete(store_request *request)
{
    tool *self = request->tool;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    return store_conclude(
        self, redrpc_store_delete(self->client, request->operands[0], &request->options));
}

typedef struct listing {
    redbin_graph *scratch;
    size_t count;
} listing;

static bool print_row(const redbin_value *entry, void *context)
{
    listing *list = context;
    const char *name = "";
    int64_t revision = 0, size = 0;
    double ttl = 0;
    redbin_graph_reset(list->scratch);
    redbin_error error;
    if (!redbin_unpack(list->scratch, entry, &error, "#[name: s revision: l size: l | ttl: t]",
                       &name, &revision, &size, &ttl))
        return complain("cannot print the list: %s", error.message);
    if (list->count++ == 0)
        printf("%-*s %10s %10s\n", NAME_COLUMN, "NAME", "REVISION", "BYTES");
    size_t width = count_characters(name);
    print_escaped(stdout, name, strlen(name));
    printf("%*s %10" PRId64 " %10" PRId64, width < NAME_COLUMN ? NAME_COLUMN - (int)width : 0, "",
           revision, size);
    if (ttl > 0)
        printf("  runs out in %.1f s", ttl);
    return putchar('\n') != EOF;
}

/* The array is printed as it comes, so that its length costs no memory. */
static bool print_element(const redbin_value *entry, void *context)
{
    listing *list = context;
    putchar(list->count++ ? ',' : '[');
    return print_value(true, entry, true) && !ferror(stdout);
}

tool_status store_list(store_request *request)
{
    tool *self = request->tool;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    listing list = {.scratch = request->graph};
    tool_status status =
        store_each_entry(self, request->operands[0] ? request->operands[0] : "*", request->options,
                         self->json ? print_element : print_row, &list);
    if (status == STATUS_OK && self->json)
        puts(list.count ? "]" : "[]");
    return status;
}
