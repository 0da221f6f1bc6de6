/* redbin check: whether files are valid. */
#include "codec/cli/input.h"

#include <limits.h>

static void report_valid(const input *in, const invocation *call)
{
    put_safely(stdout, display_name(in->path));
    fputs(": ", stdout);
    put_coloured(call->colour, COLOUR_GREEN, "ok", 2);
    printf(" (%s, %zu bytes%s)\n", redbin_format_name(in->options.format), in->bytes.size,
           redbin_graph_holds_code(in->graph) ? ", holds code" : "");
}

static verdict run_check(const invocation *call)
{
    verdict worst = SUCCESS;
    for (int i = 0; i < call->file_count; i++) {
        input in;
        verdict result = input_load(&in, call->files[i], call);
        if (result == SUCCESS && !call->quiet)
            report_valid(&in, call);
        input_free(&in);
        worst = result > worst ? result : worst;
    }
    return worst;
}

const command check_command = {
    .name = "check",
    .operands = "FILE...",
    .summary = "Validate every field of each file",
    .details = "A fault is named with its byte offset, or its line and column. The exit status is\n"
               "0 if all files are valid, 1 if one is not, and 2 if one cannot be read.\n",
    .examples = "  redbin check *.redbin\n"
                "  redbin check --quiet --from redbin upload.bin && echo valid\n",
    .takes = TAKES_QUIET | TAKES_COLOUR,
    .least_files = 1,
    .most_files = INT_MAX,
    .run = run_check,
};
