/* The bounds that a session keeps, and the defaults that both ends share. */
#ifndef PROTO_SESSION_LIMITS_H
#define PROTO_SESSION_LIMITS_H

#include "proto/util/timer.h"

#include <stddef.h>

enum {
    PROTOCOL_VERSION = 1,
    FRAME_HEADER_SIZE = 4,
    FRAME_CEILING = (1 << 30) - 1, /* so that no frame starts like an HTTP request */
    MAX_METHOD_NAME = 255,         /* bytes of UTF-8 */
    MAX_KEY_NAME = 64,
    DEFAULT_WINDOW = 16,
    LEAST_GRAPH_BYTES = 4096 /* what a graph takes before its first value */
};

typedef struct redrpc_limits {
    size_t max_frame;   /* bytes after the length */
    size_t max_depth;   /* of a message's nesting */
    size_t max_decoded; /* bytes that one message's values take */
    size_t max_growth;  /* how many times its size a message may become by repeating values */
    size_t max_calls;   /* that one peer has in flight, and again its casts */
    size_t max_queued;  /* bytes of one peer's unsent output, and again of its waiting calls */
    redrpc_time call_timeout; /* for a call that gives none */
    redrpc_time cancel_grace; /* how long a cancelled call may hold its slot */
    redrpc_time ping;         /* the silence after which a peer is asked for a sign of life */
    bool allow_code;
    const char *currencies; /* the custom ones, or NULL; a hub keeps its own copy */
} redrpc_limits;

#define DEFAULT_LIMITS                                 \
    ((redrpc_limits){.max_frame = (size_t)16 << 20,    \
                     .max_depth = 1024,                \
                     .max_decoded = (size_t)256 << 20, \
                     .max_growth = 64,                 \
                     .max_calls = 4096,                \
                     .max_queued = (size_t)64 << 20,   \
                     .call_timeout = 30 * SECOND,      \
                     .cancel_grace = 5 * SECOND,       \
                     .ping = 30 * SECOND})

#endif
