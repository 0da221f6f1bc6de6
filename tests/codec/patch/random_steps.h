/* Seeded random patches. */
#ifndef TESTS_CODEC_PATCH_RANDOM_STEPS_H
#define TESTS_CODEC_PATCH_RANDOM_STEPS_H

#include <redbin.h>

/*
 * A patch of at most `count` steps that fits `*value`, built in `graph`. Each step is applied as it
 * is made, so `*value`, which `graph` owns, ends as the patch would leave it.
 */
const redbin_value *random_steps(redbin_graph *graph, const redbin_value **value, uint64_t *seed,
                                 unsigned count, unsigned features);

#endif
