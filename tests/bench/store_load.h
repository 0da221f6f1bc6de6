/* Reads or writes of 256-byte values under random names, for redrpc's store and for Redis. */
#ifndef TESTS_BENCH_STORE_LOAD_H
#define TESTS_BENCH_STORE_LOAD_H

#include "tests/bench/bench.h"

enum {
    STORED_BYTES = 256,
    STORE_CONNECTIONS = 8,
    STORE_IN_FLIGHT = 8 /* on each */
};

typedef enum store_work {
    STORE_FILL, /* writes each name once, with far more in flight */
    STORE_SCAN, /* reads each once, likewise */
    STORE_WRITE,
    STORE_READ
} store_work;

typedef struct store_load {
    const char *address;
    bool is_redis;
    unsigned names;
} store_load;

/* Works for so many seconds, or until it has filled, and returns how many answers came. */
double store_load_run(store_load load, store_work work, double seconds);

#endif
