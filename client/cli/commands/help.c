/* redrpc help: a method's spec, laid out as Red's `help` lays out a function, to the space. */
#include "client/cli/tool/output.h"
#include "client/cli/tool/spec.h"
#include "client/cli/tool/tool.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

#define INDENT "     "
#define DEEPER_INDENT "        "
#define BLANKS " \t\r\n"

enum {
    NAME_COLUMN = 12,
    LONGEST_TITLE = 256
};

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

static const char *mold(redbin_graph *graph, const redbin_value *value)
{
    return or_empty(value ? redbin_mold(graph, value) : NULL);
}

/* A string's text with a full stop at its end; "" if there is no string. */
static const char *sentence(redbin_graph *graph, const redbin_value *doc)
{
    size_t size;
    const char *text = redbin_get_text(graph, doc, &size);
    char *ended = text ? redbin_graph_alloc(graph, size + 2) : NULL;
    if (ended)
        snprintf(ended, size + 2, "%s%s", text, size && text[size - 1] == '.' ? "" : ".");
    return or_empty(ended);
}

/* On one line, with each run of blanks as one space. */
static void print_prose(const char *text)
{
    for (text += strspn(text, BLANKS); *text;) {
        size_t size = strcspn(text, BLANKS);
        print_escaped(stdout, text, size);
        text += size + strspn(text + size, BLANKS);
        if (*text)
            putchar(' ');
    }
}

static void print_name_column(redbin_graph *graph, const char *indent, const redbin_value *word)
{
    const char *name = mold(graph, word);
    size_t used = count_characters(name);
    printf("%s%s%*s ", indent, name, used < NAME_COLUMN ? (int)(NAME_COLUMN - used) : 0, "");
}

static void print_argument(redbin_graph *graph, const char *indent, const clause *argument)
{
    const redbin_value *doc =
        argument->doc ? redbin_new_string(graph, sentence(graph, argument->doc)) : NULL;
    print_name_column(graph, indent, argument->word);
    printf("%s %s\n", mold(graph, argument->types), mold(graph, doc));
}

static void print_title(const char *name)
{
    char title[LONGEST_TITLE];
    size_t size = 0;
    for (; name[size] && size < sizeof title; size++)
        title[size] = (char)toupper((unsigned char)name[size]);
    fputs(INDENT, stdout);
    print_escaped(stdout, title, size);
}

static void print_usage(spec_reader spec, const char *name)
{
    puts("USAGE:");
    print_title(name);
    fputs(redbin_type_of(spec.spec) == REDBIN_BLOCK ? " " : " ...", stdout);
    clause part;
    for (const char *gap = ""; spec_read_clause(&spec, &part) && clause_is_argument(&part);
         gap = " ")
        printf("%s%s", gap, mold(spec.graph, part.word));
    putchar('\n');
}

static void print_description(redbin_graph *graph, const char *name, const redbin_value *doc)
{
    puts("\nDESCRIPTION: ");
    if (redbin_length(doc) > 0) {
        fputs(INDENT, stdout);
        print_prose(sentence(graph, doc));
        puts(" ");
    }
    print_title(name);
    puts(" is a function! value.");
}

static void print_returns(redbin_graph *graph, const clause *returns)
{
    puts("\nRETURNS:");
    if (returns->doc) {
        fputs(INDENT, stdout);
        print_prose(sentence(graph, returns->doc));
        putchar('\n');
    }
    printf(INDENT "%s\n", mold(graph, returns->types));
}

static void print_clauses(spec_reader spec)
{
    clause part, returns = {0};
    size_t arguments = 0, refinements = 0;
    while (spec_read_clause(&spec, &part)) {
        if (redbin_type_of(part.word) == REDBIN_SET_WORD) {
            returns = part;
        } else if (!clause_is_argument(&part)) {
            if (refinements++ == 0)
                puts("\nREFINEMENTS:");
            print_name_column(spec.graph, INDENT, part.word);
            fputs("=> ", stdout);
            print_prose(sentence(spec.graph, part.doc));
            putchar('\n');
        } else {
            if (refinements == 0 && arguments++ == 0)
                puts("\nARGUMENTS:");
            print_argument(spec.graph, refinements ? DEEPER_INDENT : INDENT, &part);
        }
    }
    if (returns.word)
        print_returns(spec.graph, &returns);
}

static tool_status describe(tool *self, redbin_graph *graph, const redbin_value *methods)
{
    const char *name = self->operands[0];
    const redbin_value *entry = redbin_get(methods, name);
    if (!entry) {
        redrpc_error error;
        redrpc_error_set(&error, REDRPC_NO_METHOD, "there is no method %s", name);
        print_failure(self->json, &(failure){.code = redrpc_code_name(error.code),
                                             .message = error.message,
                                             .meant = tool_nearest_method(graph, methods, name)});
        return STATUS_FAILED;
    }
    if (self->json)
        return print_value(true, entry, !isatty(STDOUT_FILENO)) ? STATUS_OK : STATUS_TROUBLE;

    spec_reader spec = {.graph = graph, .spec = redbin_get(entry, "spec")};
    print_usage(spec, name);
    print_description(graph, name, redbin_get(entry, "doc"));
    print_clauses(spec);
    putchar('\n');
    return STATUS_OK;
}

static tool_status show(tool *self, const redbin_value *methods)
{
    const tool_command *command = tool_command_named(self, self->operands[0]);
    if (command && !redbin_get(methods, command->name)) {
        tool_print_help(self, command);
        return STATUS_OK;
    }
    redbin_graph *graph = redbin_graph_new();
    tool_status status =
        graph || complain("out of memory") ? describe(self, graph, methods) : STATUS_TROUBLE;
    redbin_graph_free(graph);
    return status;
}

static tool_status run(tool *self)
{
    /* `redrpc help call` is about the command, unless a daemon has a method of that name. */
    const tool_command *command =
        self->operand_count ? tool_command_named(self, self->operands[0]) : NULL;
    if (command)
        self->client = redrpc_client_connect(&self->client_options, NULL);
    if (self->operand_count == 0 || (command && !self->client)) {
        tool_print_help(self, command);
        return STATUS_OK;
    }
    return tool_query(self, "rpc/methods", show);
}

const tool_command help_command = {
    .name = "help",
    .operands = "METHOD",
    .summary = "Show a method's arguments and doc strings",
    .details = "Prints the method's spec as Red's help prints a function's.\n"
               "\n"
               "Examples:\n"
               "  redrpc help math/add\n",
    .most_operands = 1,
    .run = run,
};
