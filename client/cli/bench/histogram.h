/* Latencies, kept to three digits in constant memory. */
#ifndef CLIENT_CLI_BENCH_HISTOGRAM_H
#define CLIENT_CLI_BENCH_HISTOGRAM_H

#include <stdint.h>

enum {
    BUCKETS_A_DECADE = 900,
    HISTOGRAM_DECADES = 12 /* from 100 ns to a day; the ends take what is beyond */
};

/* All zeros is empty. Times are in seconds. */
typedef struct histogram {
    uint64_t count;
    double sum, most;
    uint64_t buckets[HISTOGRAM_DECADES * BUCKETS_A_DECADE];
} histogram;

void histogram_add(histogram *self, double time);
/* The time that this share of the calls took at most; 0 if there were none. */
double histogram_quantile(const histogram *self, double share);

/* The calls that took less than `bound`, and no less than the bound of the row before. */
typedef struct histogram_row {
    double bound;
    uint64_t count;
} histogram_row;

enum {
    MOST_HISTOGRAM_ROWS = 3 * HISTOGRAM_DECADES
};

/* Rows at 1, 2, 5, 10 and so on, from the first with a call to the last. Returns how many. */
unsigned histogram_rows(const histogram *self, histogram_row rows[MOST_HISTOGRAM_ROWS]);

#endif
