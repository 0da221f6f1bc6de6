#include "tests/e2e/redrpc_tool.h"

#include "tests/support/files.h"
#include "tests/support/wire.h"

#include <check.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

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

void await_file(const char *path)
{
    while (access(path, F_OK) != 0)
        sleep_ms(5);
}

/* A zombie counts as ended: in a container nobody may be there to reap it. */
static void await_end_of(long pid)
{
    char path[64], state = 'R';
    snprintf(path, sizeof path, "/proc/%ld/stat", pid);
    for (FILE *stat; state != 'Z' && (stat = fopen(path, "r")); sleep_ms(5)) {
        if (fscanf(stat, "%*d %*s %c", &state) != 1)
            state = 'Z';
        fclose(stat);
    }
}

void await_end_of_all(const char *pid_file)
{
    redbin_buffer list = file_read(pid_file);
    char *rest = (char *)list.data;
    for (long pid; (pid = strtol(rest, &rest, 10)) > 0;)
        await_end_of(pid);
    ck_assert_ptr_ne(rest, list.data);
    redbin_buffer_free(&list);
}
