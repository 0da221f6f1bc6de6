#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    HANG_SECONDS = 120,
    CTEST_SKIPPED = 77
};

TCase *suite_case(Suite *suite, const char *name)
{
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, HANG_SECONDS);
    suite_add_tcase(suite, tests);
    return tests;
}

void suite_skip(const char *reason)
{
    printf("SKIPPED: %s\n", reason);
    exit(CTEST_SKIPPED);
}

bool suite_keeps_signalling_nans(void)
{
#ifdef __i386__
    puts("SKIPPED: signalling NaNs, which 32-bit x86 makes quiet");
    fflush(stdout);
    return false;
#else
    return true;
#endif
}

uint32_t random_below(uint64_t *state, uint32_t bound)
{
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(((*state >> 32) * bound) >> 32);
}
