/* Keeps a number of workers running, and replaces or stops them when a signal says so. */
#ifndef CLIENT_CLI_POOL_POOL_H
#define CLIENT_CLI_POOL_POOL_H

#include "client/cli/pool/worker.h"

enum {
    LARGEST_POOL = 256
};

/* Runs until a signal has stopped every worker. False, having said why, if it cannot start. */
bool pool_run(const worker_options *options, size_t size);

#endif
