/* redbin diff: where the values of two files differ. */
#include "codec/cli/input.h"
#include "codec/cli/output.h"

#include <string.h>

typedef struct listing {
    const invocation *call;
    redbin_buffer line;
    bool differs, out_of_memory;
} listing;

static bool list_change(const redbin_change *change, void *context)
{
    listing *list = context;
    list->differs = true;
    if (list->call->quiet)
        return false;
    list->line.size = 0;
    list->out_of_memory = !redbin_change_line(&list->line, change, list->call->colour);
    return !list->out_of_memory && puts((const char *)list->line.data) != EOF;
}

static verdict list_changes(const input *before, const input *after, const invocation *call)
{
    listing list = {.call = call};
    redbin_error error;
    verdict result;
    if (!redbin_diff(before->value, after->value, list_change, &list, &error))
        result = complain(list.differs ? INVALID : TROUBLE, "%s", error.message);
    else if (list.out_of_memory)
        result = complain(TROUBLE, "out of memory");
    else
        result = list.differs ? INVALID : SUCCESS;
    redbin_buffer_free(&list.line);
    return result;
}

/* Whether the patch, as it was written, still does its work. This changes `before`. */
static bool is_exact(const redbin_buffer *written, const redbin_write_options *options,
                     const input *before, const input *after)
{
    redbin_read_options reading = before->options;
    reading.format = options->format;
    reading.dialect = options->dialect;
    reading.max_depth = options->max_depth;
    const redbin_value *patch =
        redbin_read(after->graph, written->data, written->size, &reading, NULL);
    return redbin_identical(redbin_patch_apply(before->graph, before->value, patch, NULL),
                            after->value);
}

/* A refusal is trouble, so that a script does not take it for a difference. */
static verdict write_patch(const redbin_value *patch, const input *before, const input *after,
                           const invocation *call)
{
    redbin_write_options options = call->write;
    options.format = options.format ? options.format : REDBIN_FORMAT_RED;
    options.max_depth = depth_for_patch(options.max_depth);
    bool holds_all =
        options.format == REDBIN_FORMAT_DEFAULT && options.dialect != REDBIN_DIALECT_CLASSIC;
    const char *format = redbin_format_name(options.format);
    redbin_buffer bytes = {0};
    redbin_error error;
    verdict result;
    if (!redbin_write(patch, &options, &bytes, &error))
        result = complain(TROUBLE, "the patch cannot be written as %s: %s%s", format, error.message,
                          holds_all ? "" : "; try --to redbin");
    else if (!holds_all && !is_exact(&bytes, &options, before, after))
        result = complain(TROUBLE,
                          "the format %s cannot hold this patch exactly, with its cycles, sharing, "
                          "bindings, series positions and new lines; use --to redbin",
                          format);
    else
        result = output_value("-", &bytes, options.format);
    redbin_buffer_free(&bytes);
    return result;
}

static verdict make_patch(const input *before, const input *after, const invocation *call)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *patch = redbin_patch_make(graph, before->value, after->value, NULL);
    verdict result = !patch        ? complain(TROUBLE, "out of memory")
                     : call->quiet ? SUCCESS
                                   : write_patch(patch, before, after, call);
    if (result == SUCCESS && redbin_length(patch) > 0)
        result = INVALID;
    redbin_graph_free(graph);
    return result;
}

static verdict run_diff(const invocation *call)
{
    if (strcmp(call->files[0], "-") == 0 && strcmp(call->files[1], "-") == 0)
        return complain(TROUBLE, "only one of the files can be standard input");
    if (!call->patch && (call->write.format || call->write.dialect))
        return complain(TROUBLE, "--to and --to-dialect are for the output of --patch");
    input before;
    input after;
    verdict result = input_load(&before, call->files[0], call);
    verdict second = input_load(&after, call->files[1], call);
    result = second > result ? second : result;
    if (result == SUCCESS)
        result = (call->patch ? make_patch : list_changes)(&before, &after, call);
    input_free(&before);
    input_free(&after);
    return result;
}

const command diff_command = {
    .name = "diff",
    .operands = "FILE FILE",
    .summary = "List the changes between two files by path",
    .details =
        "Values are compared, not layout, form or dialect. A line is such as\n"
        "  orders/3/total: $5 -> $7\n"
        "The exit status is 0 if the values are equal, and 1 if they are not.\n"
        "\n"
        "With --patch it writes steps for `redbin patch`, as Red text unless --to names\n"
        "another format. Then sharing, new lines, letter case and the order of keys count.\n",
    .examples = "  redbin diff yesterday.redbin today.redbin\n"
                "  redbin diff --patch yesterday.redbin today.redbin > changes.red\n"
                "  echo '#[port: 7455]' | redbin diff --quiet settings.redbin - && echo same\n",
    .takes = TAKES_QUIET | TAKES_COLOUR | TAKES_PATCH | TAKES_TO,
    .least_files = 2,
    .most_files = 2,
    .run = run_diff,
};
