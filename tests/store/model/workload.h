/* Clients that read, write, watch and mirror at random, on one thread, and record all of it. */
#ifndef TESTS_STORE_MODEL_WORKLOAD_H
#define TESTS_STORE_MODEL_WORKLOAD_H

#include "tests/store/model/history.h"

/* The clients are spread over these daemons, and each stays with its own. */
void workload_start(const char *const *addresses, size_t count, uint64_t seed);
/* Lets them run for a moment. */
void workload_step(void);
/* Lets them run for so long; and until so many more writes have been answered. */
void workload_run_for(unsigned milliseconds);
void workload_await_writes(int count);

/* Once all is well: lets everyone catch up, reads the store's history, and closes the clients. */
history *workload_finish(void);
void history_free(history *finished);

#endif
