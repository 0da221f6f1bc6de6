/* The Preserves project's own Python library calls a real daemon, and reads what it writes. */
#include "tests/support/daemon.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static const char *python;

START_TEST(calls_methods_and_gets_its_own_bytes_back)
{
    test_daemon server = daemon_start(NULL);
    outcome run = process_run(
        COMMAND(python, SOURCE_DIR "/tests/e2e/preserves_client.py", server.address), NULL);
    ck_assert_msg(run.status == 0, "%.2000s", run.err);
    ck_assert_str_eq(run.out, "all answers were right\n");
    outcome_free(&run);
    daemon_stop(&server);
}

/* The test support runs programs only from within a test. */
static bool has_library(const char *program)
{
    setenv("CANDIDATE", program, 1);
    return system("\"$CANDIDATE\" -c 'from preserves import encode' 2>/dev/null") == 0;
}

Suite *test_suite(void)
{
    const char *candidates[] = {getenv("PRESERVES_PYTHON"), BUILD_DIR "/venv/bin/python",
                                "python3"};
    for (size_t i = 0; !python && i < sizeof candidates / sizeof *candidates; i++)
        python = candidates[i] && has_library(candidates[i]) ? candidates[i] : NULL;
    if (!python)
        suite_skip("no Python can import the library `preserves`; set PRESERVES_PYTHON to one");
    Suite *suite = suite_create("preserves library");
    tcase_add_test(suite_case(suite, "preserves library"),
                   calls_methods_and_gets_its_own_bytes_back);
    return suite;
}
