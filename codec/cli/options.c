/* The options of the subcommands, and their help. */
#include "codec/cli/tool.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FROM = 256,
    TO,
    DIALECT,
    TO_DIALECT,
    FLAT,
    NO_COLOR,
    MAX_DEPTH,
    MAX_SIZE
};

static const struct {
    int key;
    unsigned needs;
    const char *name, *argument, *help;
} options[] = {
    {TO, TAKES_TO, "to", "FORMAT", "the format to write"},
    {TO_DIALECT, TAKES_TO, "to-dialect", "NAME",
     "write Redbin as current (the default) or classic"},
    {FROM, 0, "from", "FORMAT", "the format to read, in place of the one detected"},
    {DIALECT, 0, "dialect", "NAME", "read Redbin as current, or as classic (2020 to mid-2023)"},
    {FLAT, TAKES_FLAT, "flat", NULL, "write text on one line"},
    {'q', TAKES_QUIET, "quiet", NULL, "print only errors (also -q)"},
    {NO_COLOR, TAKES_COLOUR, "no-color", NULL, "no colour on a terminal (also NO_COLOR=1)"},
    {MAX_DEPTH, 0, "max-depth", "N", "the deepest nesting (default 1024)"},
    {MAX_SIZE, 0, "max-size", "SIZE", "the most bytes of a file or its values (default 1G)"},
    {'h', 0, "help", NULL, "show this help (also -h)"},
};

enum {
    OPTION_COUNT = sizeof options / sizeof *options
};

static bool offers(const command *chosen, size_t option)
{
    return (options[option].needs & ~chosen->takes) == 0;
}

void list_formats(FILE *stream)
{
    fputs("Formats:", stream);
    const char *name;
    for (int format = REDBIN_FORMAT_DEFAULT; (name = redbin_format_name(format)); format++)
        fprintf(stream, "%s %s", format == REDBIN_FORMAT_DEFAULT ? "" : ",", name);
    fputc('\n', stream);
}

static void show_help(const command *chosen)
{
    printf("Usage: redbin %s [OPTION]... %s\n%s.\n\n%s\nOptions:\n", chosen->name, chosen->operands,
           chosen->summary, chosen->details);
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const char *argument = options[i].argument ? options[i].argument : "";
        if (offers(chosen, i))
            printf("  --%s %-*s %s\n", options[i].name, 16 - (int)strlen(options[i].name), argument,
                   options[i].help);
    }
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

/* A number above 0, with K, M or G for a power of 1024, as in 4G, 4GB or 4GiB. */
static verdict parse_limit(const char *text, size_t *limit)
{
    static const char units[] = "KkMmGg";
    char *end;
    errno = 0;
    unsigned long long number = strtoull(text, &end, 10);
    const char *unit = *end ? strchr(units, *end) : NULL;
    int shift = unit ? (int)(unit - units) / 2 * 10 + 10 : 0;
    end += unit != NULL;
    if (text[0] < '0' || text[0] > '9' || errno || number == 0 || number > SIZE_MAX >> shift ||
        (*end && strcmp(end, "B") != 0 && strcmp(end, "iB") != 0))
        return complain(TROUBLE, "a limit is a number above 0, such as 5000 or 4G, not %s", text);
    *limit = (size_t)number << shift;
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
    case FLAT:
        call->write.flat = true;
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

static verdict refuse_option(const command *chosen, int key, const char *argument)
{
    const char letter[] = {'-', (char)optopt, '\0'};
    if (key == ':')
        return complain(TROUBLE, "%s needs a value", argument);
    return complain(TROUBLE, "%s has no option %s; try redbin %s --help", chosen->name,
                    optopt > 0 && optopt < FROM ? letter : argument, chosen->name);
}

verdict run_command(const command *chosen, int argc, char **argv)
{
    struct option offered[OPTION_COUNT + 1] = {0};
    for (size_t i = 0, count = 0; i < OPTION_COUNT; i++)
        if (offers(chosen, i))
            offered[count++] =
                (struct option){options[i].name, options[i].argument != NULL, NULL, options[i].key};

    invocation call = {.colour = wants_colour()};
    const char *letters = chosen->takes & TAKES_QUIET ? ":hq" : ":h";
    for (int key; (key = getopt_long(argc, argv, letters, offered, NULL)) != -1;) {
        if (key == 'h') {
            show_help(chosen);
            return SUCCESS;
        }
        if (key == '?' || key == ':')
            return refuse_option(chosen, key, argv[optind - 1]);
        if (apply(&call, key, optarg) != SUCCESS)
            return TROUBLE;
    }
    call.write.max_depth = call.read.max_depth;
    call.write.max_size = call.read.max_size;
    call.files = argv + optind;
    call.file_count = argc - optind;
    if (call.file_count < chosen->least_files || call.file_count > chosen->most_files)
        return complain(TROUBLE, "usage: redbin %s %s; try redbin %s --help", chosen->name,
                        chosen->operands, chosen->name);
    return chosen->run(&call);
}
