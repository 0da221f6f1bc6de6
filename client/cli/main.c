/* redrpc: calls, lists and serves a daemon's methods from the shell. */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* A command is a NAME_command that a file in commands/ defines, and a row here. */
#define COMMANDS(ROW) \
    ROW(call)         \
    ROW(list)         \
    ROW(broadcast)    \
    ROW(subscribe)    \
    ROW(store)        \
    ROW(help)         \
    ROW(ping)         \
    ROW(stats)        \
    ROW(peers)        \
    ROW(calls)        \
    ROW(cancel)       \
    ROW(drop)         \
    ROW(bench)        \
    ROW(serve)        \
    ROW(pool)         \
    ROW(relay)        \
    ROW(stubs)        \
    ROW(keygen)       \
    ROW(token)

#define DECLARE(name) extern const tool_command name##_command;
#define LIST(name) &name##_command,
COMMANDS(DECLARE)
static const tool_command *const commands[] = {COMMANDS(LIST) NULL};

/* With a standard stream closed, the daemon's socket would take its number, and our output. */
static void fill_standard_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

static tool_status run(tool *self)
{
    const tool_command *command = self->command;
    if (tool_option_value(self, "version")) {
        puts("redrpc " REDRPC_VERSION);
        return STATUS_OK;
    }
    if (tool_option_value(self, "help")) {
        tool_print_help(self, command);
        return STATUS_OK;
    }
    if (!command) {
        complain("a command is missing, as in: redrpc call math/add 2 3\nSee: redrpc --help");
        return STATUS_TROUBLE;
    }
    if (self->operand_count < command->least_operands ||
        self->operand_count > command->most_operands) {
        complain("usage: redrpc %s %s\nSee: redrpc %s --help", command->name, command->operands,
                 command->name);
        return STATUS_TROUBLE;
    }
    return tool_configure(self) ? command->run(self) : STATUS_TROUBLE;
}

int main(int argc, char **argv)
{
    fill_standard_streams();
    tool self = {.commands = commands};
    tool_status status = tool_parse(&self, argv + (argc > 0)) ? run(&self) : STATUS_TROUBLE;
    tool_disconnect(&self);
    tool_free_options(&self);
    errno = EIO;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        complain("cannot write the output: %s", strerror(errno));
        status = STATUS_TROUBLE;
    }
    return (int)status;
}
