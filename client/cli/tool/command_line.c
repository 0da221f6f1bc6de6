/* The options that every command takes, their parsing, and --help. */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"
#include "codec/config/nearest.h"
#include "codec/config/units.h"
#include "proto/util/address.h"

#include <inttypes.h>
#include <string.h>

enum {
    COMMAND_COLUMN = 34,
    OPTION_COLUMN = 21
};

static const redrpc_option common_options[] = {
    {"server", "ADDR",
     .help = "[tls://]HOST:PORT or unix:PATH (REDRPC_SERVER; " DEFAULT_ADDRESS ")"},
    {"key", "FILE", .help = "the key file (REDRPC_KEY)"},
    {"key-name", "NAME", .help = "which key, if the file has several (REDRPC_KEY_NAME)"},
    {"suite", "NAME", .help = "insist on chacha20-poly1305 or hmac-sha256"},
    {"tls-ca", "FILE", .help = "the authorities to trust at tls:// (REDRPC_TLS_CA; the system's)"},
    {"tls-cert", "FILE", .help = "a certificate to show at tls:// (REDRPC_TLS_CERT)"},
    {"tls-key", "FILE", .help = "that certificate's private key (REDRPC_TLS_KEY)"},
    {"timeout", "TIME", .help = "for connecting, and for a call: 250ms, 5min (30s)"},
    {"wait", NULL, .help = "keep trying until the timeout if there is no daemon or worker yet"},
    {"json", NULL, .help = "read and print JSON in place of Red text"},
    {"from", "FORMAT", .help = "of each @FILE, in place of the one detected: red, json, redbin"},
    {"currencies", "LIST", .help = "the daemon's custom currencies, or in REDRPC_CURRENCIES"},
    {"allow-code", NULL, .help = "send and take functions, if the daemon does"},
    {"help", NULL, .help = "show this", .letter = 'h'},
    {"version", NULL, .help = "show the version"},
    {0},
};

static void print_options(const char *title, const redrpc_option *options)
{
    printf("\n%s:\n", title);
    redrpc_options_print(options, OPTION_COLUMN);
}

void tool_print_help(const tool *self, const tool_command *command)
{
    if (command) {
        printf("Usage: redrpc [OPTION]... %s %s\n%s.\n\n%s", command->name, command->operands,
               command->summary, command->details);
        if (command->options)
            print_options("Options", command->options);
        print_options("Options of every command", common_options);
        return;
    }

    puts("Usage: redrpc [OPTION]... COMMAND\nCalls and serves the methods of a redrpc daemon.\n\n"
         "Commands:");
    for (const tool_command *const *row = self->commands; *row; row++)
        printf("  %s %-*s %s\n", (*row)->name, COMMAND_COLUMN - (int)strlen((*row)->name),
               (*row)->operands, (*row)->summary);
    print_options("Options", common_options);
    puts("\nExamples:\n"
         "  redrpc call math/add 2 3\n"
         "  redrpc --server unix:/run/redrpc.sock --key web.key list\n"
         "  redrpc serve --help\n\n"
         "Exit status: 0 for success; 1 for a failed call or an invalid file; 2 for wrong use,\n"
         "no daemon, or an answer that cannot be printed.");
}

const tool_command *tool_command_named(const tool *self, const char *name)
{
    const tool_command *const *row = self->commands;
    while (*row && strcmp((*row)->name, name) != 0)
        row++;
    return *row;
}

static bool take_command(tool *self, const char *name)
{
    if ((self->command = tool_command_named(self, name)))
        return true;
    redrpc_nearest search = {.given = name};
    for (const tool_command *const *row = self->commands; *row; row++)
        redrpc_nearest_offer(&search, (*row)->name);
    const char *kind = *name == '-' ? "option" : "command";
    if (search.best)
        return complain("there is no %s %s; did you mean %s?", kind, name, search.best);
    return complain("there is no %s %s\nSee: redrpc --help", kind, name);
}

/* Of two values the later holds, but a list is added to, as in a key file. */
static bool take_option(tool *self, redrpc_argument found)
{
    size_t slot = 0;
    while (self->given[slot].option && self->given[slot].option != found.option)
        slot++;
    const char *earlier = self->given[slot].value;
    const char *kind = found.option->value_name;
    if (earlier && kind && strcmp(kind, "LIST") == 0) {
        redbin_buffer *list = &self->lists[slot];
        if (!redbin_buffer_printf(list, "%s %s", list->size ? "" : earlier, found.value))
            return complain("out of memory");
        found.value = (const char *)list->data;
    }
    self->given[slot] = (redrpc_argument){found.option, found.value ? found.value : ""};
    return true;
}

void tool_free_options(tool *self)
{
    for (size_t slot = 0; slot < MAX_OPTIONS; slot++)
        redbin_buffer_free(&self->lists[slot]);
}

/* The operands move to the front of the words, over those that have been read. */
bool tool_parse(tool *self, char **arguments)
{
    self->operands = arguments;
    redrpc_command_line line = {.words = arguments,
                                .tables = {NULL, common_options},
                                .style = DASH_OPERAND,
                                .command = "redrpc"};
    for (redrpc_argument found; redrpc_command_line_next(&line, &found);) {
        if (found.option) {
            if (!take_option(self, found))
                return false;
        } else if (self->command) {
            self->operands[self->operand_count++] = line.words[-1];
        } else if (take_command(self, found.value)) {
            line.tables[0] = self->command->options;
        } else {
            return false;
        }
    }
    self->operands[self->operand_count] = NULL;
    return !line.failed || complain("%s", line.error.message);
}

const char *tool_option_value(const tool *self, const char *name)
{
    for (size_t slot = 0; self->given[slot].option; slot++)
        if (strcmp(self->given[slot].option->name, name) == 0)
            return self->given[slot].value;
    return NULL;
}

static bool take_amount(const tool *self, const char *name,
                        bool (*parse)(const char *, uint64_t *, redrpc_config_error *),
                        uint64_t *amount)
{
    const char *text = tool_option_value(self, name);
    redrpc_config_error error;
    if (text && !parse(text, amount, &error))
        return complain("--%s: %s", name, error.message);
    return !text || *amount > 0 || complain("--%s must be more than 0", name);
}

bool tool_option_count(const tool *self, const char *name, uint64_t most, uint64_t *count)
{
    return take_amount(self, name, redrpc_parse_count, count) &&
           (*count <= most || complain("--%s is at most %" PRIu64, name, most));
}

bool tool_option_size(const tool *self, const char *name, uint64_t *bytes)
{
    return take_amount(self, name, redrpc_parse_size, bytes);
}

bool tool_option_seconds(const tool *self, const char *name, double *seconds)
{
    redrpc_time time = 0;
    if (!take_amount(self, name, redrpc_parse_time, &time))
        return false;
    if (time)
        *seconds = (double)time / SECOND;
    return true;
}
