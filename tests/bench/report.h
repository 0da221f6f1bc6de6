/* From samples to the table and the chart. */
#ifndef TESTS_BENCH_REPORT_H
#define TESTS_BENCH_REPORT_H

#include "tests/bench/bench.h"

enum {
    MAX_ROUNDS = 99
};

/* One cost for each round: less is better. */
typedef struct series {
    double samples[MAX_ROUNDS];
    unsigned count;
} series;

static inline void series_add(series *costs, double sample)
{
    costs->samples[costs->count++] = sample;
}

typedef enum unit {
    SECONDS,
    BYTES,
    CALLS_A_SECOND, /* these two are sampled as seconds each, and shown as rates */
    BYTES_A_SECOND
} unit;

typedef struct comparison {
    const char *work, *beside;
    unit unit;
    const series *ours, *theirs;
    double goal; /* the least ratio of their cost to ours; 0 for none, and no bar in the chart */
} comparison;

/* To cost at most 15% more. */
#define WITHIN_15_PERCENT (1 / 1.15)

void report_heading(void);
/* Prints a line of the table, unless the peer has no samples. */
void report(comparison compared);

/* The value that so large a share of the numbers is below. Sorts them. */
double quantile(double *numbers, size_t count, double share);

/* What the chart needs of a line: the median, least and greatest of the rounds' ratios. */
typedef struct finding {
    text work, beside;
    double ratio, least, most, goal;
} finding;

/* The lines so far that have a goal. */
const finding *report_findings(size_t *count);
text ratio_text(double ratio);

/* chart.c: draws those as SVG. */
void draw_chart(const char *path);

#endif
