/* What a pool promises, checked for any worker that serves test/nap and test/echo. */
#ifndef TESTS_E2E_POOL_CHECKS_H
#define TESTS_E2E_POOL_CHECKS_H

#include "tests/e2e/redrpc_tool.h"

/* How a worker comes by its daemon and its key. */
typedef enum pool_way {
    WAY_VARIABLE,       /* REDRPC_SERVER, with a library that knows nothing of relays */
    WAY_VARIABLE_KEYED, /* the same with a key, which the pool has too */
    WAY_OWN,            /* an address of its own, of which the pool is not told */
    WAY_OWN_KEYED,      /* and a key of its own */
    WAY_POOLS_KEY,      /* REDRPC_SERVER, and no key but the pool's */
    WAY_COUNT
} pool_way;

/* `program` takes an address, and a key file or "-", after its own arguments. */
void check_pool(const char *const *program, pool_way way);

/* Waits until the method has so many workers. */
void await_workers(const char *method, int count);
/* The process of the first worker of this number. */
pid_t pool_worker_pid(const process *pool, int number);

#endif
