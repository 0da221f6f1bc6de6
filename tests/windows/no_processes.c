/* What the suites that are built for Windows use in place of tests/support/process.c. */
#include "tests/support/process.h"

#include <check.h>
#include <stdlib.h>

/* So the tests that need Red skip themselves. */
const char *red_console(void)
{
    return NULL;
}

const char *red_peer_console(void)
{
    return NULL;
}

bool program_exists(const char *name)
{
    (void)name;
    return false;
}

outcome process_run(const char *const *command, const char *input)
{
    (void)input;
    ck_abort_msg("a suite that is built for Windows cannot run %s", command[0]);
    return (outcome){0};
}

void outcome_free(outcome *result)
{
    free(result->out);
    free(result->err);
}
