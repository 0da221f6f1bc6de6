#include <redbin/build.h>
#include <redbin/patch.h>

#include "codec/base/fail.h"
#include "codec/patch/step.h"

const redbin_value *redbin_patch_make(redbin_graph *graph, const redbin_value *before,
                                      const redbin_value *after, redbin_error *error)
{
    const redbin_value *patch = redbin_new_block(graph);
    if (patch && (redbin_identical(before, after) ||
                  redbin_write_step(graph, patch,
                                    (step){.kind = STEP_SET,
                                           .path = redbin_new_block(graph),
                                           .operand = redbin_copy(graph, after)})))
        return patch;
    redbin_fail_no_memory(error);
    return NULL;
}
