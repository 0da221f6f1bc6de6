/* Real programs, run by tests. Any failure to run one fails the test; none outlives its test. */
#ifndef TESTS_SUPPORT_PROCESS_H
#define TESTS_SUPPORT_PROCESS_H

#include <redbin/buffer.h>
#include <sys/types.h>

#define REDBIN_TOOL BUILD_DIR "/bin/redbin"
#define REDRPC_TOOL BUILD_DIR "/bin/redrpc"
#define REDRPCD BUILD_DIR "/bin/redrpcd"
#define DEMO_MODULE BUILD_DIR "/lib/redrpc/demo.so"

/* A NULL-ended argument list: COMMAND(REDBIN_TOOL, "print", path). */
#define COMMAND(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Its output goes to scratch files, so it never waits for the test to read. */
typedef struct process {
    pid_t pid;
    const char *out_path, *err_path;
} process;

typedef struct outcome {
    int status;      /* the exit status, or 128 plus the signal */
    char *out, *err; /* NUL-ended */
    size_t out_size;
} outcome;

/* Starts a program, found through PATH, with these bytes as its standard input. */
process process_start(const char *const *command, const void *input, size_t input_size);
/* Waits until `text` shows on stdout or stderr, and returns the rest of that line, to be freed. */
char *process_await(const process *child, const char *text);
/* Sends the signal, unless it is 0, and waits for the end. */
outcome process_finish(process *child, int signal_number);
/* With SIGKILL; what it printed is dropped. */
void process_kill(process *child);
/* Starts a program with this text, or nothing, as its input, and waits for the end. */
outcome process_run(const char *const *command, const char *input);
void outcome_free(outcome *result);

/* Whether a program of this name or path can be run. */
bool program_exists(const char *name);
/* The Red console in RED, else `red` on PATH, else NULL; and the one in RED_PEER, or NULL. */
const char *red_console(void);
const char *red_peer_console(void);

void sleep_ms(unsigned milliseconds);

#endif
