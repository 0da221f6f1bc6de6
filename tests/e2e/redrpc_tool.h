/* Running the redrpc tool in tests. It finds its daemon through REDRPC_SERVER. */
#ifndef TESTS_E2E_REDRPC_TOOL_H
#define TESTS_E2E_REDRPC_TOOL_H

#include "tests/support/daemon.h"

static const char tool_path[] = REDRPC_TOOL;
#define TOOL(...) COMMAND(tool_path, __VA_ARGS__)

/* As daemon_start, and points the tool at it. */
test_daemon tool_daemon_start(const char *const *flags);

/* Requires this exit status, and stdout and stderr that fit the patterns (* is any run). */
void expect_outcome(outcome result, int status, const char *out, const char *err);

static inline void expect_run(const char *const *command, int status, const char *out,
                              const char *err)
{
    expect_outcome(process_run(command, NULL), status, out, err);
}

/* Starts `redrpc serve`, and waits until its method can be called. */
process worker_start(const char *const *command);
void worker_stop(process *worker);

/* Only Linux can find a process that has left its group. */
#ifdef POSIX_SIDE
#define LEAVE_GROUP ""
#else
#define LEAVE_GROUP "setsid "
#endif

/*
 * A script whose children are hard to find: a plain one, one that leaves its process group, and
 * one that clears its environment. It lists them and itself in the file `pids`, and waits.
 */
#define FAMILY                                                                                   \
    "echo $$ > new; sleep 600 & echo $! >> new; env -i sleep 600 & echo $! >> new; " LEAVE_GROUP \
    "sh -c 'echo $$ >> new; mv new pids; exec sleep 600' & wait"

void await_file(const char *path);
/* Waits for the end of each process whose number is in the file. */
void await_end_of_all(const char *pid_file);

#endif
