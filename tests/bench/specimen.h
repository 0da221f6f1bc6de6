/* A payload on which libredbin is timed. */
#ifndef TESTS_BENCH_SPECIMEN_H
#define TESTS_BENCH_SPECIMEN_H

#include "tests/bench/bench.h"

typedef struct codec_times {
    double decoding, encoding; /* seconds */
} codec_times;

/* Spends so many seconds on each, and checks that what is written holds what was read. */
codec_times time_codec(const redbin_buffer *payload, bool borrow, double seconds);

#endif
