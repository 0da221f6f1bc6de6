/*
 * One load generator for every protocol but gRPC and Cap'n Proto. Each reply brings a new call,
 * and is compared byte for byte with the one that is due.
 */
#ifndef TESTS_BENCH_LOAD_H
#define TESTS_BENCH_LOAD_H

#include "tests/bench/script.h"

typedef struct load_shape {
    unsigned connections, in_flight;
    size_t size;                  /* of a call's data */
    const char *key_file, *suite; /* for redrpc with a key; or NULL */
    const char *certificate;      /* of a server with TLS; or NULL */
} load_shape;

typedef struct load load;

/* Connects, and has one round of calls answered. */
load *load_open(const char *address, protocol spoken, load_shape shape);
void load_close(load *self);

/* Makes calls for so many seconds, waits for the last replies, and returns how many came. */
double load_run(load *self, double seconds);

#endif
