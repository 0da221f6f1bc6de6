/* redrpc broadcast */
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/lines.h"
#include "client/cli/tool/output.h"

#include <redrpc/topic.h>
#include <string.h>

/* Returns how many subscriptions took the value; or -1, having said why. */
static int send_value(tool *self, const redbin_value *value)
{
    redrpc_error error;
    int takers = redrpc_client_broadcast(self->client, self->operands[0], &error, "v", value);
    if (takers < 0)
        print_failure(self->json,
                      &(failure){.code = redrpc_code_name(error.code), .message = error.message});
    return takers;
}

static tool_status send_operand(tool *self, redbin_graph *graph)
{
    const redbin_value *values;
    tool_status status = read_arguments(self, graph, self->operands + 1, &values);
    if (status != STATUS_OK)
        return status;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    int takers = send_value(self, redbin_at(values, 0));
    if (takers < 0)
        return STATUS_FAILED;
    printf("%d\n", takers);
    return STATUS_OK;
}

/* One at a time, so that a line which is refused and tried again keeps its place. */
static tool_status send_lines(tool *self, redbin_graph *graph)
{
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    line_reader reader = {.json = self->json, .currencies = self->client_options.currencies};
    const redbin_value *value;
    tool_status status;
    while ((status = read_line_value(&reader, graph, &value)) == STATUS_OK && value) {
        if (send_value(self, value) < 0) {
            if (!self->json)
                complain("stopped at line %zu of the input", reader.number);
            status = STATUS_FAILED;
            break;
        }
        redbin_graph_reset(graph);
    }
    redbin_buffer_free(&reader.line);
    return status;
}

static tool_status run(tool *self)
{
    redbin_graph *graph = redbin_graph_new();
    bool has_value = self->operands[1] && strcmp(self->operands[1], "-") != 0;
    tool_status status = has_value ? send_operand(self, graph) : send_lines(self, graph);
    redbin_graph_free(graph);
    return status;
}

const tool_command broadcast_command = {
    .name = "broadcast",
    .operands = "TOPIC [VALUE]",
    .summary = "Send a value to every subscriber of a topic",
    .details = "VALUE is written as for `redrpc call`. The command prints how many subscriptions\n"
               "on this daemon took it. Without a VALUE, or with -, it sends one value for each\n"
               "line of stdin and prints nothing. It skips blank lines, and stops at the first\n"
               "line that fails.\n"
               "\n"
               "Examples:\n"
               "  redrpc broadcast orders/new '#[id: 7 total: $12.50]'\n"
               "  tail -f events.jsonl | redrpc --json broadcast shop/events\n",
    .least_operands = 1,
    .most_operands = 2,
    .run = run,
};
