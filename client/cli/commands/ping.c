/* redrpc ping */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

static tool_status show(tool *self, const redbin_value *answer)
{
    return print_value(self->json, answer, true) ? STATUS_OK : STATUS_TROUBLE;
}

static tool_status run(tool *self)
{
    return tool_query(self, "rpc/ping", show);
}

const tool_command ping_command = {
    .name = "ping",
    .operands = "",
    .summary = "Check that the daemon answers",
    .details = "Prints pong. Any key that the daemon knows will do, so it suits a health check.\n"
               "\n"
               "Examples:\n"
               "  redrpc --timeout 2s ping\n"
               "  redrpc --wait ping        # until a daemon that is starting is ready\n",
    .run = run,
};
