#include "client/core/tracing.h"

static _Thread_local const redrpc_trace *current;

void redrpc_tracing_begin(redrpc_tracing *tracing, const redrpc_trace *trace)
{
    tracing->outer = current;
    current = NULL;
    if (trace && redrpc_trace_text(trace)) {
        tracing->trace = *trace;
        current = &tracing->trace;
    }
}

void redrpc_tracing_end(const redrpc_tracing *tracing)
{
    current = tracing->outer;
}

const redrpc_trace *redrpc_tracing_current(void)
{
    return current;
}
