/* redbin convert: a file in another format. */
#include "codec/cli/input.h"
#include "codec/cli/output.h"

#include <string.h>

/* Text only marks a cycle or a native!, and has no header to name a custom currency. */
static void warn_if_lossy(const input *in, const redbin_buffer *text, const invocation *call)
{
    if (!memmem(text->data, text->size, "...", 3) && !memchr(text->data, '$', text->size) &&
        !redbin_graph_holds_code(in->graph))
        return;
    redbin_read_options options = call->read;
    options.format = REDBIN_FORMAT_RED;
    redbin_error error;
    if (!redbin_read(in->graph, text->data, text->size, &options, &error))
        complain(SUCCESS, "warning: the text of %s will not read back: %s", display_name(in->path),
                 error.message);
}

static bool has_dialects(redbin_format format)
{
    return format == REDBIN_FORMAT_DEFAULT || format == REDBIN_FORMAT_V1;
}

static verdict check_dialect(const redbin_write_options *options)
{
    if (options->dialect == REDBIN_DIALECT_CLASSIC && !has_dialects(options->format))
        return complain(TROUBLE, "only redbin and v1 have a classic dialect");
    return SUCCESS;
}

static verdict write_value(const input *in, const invocation *call)
{
    redbin_format format = call->write.format;
    redbin_buffer bytes = {0};
    redbin_error error;
    verdict result;
    if (!redbin_write(in->value, &call->write, &bytes, &error))
        result = complain_of(in->path, &error);
    else
        result = output_value(call->files[1], &bytes, format);

    if (result == SUCCESS && format == REDBIN_FORMAT_RED)
        warn_if_lossy(in, &bytes, call);
    redbin_buffer_free(&bytes);
    return result;
}

static verdict run_convert(const invocation *call)
{
    redbin_format format = call->write.format;
    if (format == REDBIN_FORMAT_AUTO) {
        complain(TROUBLE, "convert needs --to FORMAT");
        list_formats(stderr);
        return TROUBLE;
    }
    if (check_dialect(&call->write) != SUCCESS)
        return TROUBLE;

    input in;
    invocation meant = *call;
    verdict result = input_load(&in, call->files[0], call);
    /* Where the input has no dialects, --dialect can only be meant for the output. */
    if (!has_dialects(in.options.format) && in.options.format != REDBIN_FORMAT_COMPACT &&
        call->write.dialect == REDBIN_DIALECT_AUTO)
        meant.write.dialect = call->read.dialect;
    if (result == SUCCESS)
        result = check_dialect(&meant.write);
    if (result == SUCCESS)
        result = write_value(&in, &meant);
    input_free(&in);
    return result;
}

const command convert_command = {
    .name = "convert",
    .operands = "--to FORMAT IN OUT",
    .summary = "Write a file's value in another format",
    .details = "OUT is replaced only once the new file is whole, so it may be IN itself.\n"
               "An IN or OUT of - is standard input or output.\n",
    .examples = "  redbin convert --to redbin compact.redbin for-0.6.6.redbin\n"
                "  redbin convert --to json orders.redbin - | jq .\n"
                "  redbin convert --to redbin --to-dialect classic settings.red old.redbin\n",
    .takes = TAKES_TO | TAKES_FLAT,
    .least_files = 2,
    .most_files = 2,
    .run = run_convert,
};
