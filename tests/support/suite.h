/* What every suite needs: its entry point, skipping aloud, and seeded randomness. */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include <check.h>
#include <stdbool.h>
#include <stdint.h>

/* Each test_*.c defines this. */
Suite *test_suite(void);

/* Adds a case to the suite, with a time limit that only a hang reaches. */
TCase *suite_case(Suite *suite, const char *name);

/* For test_suite: says why the whole suite cannot run, and exits so that ctest shows a skip. */
_Noreturn void suite_skip(const char *reason);

/* Whether a signalling NaN keeps its bits as a function's result. If not, says that it skips. */
bool suite_keeps_signalling_nans(void);

/* The next number below `bound` from a seeded sequence. */
uint32_t random_below(uint64_t *state, uint32_t bound);

#endif
