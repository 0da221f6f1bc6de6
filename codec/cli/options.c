/* The options of the subcommands, and their help. */
#include "codec/cli/tool.h"

#include "codec/config/options.h"
#include "codec/config/units.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FROM,
    TO,
    DIALECT,
    TO_DIALECT,
    FLAT,
    PATCH,
    QUIET,
    NO_COLOR,
    MAX_DEPTH,
    MAX_SIZE,
    CURRENCIES,
    HELP
};

static const struct {
    unsigned needs;
    redrpc_option option;
} options[] = {
    {TAKES_PATCH, {"patch", NULL, .help = "write the changes as an exact patch", .key = PATCH}},
    {TAKES_TO, {"to", "FORMAT", "the format to write", TO, .abbreviates = true}},
    {TAKES_TO,
     {"to-dialect", "NAME", "write Redbin as current (the default) or classic", TO_DIALECT,
      .abbreviates = true}},
    {0,
     {"from", "FORMAT", "the format to read, in place of the one detected", FROM,
      .abbreviates = true}},
    {0,
     {"dialect", "NAME", "read Redbin as current, or as classic (2020 to mid-2023)", DIALECT,
      .abbreviates = true}},
    {0,
     {"currencies", "LIST", "the custom currencies of the Red programs, in order: ZZQ,ZZR",
      .key = CURRENCIES}},
    {TAKES_FLAT, {"flat", NULL, "write text on one line", FLAT, .abbreviates = true}},
    {TAKES_QUIET, {"quiet", NULL, "print only errors", QUIET, 'q', .abbreviates = true}},
    {TAKES_COLOUR,
     {"no-color", NULL, "no colour on a terminal (also NO_COLOR=1)", NO_COLOR,
      .abbreviates = true}},
    {0, {"max-depth", "N", "the deepest nesting (default 1024)", MAX_DEPTH, .abbreviates = true}},
    {0,
     {"max-size", "SIZE", "the most bytes of a file or its values (default 1G)", MAX_SIZE,
      .abbreviates = true}},
    {0, {"help", NULL, "show this help", HELP, 'h', .abbreviates = true}},
};

enum {
    OPTION_COUNT = sizeof options / sizeof *options,
    HELP_COLUMN = 22
};

void list_formats(FILE *stream)
{
    fputs("Formats:", stream);
    const char *name;
    for (redbin_format format = REDBIN_FORMAT_DEFAULT; (name = redbin_format_name(format));
         format++)
        fprintf(stream, "%s %s", format == REDBIN_FORMAT_DEFAULT ? "" : ",", name);
    fputc('\n', stream);
}

static void show_help(const command *chosen, const redrpc_option *offered)
{
    printf("Usage: redbin %s [OPTION]... %s\n%s.\n\n%s\nOptions:\n", chosen->name, chosen->operands,
           chosen->summary, chosen->details);
    redrpc_options_print(offered, HELP_COLUMN);
    putchar('\n');
    list_formats(stdout);
    printf("\nExamples:\n%s", chosen->examples);
}

static verdict parse_format(const char *text, redbin_format *format)
{
    *format = redbin_format_named(text);
    if (*format != REDBIN_FORMAT_AUTO)
        return SUCCESS;
    complain(TROUBLE, "there is no format %s", text);
    list_formats(stderr);
    return TROUBLE;
}

static verdict parse_dialect(const char *text, redbin_dialect *dialect)
{
    bool is_classic = strcmp(text, "classic") == 0;
    *dialect = is_classic ? REDBIN_DIALECT_CLASSIC : REDBIN_DIALECT_CURRENT;
    if (is_classic || strcmp(text, "current") == 0)
        return SUCCESS;
    return complain(TROUBLE, "a dialect is current or classic, not %s", text);
}

static verdict parse_limit(const char *text, size_t *limit)
{
    uint64_t number;
    if (!redrpc_parse_binary_size(text, &number, NULL) || number == 0 || number != (size_t)number)
        return complain(TROUBLE, "a limit is a number above 0, such as 5000 or 4G, not %s", text);
    *limit = (size_t)number;
    return SUCCESS;
}

static verdict apply(invocation *call, int key, const char *argument)
{
    switch (key) {
    case FROM:
        return parse_format(argument, &call->read.format);
    case TO:
        return parse_format(argument, &call->write.format);
    case DIALECT:
        return parse_dialect(argument, &call->read.dialect);
    case TO_DIALECT:
        return parse_dialect(argument, &call->write.dialect);
    case MAX_DEPTH:
        return parse_limit(argument, &call->read.max_depth);
    case MAX_SIZE:
        return parse_limit(argument, &call->read.max_size);
    case CURRENCIES: {
        redbin_error error;
        call->read.currencies = call->write.currencies = argument;
        return redbin_check_currencies(argument, &error)
                   ? SUCCESS
                   : complain(TROUBLE, "--currencies: %s", error.message);
    }
    case FLAT:
        call->write.flat = true;
        return SUCCESS;
    case PATCH:
        call->patch = true;
        return SUCCESS;
    case NO_COLOR:
        call->colour = false;
        return SUCCESS;
    default:
        call->quiet = true;
        return SUCCESS;
    }
}

static bool wants_colour(void)
{
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && !(refusal && *refusal) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

verdict run_command(const command *chosen, char **words)
{
    redrpc_option offered[OPTION_COUNT + 1] = {0};
    for (size_t i = 0, count = 0; i < OPTION_COUNT; i++)
        if ((options[i].needs & ~chosen->takes) == 0)
            offered[count++] = options[i].option;
    char name[32];
    snprintf(name, sizeof name, "redbin %s", chosen->name);

    /* The operands move to the front of the words, over those that have been read. */
    invocation call = {.colour = wants_colour(), .files = words};
    redrpc_command_line line = {.words = words, .tables = {offered}, .command = name};
    for (redrpc_argument found; redrpc_command_line_next(&line, &found);) {
        if (!found.option) {
            words[call.file_count++] = line.words[-1];
        } else if (found.option->key == HELP) {
            show_help(chosen, offered);
            return SUCCESS;
        } else if (apply(&call, found.option->key, found.value) != SUCCESS) {
            return TROUBLE;
        }
    }
    if (line.failed)
        return complain(TROUBLE, "%s", line.error.message);
    words[call.file_count] = NULL;
    call.write.max_depth = call.read.max_depth;
    call.write.max_size = call.read.max_size;
    if (call.file_count < chosen->least_files || call.file_count > chosen->most_files)
        return complain(TROUBLE, "usage: redbin %s %s; try redbin %s --help", chosen->name,
                        chosen->operands, chosen->name);
    return chosen->run(&call);
}
