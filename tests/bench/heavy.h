/* The largest requests that the default limits allow. The caller frees each. */
#ifndef TESTS_BENCH_HEAVY_H
#define TESTS_BENCH_HEAVY_H

#include "tests/bench/bench.h"

/* One frame of 73 KB that expands to a call with 15 million integers. */
redbin_buffer compressed_integers(void);
/* An HTTP request that has 15 MB of floats echoed as JSON. */
redbin_buffer json_floats(void);
/* A frame that has a map of a million keys echoed; and Redis's command to store as many. */
redbin_buffer million_keys(void);
redbin_buffer million_keys_for_redis(void);

#endif
