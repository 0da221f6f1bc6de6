/* In place of the commands that start other processes, on a system for which that is not written.
 */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

static tool_status refuse(tool *self)
{
    complain("this redrpc was built for Windows, without the command %s", self->command->name);
    return STATUS_TROUBLE;
}

#define LEFT_OUT(word)                                                \
    const tool_command word##_command = {.name = #word,               \
                                         .operands = "",              \
                                         .summary = "Not on Windows", \
                                         .details = "",               \
                                         .most_operands = SIZE_MAX,   \
                                         .run = refuse}

LEFT_OUT(serve);
LEFT_OUT(pool);
LEFT_OUT(relay);
