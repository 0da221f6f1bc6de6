/* redbin patch: a file's value after the steps of a patch. */
#include "codec/cli/input.h"
#include "codec/cli/output.h"

#include <string.h>

/* Red text only marks a cycle or a native!, so such a file could not be read again. */
static bool reads_back(const input *file, const redbin_buffer *text)
{
    redbin_read_options options = file->options;
    options.format = REDBIN_FORMAT_RED;
    return redbin_read(file->graph, text->data, text->size, &options, NULL);
}

static verdict write_result(const input *file, const redbin_value *value, const invocation *call)
{
    redbin_write_options options = call->write;
    if (!options.format) {
        options.format = file->options.format;
        options.dialect = options.dialect ? options.dialect : call->read.dialect;
    }
    redbin_buffer bytes = {0};
    redbin_error error;
    verdict result;
    if (!redbin_write(value, &options, &bytes, &error))
        result = complain_of(file->path, &error);
    else if (options.format == REDBIN_FORMAT_RED && !reads_back(file, &bytes))
        result = complain(INVALID, "Red text cannot hold the patched value; use --to redbin");
    else
        result = output_value(call->files[2], &bytes, options.format);
    redbin_buffer_free(&bytes);
    return result;
}

static verdict run_patch(const invocation *call)
{
    if (strcmp(call->files[0], "-") == 0 && strcmp(call->files[1], "-") == 0)
        return complain(TROUBLE, "only one of the files can be standard input");
    invocation for_patch = *call;
    for_patch.read.format = REDBIN_FORMAT_AUTO;
    for_patch.read.dialect = REDBIN_DIALECT_AUTO;
    for_patch.read.max_depth = depth_for_patch(call->read.max_depth);

    input file, patch = {0};
    verdict result = input_load(&file, call->files[0], call);
    if (result == SUCCESS)
        result = input_load(&patch, call->files[1], &for_patch);
    if (result == SUCCESS) {
        redbin_error error;
        const redbin_value *value = redbin_patch_apply(file.graph, file.value, patch.value, &error);
        result = value ? write_result(&file, value, call)
                       : complain(error.status == REDBIN_NO_MEMORY ? TROUBLE : INVALID, "%s: %s",
                                  display_name(patch.path), error.message);
    }
    input_free(&file);
    input_free(&patch);
    return result;
}

const command patch_command = {
    .name = "patch",
    .operands = "FILE PATCH OUT",
    .summary = "Change a file's value by the steps of a patch",
    .details =
        "PATCH is a block of steps: set, insert, append, remove, add and test. If one does\n"
        "not fit, nothing is written. OUT has the format of FILE unless --to names another,\n"
        "and may be FILE itself. --from and --dialect are for FILE.\n",
    .examples = "  redbin patch orders.redbin changes.red orders.redbin\n"
                "  echo '[[set [port] 7456]]' | redbin patch settings.json - -\n",
    .takes = TAKES_TO | TAKES_FLAT,
    .least_files = 3,
    .most_files = 3,
    .run = run_patch,
};
