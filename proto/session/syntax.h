/* For a carrier whose payloads are not the protocol's own, such as JSON over HTTP. */
#ifndef PROTO_SESSION_SYNTAX_H
#define PROTO_SESSION_SYNTAX_H

#include <redbin.h>

/* They stand in for redbin_read and redbin_write_block, and may run on any thread. */
typedef struct redrpc_syntax {
    const redbin_value *(*read)(redbin_graph *graph, const void *payload, size_t size,
                                const redbin_read_options *options, redbin_error *error);
    bool (*write)(const redbin_value *const *items, size_t count,
                  const redbin_write_options *options, redbin_buffer *out, redbin_error *error);
} redrpc_syntax;

static inline bool redrpc_is_redbin(redbin_format format)
{
    return format == REDBIN_FORMAT_DEFAULT || format == REDBIN_FORMAT_COMPACT;
}

#endif
