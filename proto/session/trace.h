/* A call's trace: a W3C traceparent, which ties it to the request that caused it. */
#ifndef PROTO_SESSION_TRACE_H
#define PROTO_SESSION_TRACE_H

#include <stdbool.h>
#include <stddef.h>

enum {
    TRACE_LENGTH = 55
};

/* Always of version 00, and so only hex digits and dashes; or "" for none. */
typedef struct redrpc_trace {
    char text[TRACE_LENGTH + 1];
} redrpc_trace;

/* False, leaving none, if the text is no traceparent. The standard has such a one ignored. */
bool redrpc_trace_parse(redrpc_trace *trace, const char *text, size_t size);

/* The text, or NULL for none. */
static inline const char *redrpc_trace_text(const redrpc_trace *trace)
{
    return trace->text[0] ? trace->text : NULL;
}

#endif
