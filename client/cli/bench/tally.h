/* What redrpc bench counts, and how it shows that. */
#ifndef CLIENT_CLI_BENCH_TALLY_H
#define CLIENT_CLI_BENCH_TALLY_H

#include "client/cli/bench/histogram.h"

#include <redrpc/code.h>

typedef struct tally {
    double seconds;
    histogram answered; /* the calls that succeeded */
    uint64_t failed;
    struct {
        uint64_t count;
        redrpc_error first;
    } failures[REDRPC_LOST + 1]; /* by code */
} tally;

void tally_fail(tally *self, redrpc_code code, const char *message);

/* A line on stderr; on a terminal, it replaces the one before. `share` is how much is done. */
void tally_show_progress(const tally *self, double share);
/* The results on stdout, and the failures on stderr. False if they cannot be printed. */
bool tally_print(const tally *self, bool json);

#endif
