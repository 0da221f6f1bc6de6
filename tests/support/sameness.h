/* Comparing graphs more strictly than redbin_equal does. */
#ifndef TESTS_SUPPORT_SAMENESS_H
#define TESTS_SUPPORT_SAMENESS_H

#include <redbin.h>

/* NULL if they are equal, with the same heads, new-line flags, sharing and bindings; else static
   text that names what differs. */
const char *graph_difference(const redbin_value *a, const redbin_value *b);

#endif
