/* A block of two values: the second is applied to the first as a patch, and is compared with it. */
#include "codec/redbin/wire.h"
#include "tests/fuzz/payload.h"

const struct fuzzed_form fuzzed_form = {
    .version = 2, .flags = PAYLOAD_COMPACT, .free_flags = PAYLOAD_SYMBOLS};

static void require_turns_into(const redbin_value *before, const redbin_value *patch,
                               const redbin_value *after, const char *property)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *result = redbin_patch_apply(graph, redbin_copy(graph, before), patch, NULL);
    require(redbin_identical(result, after), property);
    redbin_graph_free(graph);
}

static void check_making(redbin_graph *graph, const redbin_value *before, const redbin_value *after)
{
    const redbin_value *patch = redbin_patch_make(graph, before, after, NULL);
    require(patch && (redbin_length(patch) == 0) == redbin_identical(before, after),
            "a computed patch is empty exactly for identical values");
    require_turns_into(before, patch, after, "a computed patch is exact");
}

static void check_storing(redbin_graph *graph, const redbin_value *value)
{
    redbin_buffer bytes = {0};
    redbin_error error;
    if (redbin_write(value, &(redbin_write_options){.max_size = FUZZ_MAX_SIZE}, &bytes, &error))
        require(redbin_read(graph, bytes.data, bytes.size, NULL, &error), error.message);
    redbin_buffer_free(&bytes);
}

static void check_applying(redbin_graph *graph, const redbin_value *before,
                           const redbin_value *patch)
{
    redbin_graph *own = redbin_graph_new();
    const redbin_value *value = redbin_copy(own, before);
    redbin_error error;
    redbin_edit *edit = redbin_edit_begin(own, value, patch, &error);
    if (edit) {
        const redbin_value *after = redbin_edit_value(edit);
        require(redbin_edit_changed(edit) != redbin_identical(before, after),
                "an edit knows whether it changed anything");
        require_turns_into(before, redbin_edit_patch(edit, graph), after,
                           "the plain form of a patch does the same");
        check_storing(graph, after);
        check_making(graph, before, after);
        check_making(graph, after, before);
    } else {
        require_plain_message(error.message);
    }
    redbin_edit_rollback(edit);
    require(redbin_identical(value, before) && redbin_equal(before, value),
            "a patch that is refused or rolled back leaves no trace");
    redbin_graph_free(own);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *both = read_input(graph, REDBIN_FORMAT_COMPACT, data, size);
    if (redbin_at(both, 1)) {
        const redbin_value *first = redbin_copy(graph, redbin_at(both, 0));
        const redbin_value *second = redbin_copy(graph, redbin_at(both, 1));
        check_applying(graph, first, second);
        check_making(graph, first, second);
        /* These two may share their parts. */
        redbin_patch_apply(graph, redbin_at(both, 0), redbin_at(both, 1), NULL);
    }
    redbin_graph_free(graph);
    return 0;
}
