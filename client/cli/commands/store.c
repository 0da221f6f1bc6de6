/* redrpc store: choosing the action, and reading its options. */
#include "client/cli/store/actions.h"
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/output.h"
#include "codec/config/nearest.h"
#include "codec/config/units.h"

#include <string.h>

#define LARGEST_REVISION ((uint64_t)1 << 53)

static const redrpc_option options[] = {
    {"path", "BLOCK", .help = "get, watch: only this part, such as '[orders 3]'"},
    {"revision", "R", .help = "get: the value as it was at this revision"},
    {"with-revision", NULL, .help = "get: print a map of the value and its revision"},
    {"if", "R", .help = "put, patch, delete: only at this revision; 0 for no value"},
    {"ttl", "TIME", .help = "put: delete the value after this time"},
    {"after", "NAME", .help = "list: only names after this one"},
    {"limit", "N", .help = "list, history: at most so many"},
    {"since", "R", .help = "watch: begin with the changes after this revision"},
    {"replace", NULL, .help = "import: overwrite values that differ"},
    {0},
};

static const struct action {
    const char *name, *operands;
    size_t least_operands, most_operands;
    store_action *run;
    const char *options[3];
} actions[] = {
    {"get", "NAME", 1, 1, store_get, {"path", "revision", "with-revision"}},
    {"put", "NAME VALUE", 2, 2, store_put, {"if", "ttl"}},
    {"patch", "NAME PATCH", 2, 2, store_patch, {"if"}},
    {"delete", "NAME", 1, 1, store_delete, {"if"}},
    {"list", "[PATTERN]", 0, 1, store_list, {"after", "limit"}},
    {"watch", "[PATTERN]", 0, 1, store_watch, {"since", "path"}},
    {"history", "NAME", 1, 1, store_history, {"limit"}},
    {"edit", "NAME", 1, 1, store_edit, {NULL}},
    {"export", "[FILE [PATTERN]]", 0, 2, store_export, {NULL}},
    {"import", "[FILE]", 0, 1, store_import, {"replace"}},
};

static const struct action *action_named(const char *name)
{
    redrpc_nearest search = {.given = name};
    for (size_t i = 0; i < sizeof actions / sizeof *actions; i++) {
        if (strcmp(actions[i].name, name) == 0)
            return &actions[i];
        redrpc_nearest_offer(&search, actions[i].name);
    }
    if (search.best)
        complain("the store has no action %s; did you mean %s?", name, search.best);
    else
        complain("the store has no action %s\nSee: redrpc store --help", name);
    return NULL;
}

static bool takes(const struct action *chosen, const char *option)
{
    for (size_t i = 0; i < sizeof chosen->options / sizeof *chosen->options; i++) {
        if (chosen->options[i] && strcmp(chosen->options[i], option) == 0)
            return true;
    }
    return false;
}

static bool is_well_used(const tool *self, const struct action *chosen)
{
    for (const redrpc_option *option = options; option->name; option++) {
        if (tool_option_value(self, option->name) && !takes(chosen, option->name))
            return complain("store %s takes no --%s", chosen->name, option->name);
    }
    size_t count = self->operand_count - 1;
    return (count >= chosen->least_operands && count <= chosen->most_operands) ||
           complain("usage: redrpc store %s %s\nSee: redrpc store --help", chosen->name,
                    chosen->operands);
}

static bool read_revision(store_request *request, const char *option)
{
    const char *text = tool_option_value(request->tool, option);
    if (!text)
        return true;
    uint64_t revision;
    if (!redrpc_parse_count(text, &revision, NULL) || revision > LARGEST_REVISION)
        return complain("--%s takes a revision, which is a whole number from 0, not %s", option,
                        text);
    request->options.has_revision = true;
    request->options.revision = (int64_t)revision;
    return true;
}

/* orders/3 and a lone key are taken too. */
static bool read_path(store_request *request)
{
    char *words[] = {(char *)tool_option_value(request->tool, "path"), NULL};
    const redbin_value *block;
    if (!words[0])
        return true;
    if (read_arguments(request->tool, request->graph, words, &block) != STATUS_OK)
        return false;
    const redbin_value *path = redbin_at(block, 0);
    request->options.path = redbin_type_is_block(redbin_type_of(path))
                                ? redbin_as(request->graph, REDBIN_BLOCK, path)
                                : block;
    return request->options.path || complain("out of memory");
}

static bool read_options(store_request *request)
{
    uint64_t limit = 0;
    bool ok = read_revision(request, "if") && read_revision(request, "revision") &&
              read_revision(request, "since") && read_path(request) &&
              tool_option_seconds(request->tool, "ttl", &request->options.ttl) &&
              tool_option_count(request->tool, "limit", INT32_MAX, &limit);
    request->options.limit = (size_t)limit;
    request->options.after = tool_option_value(request->tool, "after");
    return ok;
}

static tool_status run(tool *self)
{
    const struct action *chosen = action_named(self->operands[0]);
    if (!chosen || !is_well_used(self, chosen))
        return STATUS_TROUBLE;
    store_request request = {self, self->operands + 1, .graph = redbin_graph_new()};
    tool_status status = read_options(&request) ? chosen->run(&request) : STATUS_TROUBLE;
    redbin_graph_free(request.graph);
    return status;
}

const tool_command store_command = {
    .name = "store",
    .operands = "ACTION [OPERAND]...",
    .summary = "Read, change and watch the daemon's stored values",
    .details =
        "Actions:\n"
        "  get NAME                 print the value\n"
        "  put NAME VALUE           store the value, and print its revision\n"
        "  patch NAME PATCH         change it by a block of steps, and print its revision\n"
        "  delete NAME              delete it, and print the revision of that\n"
        "  list [PATTERN]           print names, revisions and sizes\n"
        "  watch [PATTERN]          print the values, and then each change, until Ctrl-C\n"
        "  history NAME             print the changes that are kept, newest first\n"
        "  edit NAME                open it in $EDITOR; write back unless someone else did\n"
        "  export [FILE [PATTERN]]  save the values of one moment as a Redbin file\n"
        "  import [FILE]            store the values of such a file\n"
        "\n"
        "A VALUE or PATCH is as for call: Red text, JSON with --json, or @FILE. A PATTERN is a\n"
        "name, or the start of several followed by *. FILE is stdout or stdin if it is left out.\n"
        "\n"
        "Examples:\n"
        "  redrpc store put app/settings '#[port: 7455 hosts: []]'\n"
        "  redrpc store patch app/settings '[[append [hosts] [\"a\"]]]' --if 1\n"
        "  redrpc --json store get app/settings --path hosts\n"
        "  redrpc store export backup.redbin 'app/*'\n",
    .options = options,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
