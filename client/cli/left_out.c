/* In place of commands/relay.c, on a system without fork. */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

static tool_status refuse(tool *self)
{
    complain("this redrpc was built for Windows, without the command %s\n"
             "Under redrpc pool, each worker has a relay all the same.",
             self->command->name);
    return STATUS_TROUBLE;
}

const tool_command relay_command = {
    .name = "relay", .operands = "", .summary = "Not on Windows", .details = "", .run = refuse};
