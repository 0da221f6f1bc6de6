#include "tests/e2e/redrpc_tool.h"

#include "tests/support/wire.h"

#include <check.h>
#include <signal.h>
#include <stdlib.h>

test_daemon tool_daemon_start(const char *const *flags)
{
    test_daemon daemon = daemon_start(flags);
    setenv("REDRPC_SERVER", daemon.address, 1);
    unsetenv("REDRPC_KEY");
    unsetenv("REDRPC_KEY_NAME");
    return daemon;
}

void expect_outcome(outcome result, int status, const char *out, const char *err)
{
    ck_assert_msg(result.status == status && text_matches(out, result.out) &&
                      text_matches(err, result.err),
                  "expected %d, \"%.200s\" and \"%.200s\"; got %d, \"%.600s\" and \"%.800s\"",
                  status, out, err, result.status, result.out, result.err);
    outcome_free(&result);
}

process worker_start(const char *const *command)
{
    process worker = process_start(command, NULL, 0);
    free(process_await(&worker, "serving "));
    return worker;
}

void worker_stop(process *worker)
{
    expect_outcome(process_finish(worker, SIGTERM), 0, "", "*");
}
