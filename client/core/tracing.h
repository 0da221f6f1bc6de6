/* The trace that a thread's calls take on while it runs a handler or a callback. */
#ifndef CLIENT_CORE_TRACING_H
#define CLIENT_CORE_TRACING_H

#include "proto/session/trace.h"

/* It holds a copy, since the user's code may go on after it has ended its call. */
typedef struct redrpc_tracing {
    const redrpc_trace *outer;
    redrpc_trace trace;
} redrpc_tracing;

/* Around the user's code. `trace` may be NULL. Pairs nest. */
void redrpc_tracing_begin(redrpc_tracing *tracing, const redrpc_trace *trace);
void redrpc_tracing_end(const redrpc_tracing *tracing);

/* This thread's, or NULL. */
const redrpc_trace *redrpc_tracing_current(void);

#endif
