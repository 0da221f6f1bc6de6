/* A call that `redrpc serve` answers by running its program once. */
#ifndef CLIENT_CLI_JOB_H
#define CLIENT_CLI_JOB_H

#include "client/cli/child.h"

#include <redrpc/call.h>

typedef struct job_recipe {
    char *const *command;
    size_t max_output;
    bool json; /* on stdin and stdout, in place of Red text */
    bool text; /* the output is the result, as a string */
} job_recipe;

typedef struct job {
    const job_recipe *recipe;
    redrpc_call *call;
    child child;
    bool stopping, killed;
} job;

/* Takes the call. NULL if it has failed it. */
job *job_start(const job_recipe *recipe, redrpc_call *call);
/* Asks the program's whole group to end, and kills it if it has not done so in a second. */
void job_stop(job *self);
/* Does what is due. True when it has ended the call and freed the job. */
bool job_attend(job *self);

#endif
