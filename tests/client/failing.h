/* Handlers that fail in every way, for a worker and for a module alike. */
#ifndef TESTS_CLIENT_FAILING_H
#define TESTS_CLIENT_FAILING_H

#include <redrpc/call.h>

/* The last has no name. */
extern const redrpc_method failing_methods[];

#endif
