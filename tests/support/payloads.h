/* Reading, writing and comparing Redbin payloads. Any failure fails the test. */
#ifndef TESTS_SUPPORT_PAYLOADS_H
#define TESTS_SUPPORT_PAYLOADS_H

#include <redbin.h>

#include "tests/support/suite.h"

/* A case in whose tests `test_graph` is a new graph. */
TCase *graph_case(Suite *suite, const char *name);
extern redbin_graph *test_graph;

const redbin_value *payload_read(redbin_graph *graph, redbin_buffer payload);
/* The caller frees the result. */
redbin_buffer payload_write(const redbin_value *value, redbin_format format);

/* Byte for byte, but for what only the writing process knows: global indexes and class ids. */
void assert_same_payload(const char *name, redbin_buffer ours, redbin_buffer reds);
/* Equal, and with the same heads, new-line flags, sharing and bindings. */
void assert_same_graph(const redbin_value *a, const redbin_value *b);

/* A copy with a few bytes changed after the flags. The caller frees it. */
redbin_buffer payload_mutate(redbin_buffer payload, uint64_t *seed);

#endif
