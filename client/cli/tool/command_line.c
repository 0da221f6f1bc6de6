/* The options that every command takes, their parsing, and --help. */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"
#include "codec/config/nearest.h"
#include "codec/config/units.h"
#include "proto/util/address.h"

#include <inttypes.h>
#include <string.h>

enum {
    HELP_COLUMN = 34
};

static const tool_option common_options[] = {
    {"server", "ADDR", "HOST:PORT or unix:PATH (REDRPC_SERVER; " DEFAULT_ADDRESS ")"},
    {"key", "FILE", "the key file (REDRPC_KEY)"},
    {"key-name", "NAME", "which key, if the file has several (REDRPC_KEY_NAME)"},
    {"suite", "NAME", "chacha20-poly1305 (the default) or hmac-sha256"},
    {"timeout", "TIME", "for connecting, and for a call: 250ms, 5min (30s)"},
    {"wait", NULL, "keep trying until the timeout if there is no daemon or worker yet"},
    {"json", NULL, "read and print JSON in place of Red text"},
    {"allow-code", NULL, "send and take functions, if the daemon does"},
    {"help", NULL, "show this"},
    {"version", NULL, "show the version"},
    {0},
};

static void print_options(const char *title, const tool_option *options)
{
    printf("\n%s:\n", title);
    for (; options->name; options++) {
        char usage[HELP_COLUMN];
        snprintf(usage, sizeof usage, "%s %s", options->name,
                 options->value_name ? options->value_name : "");
        printf("  --%-16s %s\n", usage, options->help);
    }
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
        printf("  %s %-*s %s\n", (*row)->name, HELP_COLUMN - (int)strlen((*row)->name),
               (*row)->operands, (*row)->summary);
    print_options("Options", common_options);
    puts("\nExamples:\n"
         "  redrpc call math/add 2 3\n"
         "  redrpc --server unix:/run/redrpc.sock --key web.key list\n"
         "  redrpc serve --help\n\n"
         "Exit status: 0 for success; 1 for a failed call or an invalid file; 2 for wrong use,\n"
         "or trouble such as no daemon.");
}

const tool_command *tool_command_named(const tool *self, const char *name)
{
    const tool_command *const *row = self->commands;
    while (*row && strcmp((*row)->name, name) != 0)
        row++;
    return *row;
}

static bool refuse_unknown(const char *kind, const char *dashes, const redrpc_nearest *search)
{
    if (search->best)
        return complain("there is no %s %s%s; did you mean %s%s?", kind, dashes, search->given,
                        dashes, search->best);
    return complain("there is no %s %s%s\nSee: redrpc --help", kind, dashes, search->given);
}

static bool take_command(tool *self, const char *name)
{
    redrpc_nearest search = {.given = name};
    for (const tool_command *const *row = self->commands; *row; row++)
        redrpc_nearest_offer(&search, (*row)->name);
    self->command = tool_command_named(self, name);
    return self->command || refuse_unknown(*name == '-' ? "option" : "command", "", &search);
}

static const tool_option *find_option(const tool_option *options, redrpc_nearest *search)
{
    for (; options && options->name; options++) {
        if (strcmp(options->name, search->given) == 0)
            return options;
        redrpc_nearest_offer(search, options->name);
    }
    return NULL;
}

/* Takes NAME, NAME=VALUE, or NAME with its value from `*rest`. */
static bool take_option(tool *self, const char *text, char ***rest)
{
    char name[64];
    size_t size = strcspn(text, "=");
    snprintf(name, sizeof name, "%.*s", (int)size, text);
    redrpc_nearest search = {.given = name};
    const tool_option *option = find_option(self->command ? self->command->options : NULL, &search);
    if (!option && !(option = find_option(common_options, &search)))
        return refuse_unknown("option", "--", &search);

    const char *value = text[size] ? text + size + 1 : NULL;
    if (value && !option->value_name)
        return complain("--%s takes no value", name);
    if (!value && option->value_name && !(value = *(*rest)++))
        return complain("--%s needs a value: %s", name, option->value_name);

    size_t slot = 0;
    while (self->given[slot].option && self->given[slot].option != option)
        slot++;
    self->given[slot].option = option;
    self->given[slot].value = value ? value : "";
    return true;
}

/* Not getopt, to which a value such as -5 would be an option. */
bool tool_parse(tool *self, char **arguments)
{
    self->operands = arguments;
    for (bool options_ended = false, ok = true; *arguments;) {
        char *argument = *arguments++;
        if (!options_ended && strcmp(argument, "--") == 0)
            options_ended = true;
        else if (!options_ended && strcmp(argument, "-h") == 0)
            ok = take_option(self, "help", &arguments);
        else if (!options_ended && strncmp(argument, "--", 2) == 0)
            ok = take_option(self, argument + 2, &arguments);
        else if (!self->command)
            ok = take_command(self, argument);
        else
            self->operands[self->operand_count++] = argument;
        if (!ok)
            return false;
    }
    self->operands[self->operand_count] = NULL;
    return true;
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
