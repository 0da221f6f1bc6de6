/* What every fuzz target shares: its entry point, and checks that abort when a property breaks. */
#ifndef TESTS_FUZZ_BASE_TARGET_H
#define TESTS_FUZZ_BASE_TARGET_H

#include <redbin.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds, const char *property)
{
    if (holds)
        return;
    fprintf(stderr, "broken: %s\n", property);
    abort();
}

/*
 * Counts the inputs that got as deep as the target goes: a value was read, or a call answered. A
 * replay in which none does fails, since the seeds have then fallen behind the code.
 */
extern size_t deep_runs;

void require_utf8(const char *text);
/* Not empty, and safe on a terminal. */
void require_plain_message(const char *message);

/* The path of a file in memory, which holds these bytes until the next call. */
const char *input_as_file(const uint8_t *data, size_t size);

#endif
