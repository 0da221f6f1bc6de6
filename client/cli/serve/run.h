/* A call that `redrpc serve` answers by running its program once. */
#ifndef CLIENT_CLI_SERVE_RUN_H
#define CLIENT_CLI_SERVE_RUN_H

#include "client/cli/serve/child.h"

#include <redrpc/call.h>

typedef struct run_options {
    char *const *command;
    redrpc_guard guard;
    size_t max_output;
    const char *currencies;
    bool json; /* on stdin and stdout, in place of Red text */
    bool text; /* the output is the result, as a string */
} run_options;

typedef struct program_run {
    const run_options *options;
    redrpc_call *call;
    child child;
    bool stopping, killed;
} program_run;

/* Takes the call. NULL if it has failed it. */
program_run *run_start(const run_options *options, redrpc_call *call);
/* Asks the program's whole group to end, and kills it if it has not done so in a second. */
void run_stop(program_run *self);
/* Does what is due. True when it has ended the call and freed the run. */
bool run_attend(program_run *self);

#endif
